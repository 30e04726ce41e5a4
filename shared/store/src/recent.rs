//! The last changes of a log, kept beside its state so that they can be passed on without another read.

use std::collections::VecDeque;
use std::sync::Arc;

use shapesync_model::{Change, Timestamp};

/// Of JSON. About a second of the busiest document.
const MAX_BYTES: usize = 192 * 1024;
/// Roughly how much more room a parsed change takes than its JSON.
const PARSED_OVER_JSON: usize = 4;

/// Consecutive changes up to the newest.
#[derive(Clone)]
pub struct Recent {
    /// Each with its size as JSON.
    changes: VecDeque<(Arc<Change>, usize)>,
    bytes: usize,
    /// The version before the first of them, and its time.
    before: (u64, Timestamp),
}

impl Recent {
    pub(crate) fn after(version: u64, at: Timestamp) -> Self {
        Self { changes: VecDeque::new(), bytes: 0, before: (version, at) }
    }

    pub(crate) fn push(&mut self, change: Arc<Change>, bytes: usize) {
        self.changes.push_back((change, bytes));
        self.bytes += bytes;
        while self.bytes > MAX_BYTES
            && let Some((oldest, size)) = self.changes.pop_front()
        {
            self.bytes -= size;
            self.before = (oldest.version, oldest.at);
        }
    }

    /// For an erasure, since the changes so far may hold a name.
    pub(crate) fn forget_all(&mut self) {
        if let Some((newest, _)) = self.changes.pop_back() {
            *self = Self::after(newest.version, newest.at);
        }
    }

    pub fn get(&self, version: u64) -> Option<&Arc<Change>> {
        let index = version.checked_sub(self.before.0 + 1)?;
        self.changes.get(usize::try_from(index).ok()?).map(|(change, _)| change)
    }

    pub fn time_of(&self, version: u64) -> Option<Timestamp> {
        match self.before {
            (before, at) if before == version => (version > 0).then_some(at),
            _ => self.get(version).map(|change| change.at),
        }
    }

    /// The changes after version `since` up to `last`, if there are some and all of them are here.
    pub fn between(&self, since: u64, last: u64) -> Option<Vec<Arc<Change>>> {
        self.get(last).filter(|_| since < last)?;
        (since + 1..=last).map(|version| self.get(version).cloned()).collect()
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().rev().map(|(change, _)| &**change)
    }

    pub(crate) fn weight(&self) -> usize {
        self.bytes * PARSED_OVER_JSON
    }
}
