//! What a query asks for, and what it gives.

use crate::Row;

/// A run of items with one partition key.
#[derive(Clone, Debug, Default)]
pub struct Span {
    pub(crate) pk: String,
    /// Sort keys, both included.
    pub(crate) bounds: Option<(String, String)>,
    pub(crate) after: Option<String>,
    pub(crate) descending: bool,
    pub(crate) limit: Option<i32>,
}

pub struct Page {
    pub rows: Vec<Row>,
    /// Where to go on, if there may be more.
    pub rest: Option<Span>,
}

impl Span {
    pub fn of(pk: impl Into<String>) -> Self {
        Self { pk: pk.into(), ..Self::default() }
    }

    pub fn between(self, first: String, last: String) -> Self {
        Self { bounds: Some((first, last)), ..self }
    }

    /// Starts after this sort key, in the direction of reading.
    pub fn after(self, sk: Option<String>) -> Self {
        Self { after: sk, ..self }
    }

    pub fn descending(self) -> Self {
        Self { descending: true, ..self }
    }

    /// The most rows in a page.
    pub fn limit(self, rows: usize) -> Self {
        Self { limit: Some(rows.try_into().unwrap_or(i32::MAX)), ..self }
    }
}
