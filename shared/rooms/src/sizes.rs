//! The sizes of the rooms that were large a moment ago, and so are not read for each edit.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use shapesync_model::Timestamp;
use shapesync_runtime::now;

/// A room that has shrunk is paced as a large one for this much longer.
const MEMORY: Duration = Duration::from_secs(2);

#[derive(Clone, Default)]
pub(crate) struct Sizes(Arc<Mutex<HashMap<String, (usize, Timestamp)>>>);

impl Sizes {
    pub fn of(&self, document: &str) -> Option<usize> {
        self.fresh().get(document).map(|(size, _)| *size)
    }

    pub fn note(&self, document: &str, size: usize) {
        self.fresh().insert(document.to_owned(), (size, now()));
    }

    fn fresh(&self) -> MutexGuard<'_, HashMap<String, (usize, Timestamp)>> {
        let mut noted = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        noted.retain(|_, (_, at)| now().since(*at) < MEMORY);
        noted
    }
}
