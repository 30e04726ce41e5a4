//! What invokes a function when nobody asks: schedules, and the table's stream.

pub mod schedule;
pub mod stream;
