//! What a log has cost to write, which decides when it has paid for a snapshot.

use shapesync_model::Document;

use crate::row::WRITE_UNIT_BYTES;

/// A snapshot waits until the log since the last one has cost this many times what it will. That keeps
/// snapshots and the quota's charge together under a quarter of a write unit for each edit.
const TAIL_FACTOR: f64 = 4.3;
/// A tail shorter than this is read in one request anyway.
const MIN_TAIL_UNITS: u64 = 100;

/// In write units.
#[derive(Clone, Copy, Default)]
pub(crate) struct LogCost {
    pub spent: u64,
    /// `spent` at the newest snapshot that we know of.
    pub covered: u64,
    /// `spent` before which a snapshot that failed is not tried again.
    postponed_to: u64,
    /// What a snapshot took for each byte of a document's weight, when last measured.
    density: f64,
}

impl LogCost {
    /// At a snapshot of `document` that took `units`.
    pub fn at_snapshot(spent: u64, document: &Document, units: u64) -> Self {
        let mut cost = Self { spent, covered: spent, ..Self::default() };
        cost.measure(document, units);
        cost
    }

    /// The log's size, with each entry rounded up to a whole write unit.
    pub fn bytes(&self) -> u64 {
        self.spent * WRITE_UNIT_BYTES as u64
    }

    pub fn measure(&mut self, document: &Document, snapshot_units: u64) {
        self.density = snapshot_units as f64 / document.weight() as f64;
    }

    pub fn pays_for_snapshot(&self, document: &Document) -> bool {
        let estimate = self.density * document.weight() as f64;
        self.spent >= self.postponed_to
            && self.spent.saturating_sub(self.covered) >= MIN_TAIL_UNITS.max((TAIL_FACTOR * estimate) as u64)
    }

    /// Has the log pay for a failed snapshot before the next try.
    pub fn postpone(&mut self, snapshot_units: u64) {
        self.postponed_to = self.spent + snapshot_units;
    }
}
