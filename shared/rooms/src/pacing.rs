//! Which changes are sent at once, and which wait for a batch. Every post is billed.
//!
//! It follows from the times in the log and the size of the room, so writers agree on it without a write.
//! While a room changes too often for its size, time is cut into slots. The first change of a slot is sent
//! at once, and takes along those that waited since the last one that was.

use std::time::Duration;

use shapesync_model::Timestamp;
use shapesync_store::Recent;

/// What a room may cost before it is paced: 20 people and 20 changes a second, or 200 and 2.
const POSTS_A_SECOND: u32 = 400;
const SECOND: Duration = Duration::from_secs(1);
const SHORTEST_SLOT: Duration = Duration::from_millis(50);
/// Three batches a second, which leaves a writer in a large room two answers within five messages.
const LONGEST_SLOT: Duration = Duration::from_millis(350);
/// How long past its slot's end the next change may take to send what waits.
const GRACE: Duration = Duration::from_millis(150);

pub(crate) struct Pacing<'a> {
    recent: &'a Recent,
    /// More changes than this in a second are paced.
    allowed: u64,
    slot: Duration,
}

impl<'a> Pacing<'a> {
    pub fn new(recent: &'a Recent, room_size: usize) -> Self {
        let size = u32::try_from(room_size).unwrap_or(u32::MAX).max(1);
        let slot = (SECOND / POSTS_A_SECOND * size).clamp(SHORTEST_SLOT, LONGEST_SLOT);
        Self { recent, allowed: POSTS_A_SECOND.div_ceil(size).into(), slot }
    }

    pub fn is_paced(&self, version: u64) -> bool {
        let earlier = version.checked_sub(self.allowed).and_then(|earlier| self.recent.time_of(earlier));
        self.recent.time_of(version).zip(earlier).is_some_and(|(at, earlier)| at.since(earlier) < SECOND)
    }

    pub fn waits(&self, version: u64) -> bool {
        let slot_of = |version| self.recent.time_of(version).map(|at| at.period(self.slot));
        self.is_paced(version) && self.is_paced(version - 1) && slot_of(version) == slot_of(version - 1)
    }

    /// The last version up to this one that did not wait.
    pub fn last_sent(&self, version: u64) -> u64 {
        (1..=version).rev().find(|version| !self.waits(*version)).unwrap_or(0)
    }

    /// When to look whether changes after this one are still waiting, if any can be.
    pub fn turn_end(&self, version: u64) -> Option<Timestamp> {
        let at = self.recent.time_of(version).filter(|_| self.is_paced(version))?;
        Some(Timestamp::from_millis((at.period(self.slot) + 1) * self.slot.as_millis() as u64) + GRACE)
    }
}
