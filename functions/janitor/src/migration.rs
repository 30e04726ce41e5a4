//! Indexes what format 1 stored: its documents for the catalog, and its authors and deleted files for erasures.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::{Code, Result};
use shapesync_store::{Migration, Row, document_version_of};

use crate::Janitor;

/// Each document in hand may be 32 MB.
const CONCURRENCY: usize = 4;

impl Janitor {
    pub(crate) async fn migrate(&self) -> Result<()> {
        let index_all = async |rows: Vec<Row>| {
            stream::iter(rows).map(|row| self.index(row)).buffer_unordered(CONCURRENCY).try_collect().await
        };
        self.documents.migrate(index_all).await
    }

    /// A deployment that never needs the migration never pays for its scan.
    pub(crate) async fn resume_migration(&self) -> Result<()> {
        if self.documents.migration().await? == Migration::Stalled { self.migrate().await } else { Ok(()) }
    }

    async fn index(&self, row: Row) -> Result<()> {
        let Some((id, _)) = document_version_of(row.pk(), row.sk()) else {
            return self.assets.index_removed(&row).await;
        };
        if row.number("f")? > 1 {
            return Ok(());
        }
        match self.index_document(id).await {
            Ok(()) => Ok(()),
            Err(purged) if purged.code == Code::NOT_FOUND => Ok(()),
            // One damaged document must not keep all the others from being listed.
            Err(problem) if problem.code == Code::INTERNAL => {
                tracing::error!(%problem, document = id, "a document is left out of the catalog");
                Ok(())
            }
            Err(problem) => Err(problem),
        }
    }

    async fn index_document(&self, id: &str) -> Result<()> {
        let document = self.documents.read(id).await?;
        // Format 1 deleted the hints of those who had left.
        let has_left = |author: &&String| !document.header.access.members.contains_key(*author);
        for author in document.member_names.keys().filter(has_left) {
            self.documents.record_visit(author, id).await?;
        }
        self.documents.enter_in_catalog(&document, self.documents.history_bytes(id).await?).await
    }
}
