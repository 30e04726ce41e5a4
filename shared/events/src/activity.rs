//! The ops that have an event of their own, after that of their version.

use serde::Serialize;
use shapesync_model::{Change, Document, Op, Role, Timestamp};

use crate::EventType;

/// Enough to write an email from, with no further call.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Activity<'a> {
    #[serde(skip)]
    pub kind: EventType,
    version: u64,
    at: Timestamp,
    author: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    author_name: Option<&'a str>,
    title: &'a str,
    #[serde(flatten)]
    detail: Detail<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Detail<'a> {
    Thread { thread: &'a str },
    Words { thread: &'a str, comment: &'a str, text: &'a str, mentions: &'a [String] },
    Comment { thread: &'a str, comment: &'a str },
    Invitation { email: &'a str, role: Role },
}

impl<'a> Activity<'a> {
    /// `op` is one of `change`, which `document` has redacted.
    pub fn of(document: &'a Document, change: &'a Change, op: &'a Op) -> Option<Self> {
        let (kind, detail) = describe(document, op)?;
        Some(Self {
            kind,
            version: change.version,
            at: change.at,
            author: &change.edit.author,
            author_name: change.edit.author_name.as_deref(),
            title: &document.header.title,
            detail,
        })
    }
}

fn describe<'a>(document: &'a Document, op: &'a Op) -> Option<(EventType, Detail<'a>)> {
    Some(match op {
        Op::Thread { id, .. } => (EventType::ThreadCreated, Detail::Thread { thread: id }),
        Op::EditThread { id, resolved: Some(resolved), .. } => {
            let kind = if *resolved { EventType::ThreadResolved } else { EventType::ThreadReopened };
            (kind, Detail::Thread { thread: id })
        }
        Op::DeleteThread { id } => (EventType::ThreadDeleted, Detail::Thread { thread: id }),
        Op::Comment { thread, id, text, mentions } => {
            (EventType::CommentCreated, Detail::Words { thread, comment: id, text, mentions })
        }
        Op::EditComment { thread, id, text, mentions } => {
            let kept = || Some(document.threads.get(thread)?.comment(id)?.mentions.as_slice());
            let mentions = mentions.as_deref().or_else(kept).unwrap_or_default();
            (EventType::CommentEdited, Detail::Words { thread, comment: id, text, mentions })
        }
        Op::DeleteComment { thread, id } => {
            (EventType::CommentDeleted, Detail::Comment { thread, comment: id })
        }
        Op::Invite { email: Some(email), role: Some(role) } => {
            (EventType::InvitationCreated, Detail::Invitation { email, role: *role })
        }
        _ => return None,
    })
}
