//! Erasing a person's files and their names. Every step is safe to repeat.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::{Result, Timestamp};
use shapesync_store::Row;

use crate::catalog::Removal;
use crate::{Assets, CONCURRENCY};

impl Assets {
    /// Removes the account's files that no document refers to, so purge its documents first. Nothing is left
    /// of any file that it no longer has: no name, and no backup.
    pub async fn erase_account(&self, account: &str, now: Timestamp) -> Result<()> {
        let files = stream::iter(self.catalog.all_ids_of(account).await?);
        files.map(|id| self.give_up(id, now)).buffer_unordered(CONCURRENCY).try_collect::<()>().await?;
        for backup in self.catalog.all_backups(account).await? {
            self.drop_backup(&backup).await?;
        }
        let removed = stream::iter(self.catalog.removed_ids_of(account).await?);
        removed
            .map(|id| self.erase_traces(account, id, now))
            .buffer_unordered(CONCURRENCY)
            .try_collect()
            .await
    }

    /// Whether the asset was removed, or never was here.
    pub async fn is_gone(&self, id: &str) -> Result<bool> {
        Ok(self.catalog.get(id).await?.is_none_or(|record| record.is_removed()))
    }

    /// Takes any row of the table. Format 1 did not list an account's removed files, which erasure must find.
    pub async fn index_removed(&self, row: &Row) -> Result<()> {
        self.catalog.index_removed(row, shapesync_runtime::now()).await
    }

    /// A file that a document needs stays, until the last such document is purged.
    async fn give_up(&self, id: String, now: Timestamp) -> Result<()> {
        let Some(record) = self.catalog.get(&id).await? else { return Ok(()) };
        // First, in case that document is being purged just now.
        self.catalog.tie(&id).await?;
        self.remove_at_any_stage(record, Removal::IfUnused, now).await.map(drop)
    }

    async fn erase_traces(&self, account: &str, id: String, now: Timestamp) -> Result<()> {
        while let Some(record) = self.catalog.get(&id).await?.filter(|record| record.is_removed()) {
            let mut nameless = record.revised();
            nameless.expected.filename.clear();
            nameless.needs_no_backup = true;
            if self.catalog.revise(&record, &nameless, now).await? {
                self.sweep_removed(&nameless, now).await?;
                break;
            }
        }
        self.destroy_backup(&id).await?;
        self.catalog.blank_events(&id).await?;
        self.catalog.forget_removed(account, &id).await
    }
}
