//! DynamoDB: the embedded dynoxide database, which keeps the table in SQLite.

mod calls;
mod database;
mod operations;
mod partitions;
mod stream;

pub use calls::Caller;
pub use database::Table;
pub use stream::sequence_number;
