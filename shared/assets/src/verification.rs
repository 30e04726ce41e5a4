//! From pending to ready, on completion or at first use. Any number of requests may try at once.

use shapesync_blobs::Multipart;
use shapesync_model::{Problem, Result};
use shapesync_runtime::{now, secret};

use crate::catalog::Removal;
use crate::direct::parts_of;
use crate::inspection::inspect_object;
use crate::record::{Content, Record, Stage, Way, no_asset};
use crate::{Assets, StoredFile, codes};

impl Assets {
    /// The file, verified now if it was not before.
    pub(crate) async fn verified(&self, mut record: Record) -> Result<StoredFile> {
        if matches!(record.stage, Stage::Pending) {
            let outcome = self.verify(&record).await;
            // Whatever happened here, another request may have settled it meanwhile.
            record = self.catalog.get(&record.id).await?.ok_or_else(no_asset)?;
            if matches!(record.stage, Stage::Pending) {
                outcome?;
            }
        }
        match &record.stage {
            Stage::Ready(Content { key, size, .. }) => {
                let (asset, account) = (self.describe(&record), record.owner.account.clone());
                Ok(StoredFile { asset, key: key.clone(), size: *size, account })
            }
            Stage::Removed(Some(refusal)) => Err(refusal.problem(&record.expected)),
            Stage::Removed(None) => Err(no_asset()),
            Stage::Pending => Err(not_arrived(&record)),
        }
    }

    /// Leaves the record pending if there are no bytes yet.
    async fn verify(&self, record: &Record) -> Result<()> {
        match &record.way {
            Way::Put => self.settle(record, record.upload_key()).await.map(drop),
            Way::Form => self.verify_form(record).await,
            Way::Multipart(upload_id) => self.verify_parts(record, upload_id).await,
        }
    }

    /// A form can be sent again and would overwrite what was verified, so we verify and keep a copy.
    async fn verify_form(&self, record: &Record) -> Result<()> {
        let form_key = record.form_key();
        // Anyone with the URL can repeat this, so nothing is written unless it can be kept.
        let Some(size) = self.blobs.size_of(&form_key).await? else { return Ok(()) };
        if size > record.reserved {
            self.catalog.account(&record.owner.account).await?.require_room(size - record.reserved)?;
        }
        let copy_key = format!("{}-{}", record.upload_key(), secret::random_hex(4)?);
        if !self.blobs.copy(&form_key, &copy_key).await? {
            return Ok(());
        }
        let outcome = self.settle(record, copy_key.clone()).await;
        let may_yet_land = outcome.as_ref().is_err_and(|problem| problem.status() >= 500);
        match self.catalog.get(&record.id).await?.map(|current| current.stage) {
            Some(Stage::Ready(content)) if content.key == copy_key => {
                self.destroy_where(&form_key, |version| version.key == form_key).await?;
            }
            // A write that timed out could still make the copy the file. If not, the janitor finds it.
            Some(Stage::Pending) if may_yet_land => {}
            _ => self.blobs.destroy_under(&copy_key).await?,
        }
        outcome.map(drop)
    }

    async fn verify_parts(&self, record: &Record, upload_id: &str) -> Result<()> {
        let upload = Multipart { key: &record.upload_key(), id: upload_id };
        let mut overtaken = false;
        if let Some(stored) = self.blobs.stored_parts(upload).await? {
            let parts = parts_of(record, Some(&stored));
            if let Some(missing) = parts.iter().find(|part| !part.stored) {
                let (number, count, filename) = (missing.number, parts.len(), &record.expected.filename);
                let detail = format!("part {number} of the {count} of {filename} has not been stored yet");
                return Err(Problem::new(codes::UPLOAD_INCOMPLETE, detail));
            }
            overtaken = !self.blobs.join_parts(upload, stored).await?;
        }
        if !self.settle(record, record.upload_key()).await? && overtaken {
            return Err(Problem::unavailable("another request is joining the parts"));
        }
        Ok(())
    }

    /// Inspects the object at `key` and records the verdict. Says whether this made the asset ready.
    async fn settle(&self, record: &Record, key: String) -> Result<bool> {
        let Some(object) = self.blobs.open(&key, None).await? else { return Ok(false) };
        match inspect_object(object, key, &record.expected).await? {
            Ok(content) => self.mark_ready(record, content).await,
            Err(refusal) => self.remove(record, Removal::Refused(refusal), now()).await.map(|_| false),
        }
    }

    pub(crate) async fn mark_ready(&self, pending: &Record, content: Content) -> Result<bool> {
        let ready = pending.at_stage(Stage::Ready(content));
        self.catalog.mark_ready(pending, &ready, self.describe(&ready), now()).await
    }
}

fn not_arrived(record: &Record) -> Problem {
    let detail = format!("the bytes of {} have not arrived yet", record.expected.filename);
    Problem::new(codes::UPLOAD_INCOMPLETE, detail)
}
