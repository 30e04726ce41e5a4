//! Comments: threads that are folded from the log like shapes, and that an edit of a shape never touches.

mod discussion;
mod rules;
mod thread;
mod threads;

pub(crate) use discussion::{Author, Discussion, Touched};
pub(crate) use rules::{check_op, check_openings};
pub use thread::{Comment, Pin, Position, Thread};
pub use threads::Threads;
