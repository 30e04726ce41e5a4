//! The parts of today's CSS that drawings use, read as Chromium reads them in a light colour scheme.

mod colors;
mod sheet;
mod syntax;
mod variables;

pub use colors::{Color, ColorError, Palette};
pub use sheet::{Declaration, Rule, declarations, rules};
pub use syntax::{components, without_comments};
pub use variables::{has_variables, substitute};
