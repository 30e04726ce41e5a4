//! A *visit* says that a document may hold a user's name, though no hint says so: they wrote to it through
//! a group, an invitation or a token's roles. An erasure uses the same items as its list of work.

use std::collections::BTreeSet;

use shapesync_model::{Caller, Document, Edit, Op, Result};

use crate::{Documents, Row, Span};

const SCRUBBED: &str = "scrubbed";

/// An erasure goes through each document twice.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    First,
    /// For what a request that was under way has written since.
    Second,
}

fn key(user: &str) -> String {
    format!("visitor#{user}")
}

impl Documents {
    pub async fn record_visit(&self, user: &str, document: &str) -> Result<()> {
        self.table.put(Row::new(&key(user), document)).await
    }

    /// A document knows the names of its authors, so only the first edit of each is recorded.
    pub(super) async fn note_authors(&self, document: &Document, edits: &[&Edit]) -> Result<()> {
        let is_unknown = |author: &&str| {
            Caller::is_user_id(author)
                && !document.header.access.members.contains_key(*author)
                && !document.member_names.contains_key(*author)
        };
        let personal =
            edits.iter().filter(|edit| edit.author_name.is_some() || edit.ops.iter().any(is_personal));
        let authors: BTreeSet<_> = personal.map(|edit| edit.author.as_str()).filter(is_unknown).collect();
        for author in authors {
            self.record_visit(author, document.id()).await?;
        }
        Ok(())
    }

    /// The documents that this pass has yet to go through.
    pub async fn visits_left(&self, user: &str, pass: Pass) -> Result<Vec<String>> {
        let rows = self.table.all(Span::of(key(user))).await?;
        let left = rows.iter().filter(|row| pass == Pass::Second || !row.has(SCRUBBED));
        Ok(left.map(|row| row.sk().to_owned()).collect())
    }

    pub async fn tick_off_visit(&self, user: &str, document: &str, pass: Pass) -> Result<()> {
        match pass {
            Pass::First => self.table.put(Row::new(&key(user), document).with_number(SCRUBBED, 1)).await,
            Pass::Second => self.table.delete(&key(user), document).await,
        }
    }
}

/// Whether an erasure has work with the op, even if its author has no name.
fn is_personal(op: &Op) -> bool {
    matches!(op, Op::Comment { .. } | Op::Attach { .. } | Op::Link { .. })
}
