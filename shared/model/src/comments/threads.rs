//! All of a document's threads.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Position, Thread, Touched};

/// Oldest first. Copies of a document share them, so an edit costs the same however many there are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Threads {
    by_id: Arc<IndexMap<String, Arc<Thread>>>,
    bytes: usize,
}

impl Threads {
    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    pub fn is_empty(&self) -> bool {
        self.by_id.is_empty()
    }

    /// About their size as JSON.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn get(&self, id: &str) -> Option<&Thread> {
        self.by_id.get(id).map(Arc::as_ref)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Thread> {
        self.by_id.values().map(Arc::as_ref)
    }

    pub(crate) fn take_in(&mut self, mut touched: Touched) {
        // New threads join the end in the order in which they were started.
        touched.sort_by_key(|(_, thread)| thread.as_ref().map(|thread| thread.born));
        for (id, thread) in touched {
            let before = self.get(&id).map(|stored| (stored.born, stored.bytes()));
            self.bytes =
                self.bytes + thread.as_ref().map_or(0, Thread::bytes) - before.map_or(0, |old| old.1);
            let by_id = Arc::make_mut(&mut self.by_id);
            if before.map(|old| old.0) != thread.as_ref().map(|thread| thread.born) {
                by_id.shift_remove(&id);
            }
            by_id.extend(thread.map(|thread| (id, Arc::new(thread))));
        }
    }

    /// Drops a user's name and words, and says whether there were any.
    pub(crate) fn erase(&mut self, user: &str) -> bool {
        let erased = |thread: &Thread| {
            let mut copy = thread.clone();
            copy.erase(|author, _| author == user);
            (copy != *thread).then(|| (copy.id.clone(), Some(copy)))
        };
        let touched: Touched = self.iter().filter_map(erased).collect();
        let has_changed = !touched.is_empty();
        self.take_in(touched);
        has_changed
    }
}

/// The form in a snapshot: `[[thread, its position, its comments' positions], …]`.
impl Serialize for Threads {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let births = |thread: &Thread| thread.comments.iter().map(|comment| comment.born).collect::<Vec<_>>();
        serializer.collect_seq(self.iter().map(|thread| (thread, thread.born, births(thread))))
    }
}

impl<'de> Deserialize<'de> for Threads {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut touched = Touched::new();
        for (mut thread, born, births) in Vec::<(Thread, Position, Vec<Position>)>::deserialize(deserializer)?
        {
            thread.born = born;
            for (comment, born) in thread.comments.iter_mut().zip(births) {
                Arc::make_mut(comment).born = born;
            }
            touched.push((thread.id.clone(), Some(thread)));
        }
        let mut threads = Self::default();
        threads.take_in(touched);
        Ok(threads)
    }
}
