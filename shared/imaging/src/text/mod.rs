//! Fonts, and which of them sets each part of a text.

mod fallback;
mod fonts;
mod ruler;
mod runs;

pub(crate) use fonts::{Face, Fonts};
pub use ruler::{LineMetrics, Ruler};
pub(crate) use runs::{Run, runs};
