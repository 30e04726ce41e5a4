//! How an invocation can end.

use std::fmt;

use bytes::Bytes;

/// Lambda's limit on an invocation's event, and on its result.
pub const MAX_PAYLOAD_BYTES: usize = 6 * 1024 * 1024;

pub type Outcome = Result<Bytes, Failure>;

pub enum Failure {
    EventTooLarge,
    ResultTooLarge,
    TimedOut,
    Ended,
    CannotStart(String),
    Reported(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EventTooLarge => write!(formatter, "the event is over Lambda's limit of 6 MB"),
            Self::ResultTooLarge => write!(formatter, "its result is over Lambda's limit of 6 MB"),
            Self::TimedOut => write!(formatter, "it ran out of time"),
            Self::Ended => write!(formatter, "its process ended"),
            Self::CannotStart(why) => write!(formatter, "it did not start: {why}"),
            Self::Reported(error) => write!(formatter, "it reported {error}"),
        }
    }
}
