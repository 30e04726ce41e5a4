//! The folded states that a warm function keeps between requests.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lru::LruCache;

use crate::state::State;

/// The heaviest state is not counted, so that a document at the size limit can stay warm too.
const BUDGET_BYTES: usize = 32 * 1024 * 1024;
const MAX_STATES: usize = 2000;
/// Far shorter than the time in the trash, so that no state outlives the log that it was folded from.
pub(crate) const LIFE: Duration = Duration::from_secs(60 * 60);

pub(crate) struct Cache(Mutex<Shelf>);

struct Shelf {
    states: LruCache<String, (State, usize)>,
    bytes: usize,
}

/// A state that is out of the cache for one task to work on. It goes back when dropped, also on an error.
pub(crate) struct Loan<'a> {
    cache: &'a Cache,
    key: String,
    state: State,
}

impl Cache {
    pub fn new() -> Self {
        Self(Mutex::new(Shelf { states: LruCache::unbounded(), bytes: 0 }))
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, key: &str) -> Option<Loan<'_>> {
        let state = self.shelf().remove(key)?;
        (shapesync_runtime::now().since(state.checked_at) < LIFE).then(|| self.adopt(key, state))
    }

    pub fn adopt(&self, key: &str, state: State) -> Loan<'_> {
        Loan { cache: self, key: key.to_owned(), state }
    }
}

impl Shelf {
    fn remove(&mut self, key: &str) -> Option<State> {
        let (state, weight) = self.states.pop(key)?;
        self.bytes -= weight;
        Some(state)
    }

    fn insert(&mut self, key: String, state: State) {
        self.remove(&key);
        let weight = state.weight();
        self.bytes += weight;
        self.states.put(key, (state, weight));
        while self.is_overfull()
            && let Some((_, (_, weight))) = self.states.pop_lru()
        {
            self.bytes -= weight;
        }
    }

    fn is_overfull(&self) -> bool {
        let heaviest = || self.states.iter().map(|(_, (_, weight))| *weight).max().unwrap_or(0);
        self.states.len() > MAX_STATES
            || (self.bytes > BUDGET_BYTES && self.bytes - heaviest() > BUDGET_BYTES)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        // A panic may have left the state half folded.
        if self.state.version() > 0 && !std::thread::panicking() {
            self.cache.shelf().insert(std::mem::take(&mut self.key), self.state.clone());
        }
    }
}

impl Deref for Loan<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

impl DerefMut for Loan<'_> {
    fn deref_mut(&mut self) -> &mut State {
        &mut self.state
    }
}
