//! Deleting the bytes that an asset's record does not account for. The bucket is versioned, so each
//! version must go by its id, or it would be billed for 35 days. Every step is safe to repeat.

use bytes::Bytes;
use shapesync_blobs::{Multipart, Version};
use shapesync_model::{Result, Timestamp};

use crate::Assets;
use crate::declaration::UNKNOWN_TYPE;
use crate::record::{Content, Record, Way, original_key, variants_prefix};

impl Assets {
    pub(crate) async fn destroy_where(
        &self,
        prefix: &str,
        is_waste: impl Fn(&Version) -> bool,
    ) -> Result<()> {
        let mut versions = self.blobs.versions_under(prefix).await?;
        versions.retain(is_waste);
        self.blobs.destroy(versions).await
    }

    /// Keeps what a pending form sent last, and gives its size.
    pub(crate) async fn sweep_form(&self, record: &Record) -> Result<u64> {
        let key = record.form_key();
        self.destroy_where(&key, |version| version.key == key && !version.is_current).await?;
        Ok(self.blobs.size_of(&key).await?.unwrap_or_default())
    }

    pub(crate) async fn sweep_ready(&self, record: &Record, content: &Content) -> Result<()> {
        for prefix in [record.form_key(), record.upload_key()] {
            self.destroy_where(&prefix, |version| version.key != content.key).await?;
        }
        Ok(())
    }

    pub(crate) async fn sweep_removed(&self, record: &Record, now: Timestamp) -> Result<()> {
        let key = record.upload_key();
        match &record.way {
            Way::Multipart(id) => self.blobs.abort_multipart(Multipart { key: &key, id }).await?,
            Way::Form => {
                let form_key = record.form_key();
                self.destroy_where(&form_key, |version| version.key == form_key).await?;
            }
            Way::Put => {}
        }
        if record.way == Way::Put && record.is_open(now) {
            self.seal(&key).await?;
        } else {
            self.hide_original(&key).await?;
        }
        if record.needs_no_backup {
            self.destroy_backup(&record.id).await?;
        }
        self.blobs.destroy_under(&variants_prefix(&record.id)).await?;
        self.catalog.drop_variants(record).await
    }

    /// A signed PUT cannot be revoked, but it never overwrites. So an empty object ends it.
    async fn seal(&self, key: &str) -> Result<()> {
        if self.blobs.size_of(key).await? == Some(0) {
            return Ok(());
        }
        self.blobs.put(key, Bytes::new(), UNKNOWN_TYPE).await
    }

    async fn hide_original(&self, prefix: &str) -> Result<()> {
        for version in self.blobs.versions_under(prefix).await?.iter().filter(|version| version.is_current) {
            self.blobs.hide(&version.key).await?;
        }
        Ok(())
    }

    /// The old version from which a restore would bring a deleted file back.
    pub(crate) async fn destroy_backup(&self, id: &str) -> Result<()> {
        self.destroy_where(&original_key(id), |version| !version.is_current).await
    }
}
