//! How long the table has lately taken to answer.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// A moving average, in microseconds.
#[derive(Default)]
pub(crate) struct RoundTrip(AtomicU64);

impl RoundTrip {
    pub fn get(&self) -> Duration {
        Duration::from_micros(self.0.load(Relaxed))
    }

    /// It falls quickly and rises slowly, since a handshake or a large page says little of the next request.
    pub fn note(&self, elapsed: Duration) {
        let sample = elapsed.min(Duration::from_secs(1)).as_micros() as u64;
        let average = match self.0.load(Relaxed) {
            0 => sample,
            average if sample < average => (average + sample) / 2,
            average => (7 * average + sample.min(4 * average)) / 8,
        };
        self.0.store(average, Relaxed);
    }
}
