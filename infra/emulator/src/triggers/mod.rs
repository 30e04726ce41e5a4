//! What invokes a function when nobody asks: schedules, the table's stream and queues.

mod failures;
pub mod queue;
pub mod schedule;
pub mod stream;
