//! Reads the wiring from the template that is deployed, so that the two cannot drift apart.

mod function;
mod intrinsics;
mod stack;

pub use function::{Function, StreamSource};
pub use stack::{Resource, Route, Template};
