//! What is served of the past. The log keeps a deleted comment, so each reader goes through here.

use std::sync::Arc;

use crate::{Change, Document, Op, Position, Role, Thread};

impl Document {
    /// `change` as anyone with access may see it: without invited addresses, and without what this state
    /// knows to have been deleted or erased since.
    pub fn redact(&self, change: &Arc<Change>) -> Arc<Change> {
        self.redact_for(Role::Viewer, change)
    }

    /// Like [`Self::redact`], but an owner sees invited addresses.
    pub fn redact_for(&self, role: Role, change: &Arc<Change>) -> Arc<Change> {
        let mut served = change.clone();
        let is_erased = self.has_erased(&change.edit.author, change.version);
        if is_erased {
            Arc::make_mut(&mut served).edit.author_name = None;
        }
        for (index, op) in change.edit.ops.iter().enumerate() {
            let is_hidden = match op {
                Op::Invite { email: Some(email), .. } => {
                    role < Role::Owner || self.may_have_erased_address(email, change.version)
                }
                Op::Comment { .. } | Op::EditComment { .. } if is_erased => true,
                _ => change.version <= self.version && self.has_deleted(op, (change.version, index)),
            };
            if is_hidden {
                Arc::make_mut(&mut served).edit.ops[index].blank();
            }
        }
        served
    }

    /// The threads of an earlier version, without what has been deleted or erased since.
    pub fn threads_of(&self, past: &Self) -> Vec<Thread> {
        let surviving = |thread: &Thread| {
            let present = self.threads.get(&thread.id).filter(|present| present.born == thread.born)?;
            let mut thread = thread.clone();
            let births = &present.comments;
            thread
                .comments
                .retain(|old| births.binary_search_by_key(&old.born, |comment| comment.born).is_ok());
            thread.erase(|author, version| self.has_erased(author, version));
            (!thread.comments.is_empty()).then_some(thread)
        };
        past.threads.iter().filter_map(surviving).collect()
    }

    fn has_erased(&self, user: &str, written_in: u64) -> bool {
        self.erased.get(user).is_some_and(|&erased_in| written_in < erased_in)
    }

    /// An erased address is kept nowhere, so it cannot be told from one whose invitation was withdrawn.
    fn may_have_erased_address(&self, email: &str, written_in: u64) -> bool {
        !self.header.access.invitations.contains_key(email)
            && self.erased.values().any(|&erased_in| written_in < erased_in)
    }

    /// Whether the comment or the thread that the op at `position` wrote to is gone.
    fn has_deleted(&self, op: &Op, position: Position) -> bool {
        let born = match op {
            Op::Comment { thread, id, .. } | Op::EditComment { thread, id, .. } => {
                self.threads.get(thread).and_then(|thread| thread.comment(id)).map(|comment| comment.born)
            }
            Op::Thread { id, .. } | Op::EditThread { id, .. } => {
                self.threads.get(id).map(|thread| thread.born)
            }
            _ => return false,
        };
        born.is_none_or(|born| born > position)
    }
}

impl Op {
    /// Drops what a person wrote or is called. The op still fits into the log.
    pub(crate) fn blank(&mut self) {
        match self {
            Self::Comment { text, mentions, .. } => (*text, *mentions) = Default::default(),
            Self::EditComment { text, mentions, .. } => (*text, *mentions) = Default::default(),
            Self::Thread { pin, .. } | Self::EditThread { pin, .. } => pin.meta = None,
            Self::Invite { email, .. } => *email = None,
            _ => {}
        }
    }
}
