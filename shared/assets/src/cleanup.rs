//! Removing files. Every step is safe to repeat, so a run that dies is finished by the next.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::{Problem, Result, Timestamp};

use crate::catalog::Removal;
use crate::record::{Record, Stage};
use crate::{Assets, CONCURRENCY};

impl Assets {
    /// Removes uploads that were neither completed nor used in time, and says how many.
    /// One that fails does not stop the others, and is tried again by the next run.
    pub async fn remove_abandoned(&self, now: Timestamp) -> Result<usize> {
        let visits = stream::iter(self.catalog.due(now).await?).map(|id| async move {
            let outcome = self.visit(&id, now).await;
            outcome
                .inspect_err(|problem| tracing::error!(asset = id, %problem, "an upload was not cleaned up"))
        });
        let outcomes: Vec<Result<bool>> = visits.buffer_unordered(CONCURRENCY).collect().await;
        self.drop_expired_backups(now).await?;
        outcomes.into_iter().map(|outcome| outcome.map(usize::from)).sum()
    }

    async fn visit(&self, id: &str, now: Timestamp) -> Result<bool> {
        let Some(record) = self.catalog.get_if_due(id, now).await? else { return Ok(false) };
        match &record.stage {
            // A form that has expired needs no more of the quota than it has stored.
            Stage::Pending if !record.is_past_grace(now) => {
                let mut closed = record.revised();
                closed.reserved = self.sweep_form(&record).await?.min(record.reserved);
                self.catalog.revise(&record, &closed, now).await?;
            }
            Stage::Pending => {
                if self.remove(&record, Removal::IfUnused, now).await? {
                    return Ok(true);
                }
                // A document refers to it, and was perhaps saved before the bytes came.
                match self.verified(record.clone()).await {
                    Ok(_) => {}
                    Err(problem) if problem.status() < 500 => {
                        let mut closed = record.revised();
                        closed.reserved = 0;
                        if self.catalog.revise(&record, &closed, now).await? {
                            self.catalog.unschedule(&closed).await?;
                        }
                    }
                    Err(problem) => return Err(problem),
                }
            }
            Stage::Ready(content) => {
                self.sweep_ready(&record, content).await?;
                self.catalog.revise(&record, &record.revised(), now).await?;
            }
            Stage::Removed(_) => {
                self.sweep_removed(&record, now).await?;
                let mut closed = record.revised();
                closed.reserved = 0;
                if self.catalog.revise(&record, &closed, now).await? && record.is_past_grace(now) {
                    self.catalog.forget(&record).await?;
                }
            }
        }
        Ok(false)
    }

    /// Drops a purged document's references, and removes its files unless another document has them.
    pub async fn release(&self, document: &str, now: Timestamp) -> Result<()> {
        self.blobs.forget_replies(document).await?;
        let releases = stream::iter(self.catalog.files_of(document).await?).map(|id| async move {
            self.catalog.let_go(&id, document).await?;
            if let Some(record) = self.catalog.get(&id).await? {
                self.remove_at_any_stage(record, Removal::IfOrphaned, now).await?;
            }
            self.catalog.unlist(&id, document).await
        });
        releases.buffer_unordered(CONCURRENCY).try_collect().await
    }

    /// Undoes the storing of a file that nobody was told of. The caller has an error of its own to report.
    pub(crate) async fn discard(&self, id: &str) {
        let removal = async {
            if let Some(record) = self.catalog.get(id).await? {
                self.remove_at_any_stage(record, Removal::Discarded, shapesync_runtime::now()).await?;
            }
            Ok::<_, Problem>(())
        };
        if let Err(problem) = removal.await {
            tracing::error!(asset = id, %problem, "the file of a failed request was not removed");
        }
    }

    /// Says whether the asset is gone, by our doing or another's.
    pub(crate) async fn remove_at_any_stage(
        &self,
        mut record: Record,
        removal: Removal,
        now: Timestamp,
    ) -> Result<bool> {
        // A record changes only a few times, so this ends.
        while !record.is_removed() && !self.remove(&record, removal.clone(), now).await? {
            match self.catalog.get(&record.id).await? {
                Some(current) if current.revision == record.revision => return Ok(false),
                Some(current) => record = current,
                None => break,
            }
        }
        Ok(true)
    }

    /// Says false, and does nothing, if the record has changed or `removal` spares it.
    pub(crate) async fn remove(&self, record: &Record, removal: Removal, now: Timestamp) -> Result<bool> {
        let Some(removed) = self.catalog.mark_removed(record, self.describe(record), removal, now).await?
        else {
            return Ok(false);
        };
        if let Err(problem) = self.sweep_removed(&removed, now).await {
            tracing::warn!(asset = record.id, %problem, "a removed file's bytes are left to the janitor");
        }
        Ok(true)
    }
}
