//! Indexes what format 1 stored: its documents for the catalog, and its deleted files for erasures.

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
        let Some((id, _)) = document_version_of(row.pk(), row.sk()) else { return Ok(()) };
        match self.documents.read(id).await {
            Ok(document) => self.documents.enter_in_catalog(&document, document.weight() as u64).await,
            Err(purged) if purged.code == Code::NOT_FOUND => Ok(()),
            // One damaged document must not keep all the others from being listed.
            Err(problem) if problem.code == Code::INTERNAL => {
                tracing::error!(%problem, document = id, "a document is left out of the catalog");
                Ok(())
            }
            Err(problem) => Err(problem),
        }
    }
}
