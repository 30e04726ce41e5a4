//! What a commit gives a room and a writer to hear, ready to be posted without the document at hand.

use std::ops::RangeInclusive;

use shapesync_model::{Op, Result, Skipped, Timestamp};

use crate::message::Frame;
use crate::pacing::Pacing;
use crate::{Framer, Message};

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
    pub fn of(framer: &mut Framer, versions: RangeInclusive<u64>, size: usize) -> Result<Self> {
        let (recent, (first, last)) = (framer.recent, versions.clone().into_inner());
        let pacing = Pacing::new(recent, size);
        // A change that is too large to be kept may do anything.
        let may_end_access = versions.clone().any(|version| {
            recent.get(version).is_none_or(|change| change.edit.ops.iter().any(may_end_access))
        });
        if !may_end_access && (size == 0 || versions.clone().all(|version| pacing.waits(version))) {
            return Ok(Self::default());
        }
        let frames = framer.changes_or_head(pacing.last_sent(first - 1), last)?;
        Ok(Self { frames, may_end_access, turn_end: pacing.turn_end(last) })
    }

    /// The newest changes, if they are waiting and nothing after version `sent` has been sent.
    pub fn of_waiting(framer: &mut Framer, sent: u64, size: usize) -> Result<Self> {
        let newest = framer.document.version;
        if Pacing::new(framer.recent, size).last_sent(newest) > sent || sent >= newest {
            return Ok(Self::default());
        }
        Ok(Self { frames: framer.changes_or_head(sent, newest)?, ..Self::default() })
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }
}

impl Answer {
    /// The writer's change, or else an `ack`. The others after `seen` and up to `last` come with it if they fit.
    pub fn of(framer: &mut Framer, receipt: Receipt, seen: Option<u64>, last: u64) -> Result<Self> {
        let (document, Receipt { client_id, mutation_id, place, skipped }) = (framer.document, receipt);
        if let Some((version, _)) = place {
            for (since, last) in [(seen.unwrap_or(version).min(version - 1), last), (version - 1, version)] {
                if let Some(frames) = framer.changes(since, last)? {
                    return Ok(Self(frames));
                }
            }
        }
        let (version, at) = place.unwrap_or((document.version, document.updated_at));
        Self::with(&Message::Ack { document: document.id(), client_id, mutation_id, version, at, skipped })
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
