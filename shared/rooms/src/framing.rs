//! Puts a document's recent changes into frames. Every change on a socket passes through here.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use shapesync_model::limits::SOCKET_MESSAGE_BYTES;
use shapesync_model::{Document, Raw, Result};
use shapesync_store::Recent;

use crate::Message;
use crate::message::Frame;

/// How many frames the changes for one subscriber may take. For more, it is cheaper to fetch them.
const MAX_FRAMES: usize = 3;
/// A `changes` message without its changes and its document's id takes less.
const ENVELOPE_BYTES: usize = 100;

/// A change is redacted and written as JSON once, however many writers' answers carry it.
pub struct Framer<'a> {
    pub(crate) document: &'a Document,
    pub(crate) recent: &'a Recent,
    written: HashMap<u64, Raw>,
}

impl<'a> Framer<'a> {
    pub fn new(document: &'a Document, recent: &'a Recent) -> Self {
        Self { document, recent, written: HashMap::new() }
    }

    /// The changes after `since` up to `last` if there are some and they fit, and else only the newest version.
    pub(crate) fn changes_or_head(&mut self, since: u64, last: u64) -> Result<Vec<Frame>> {
        self.changes(since, last)?.map_or_else(|| Ok(vec![head(self.document)?]), Ok)
    }

    /// `None` unless there are some, all are at hand, and they fit.
    pub(crate) fn changes(&mut self, since: u64, last: u64) -> Result<Option<Vec<Frame>>> {
        let room = SOCKET_MESSAGE_BYTES - ENVELOPE_BYTES - self.document.id().len();
        let (mut firsts, mut left) = (Vec::new(), 0);
        for version in since.saturating_add(1)..=last {
            let Some(bytes) = self.size_of(version)?.filter(|bytes| *bytes <= room) else { return Ok(None) };
            if bytes > left {
                if firsts.len() == MAX_FRAMES {
                    return Ok(None);
                }
                firsts.push(version);
                left = room;
            }
            left -= bytes;
        }
        let ends = firsts.iter().skip(1).copied().chain([last + 1]);
        let frames = firsts.iter().zip(ends).map(|(&first, end)| {
            let changes: &Vec<_> = &(first..end).filter_map(|version| self.written.get(&version)).collect();
            let previous_at = self.recent.time_of(first - 1);
            Message::Changes { document: self.document.id(), previous_at, changes }.frame()
        });
        Ok(Some(frames.collect::<Result<Vec<_>>>()?).filter(|frames| !frames.is_empty()))
    }

    /// With its comma, if the change is at hand.
    fn size_of(&mut self, version: u64) -> Result<Option<usize>> {
        let json = match (self.written.entry(version), self.recent.get(version)) {
            (Entry::Occupied(written), _) => written.into_mut(),
            (Entry::Vacant(slot), Some(change)) => slot.insert(Raw::of(&self.document.redact(change))?),
            (Entry::Vacant(_), None) => return Ok(None),
        };
        Ok(Some(json.get().len() + 1))
    }
}

pub(crate) fn head(state: &Document) -> Result<Frame> {
    Message::Head { document: state.id(), version: state.version, at: state.updated_at }.frame()
}
