//! What a commit gives a room and a writer to hear, ready to be posted without the document at hand.

use std::ops::RangeInclusive;
use std::sync::Arc;

use shapesync_model::{Change, Document, Op, Result, Skipped, Timestamp};
use shapesync_store::Recent;

use crate::Message;
use crate::message::Frame;
use crate::pacing::Pacing;

/// How many frames the changes for one subscriber may take. For more, it is cheaper to fetch them.
const MAX_FRAMES: usize = 3;

/// For the room.
#[derive(Default)]
pub struct News {
    /// None if the changes wait for a batch.
    pub(crate) frames: Vec<Frame>,
    pub(crate) may_end_access: bool,
    /// When its sender should send the changes that are still waiting, in a room that is paced.
    pub turn_end: Option<Timestamp>,
}

/// For a writer.
pub struct Answer(pub(crate) Vec<Frame>);

/// What became of a batch.
pub struct Receipt<'a> {
    pub client_id: Option<&'a str>,
    pub mutation_id: Option<u64>,
    /// The version that holds it, with that one's time. `None` if it took none.
    pub place: Option<(u64, Timestamp)>,
    pub skipped: &'a [Skipped],
}

impl News {
    /// For `versions`, which have just been written.
    pub fn of(
        document: &Document,
        recent: &Recent,
        versions: RangeInclusive<u64>,
        size: usize,
    ) -> Result<Self> {
        let (pacing, (first, last)) = (Pacing::new(recent, size), versions.clone().into_inner());
        // A change that is too large to be kept may do anything.
        let may_end_access = versions.clone().any(|version| {
            recent.get(version).is_none_or(|change| change.edit.ops.iter().any(may_end_access))
        });
        if !may_end_access && (size == 0 || versions.clone().all(|version| pacing.waits(version))) {
            return Ok(Self::default());
        }
        let frames = changes_or_head(document, recent, pacing.last_sent(first - 1), last)?;
        Ok(Self { frames, may_end_access, turn_end: pacing.turn_end(last) })
    }

    /// The newest changes, if they are waiting and nothing after version `sent` has been sent.
    pub fn of_waiting(document: &Document, recent: &Recent, sent: u64, size: usize) -> Result<Self> {
        let last_sent = Pacing::new(recent, size).last_sent(document.version);
        if last_sent > sent || sent >= document.version {
            return Ok(Self::default());
        }
        Ok(Self { frames: changes_or_head(document, recent, sent, document.version)?, ..Self::default() })
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }
}

impl Answer {
    /// The writer's change, or else an `ack`. The others after `seen` and up to `last` come with it if they fit.
    pub fn of(
        document: &Document,
        recent: &Recent,
        receipt: Receipt,
        seen: Option<u64>,
        last: u64,
    ) -> Result<Self> {
        let Receipt { client_id, mutation_id, place, skipped } = receipt;
        let changes = place.and_then(|(version, _)| {
            let with_missed = frames_of(document, recent, seen.unwrap_or(version).min(version - 1), last);
            with_missed.or_else(|| frames_of(document, recent, version - 1, version))
        });
        let (version, at) = place.unwrap_or((document.version, document.updated_at));
        let ack = Message::Ack { document: document.id(), client_id, mutation_id, version, at, skipped };
        changes.map_or_else(|| Ok(vec![ack.frame()?]), Ok).map(Self)
    }

    pub fn with(message: &Message) -> Result<Self> {
        Ok(Self(vec![message.frame()?]))
    }
}

fn may_end_access(op: &Op) -> bool {
    match op {
        Op::Member { role, .. }
        | Op::Group { role, .. }
        | Op::Invite { role, .. }
        | Op::Link { role, .. } => role.is_none(),
        _ => matches!(op, Op::Erase { .. } | Op::Trash),
    }
}

/// The changes after `since` up to `last` if there are some and they fit, and else only the newest version.
pub(crate) fn changes_or_head(
    state: &Document,
    recent: &Recent,
    since: u64,
    last: u64,
) -> Result<Vec<Frame>> {
    frames_of(state, recent, since, last).map_or_else(|| Ok(vec![head(state)?]), Ok)
}

pub(crate) fn head(state: &Document) -> Result<Frame> {
    Message::Head { document: state.id(), version: state.version, at: state.updated_at }.frame()
}

/// The changes in equal shares over the fewest frames. Every change on a socket passes through here.
fn frames_of(state: &Document, recent: &Recent, since: u64, last: u64) -> Option<Vec<Frame>> {
    let changes: Vec<_> = recent.between(since, last)?.iter().map(|change| state.redact(change)).collect();
    (1..=MAX_FRAMES.min(changes.len())).find_map(|count| {
        let frame = |changes: &[Arc<Change>]| {
            let previous_at = recent.time_of(changes.first()?.version - 1);
            Message::Changes { document: state.id(), previous_at, changes }.try_frame()
        };
        changes.chunks(changes.len().div_ceil(count)).map(frame).collect()
    })
}
