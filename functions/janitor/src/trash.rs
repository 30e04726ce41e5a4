//! Purging a document with its files and its webhooks' cursors.

use shapesync_model::{Result, Timestamp};

use crate::{Janitor, each};

impl Janitor {
    pub(crate) async fn empty_trash(&self, now: Timestamp) -> Result<usize> {
        each(self.documents.purge_reminders(now).await?, async |document| self.purge(document, now).await)
            .await
    }

    /// False if the document is not due.
    pub(crate) async fn purge(&self, document: &str, now: Timestamp) -> Result<bool> {
        let Some(purge) = self.documents.begin_purge(document, now).await? else { return Ok(false) };
        let owners: Vec<_> = purge.access.owners().map(str::to_owned).collect();
        self.assets.release(document, now).await?;
        shapesync_events::forget_document(self.documents.table(), document, &owners).await?;
        // Before the purge leaves the agenda, so that a crash cannot lose the event.
        self.publisher.document_purged(document).await?;
        self.documents.finish_purge(&purge, now).await?;
        Ok(true)
    }
}
