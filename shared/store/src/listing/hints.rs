//! A *hint* says that a grantee may have a document, and in which [`ACTIVITY_PERIOD`] it last changed.
//!
//! A *grantee* is a user's id, `group:NAME` or `email:ADDRESS`. A hint is written before the change that
//! gives access, so none is ever missing, and it outlives the access, so an erasure can follow it.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::limits::ACTIVITY_PERIOD;
use shapesync_model::{Document, Result, Timestamp};
use shapesync_runtime::secret;

use crate::table::CONCURRENCY;
use crate::{Documents, Row, Span};

pub(super) const PERIOD: &str = "period";

/// An address is stored as its digest.
fn key(grantee: &str) -> String {
    match grantee.strip_prefix("email:") {
        Some(address) => key(&Documents::invitee(&secret::digest(address))),
        None => format!("member#{grantee}"),
    }
}

pub(super) fn row(pk: &str, document: &str, changed_at: Timestamp) -> Row {
    Row::new(pk, document).with_number(PERIOD, changed_at.period(ACTIVITY_PERIOD))
}

impl Documents {
    /// The grantee for an address of which only the digest is known.
    pub fn invitee(digest: &str) -> String {
        format!("invitee:{digest}")
    }

    /// Comes before any change that gives `grantee` access.
    pub async fn hint(&self, grantee: &str, document: &str, changed_at: Timestamp) -> Result<()> {
        self.table.put(row(&key(grantee), document, changed_at)).await
    }

    /// Hints the document to everyone who has it.
    pub async fn hint_all(&self, document: &Document) -> Result<()> {
        let grantees: Vec<_> = document.header.access.grantees().collect();
        let hint =
            |grantee: String| async move { self.hint(&grantee, document.id(), document.updated_at).await };
        stream::iter(grantees).map(hint).buffer_unordered(CONCURRENCY).try_collect().await
    }

    pub async fn unhint(&self, grantee: &str, document: &str) -> Result<()> {
        self.table.delete(&key(grantee), document).await
    }

    /// Every document that the grantee has or had.
    pub async fn hinted(&self, grantee: &str) -> Result<Vec<String>> {
        Ok(self.hint_rows(grantee).await?.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub(super) async fn hint_rows(&self, grantee: &str) -> Result<Vec<Row>> {
        self.table.all(Span::of(key(grantee))).await
    }
}
