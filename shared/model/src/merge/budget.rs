//! Bounds the work of merging. It counts steps, so a batch gets the same answer on any machine.

use crate::{Problem, Result};

/// A step is one comparison of two tokens, and takes a few nanoseconds.
const BATCH_STEPS: usize = 200_000_000;
/// Of one diff. A merge makes two, and must stay under 100 ms.
const DIFF_STEPS: usize = 6_000_000;
/// What it costs to split a byte of JSON into tokens and to write it again.
const STEPS_PER_BYTE: usize = 8;

/// The steps that are left.
pub(crate) struct Budget(usize);

impl Budget {
    pub fn of_batch() -> Self {
        Self(BATCH_STEPS)
    }

    pub(super) fn read(&mut self, values: [&str; 3]) -> Result<()> {
        self.spend(values.iter().map(|value| value.len() * STEPS_PER_BYTE).sum())
    }

    /// Runs one diff on its share.
    pub(super) fn lend<T>(&mut self, diff: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let lent = self.0.min(DIFF_STEPS);
        let mut share = Self(lent);
        let outcome = diff(&mut share);
        self.0 -= lent - share.0;
        outcome
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        let refusal = "too many differences to merge at once: send fewer ops, or start from the newest value";
        self.0 = self.0.checked_sub(steps).ok_or_else(|| Problem::too_large(refusal))?;
        Ok(())
    }
}
