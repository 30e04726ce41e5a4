//! Removing objects from a versioned bucket, which bills every version until it is deleted by its id.

use shapesync_model::Result;

use crate::{Blobs, failure};

/// Stored bytes, as opposed to a delete marker.
pub struct Version {
    pub key: String,
    pub size: u64,
    /// Whether a GET of its key gives it.
    pub is_current: bool,
    pub(crate) written_at: Option<(i64, u32)>,
    id: Option<String>,
}

impl Blobs {
    /// By key, and for each key from the newest.
    pub async fn versions_under(&self, prefix: &str) -> Result<Vec<Version>> {
        let mut request = self.client().list_object_versions().bucket(&self.bucket).prefix(prefix);
        let mut versions = Vec::new();
        loop {
            let page = request.clone().send().await.map_err(failure::problem)?;
            versions.extend(page.versions.unwrap_or_default().into_iter().map(|version| Version {
                key: version.key.unwrap_or_default(),
                size: version.size.unwrap_or_default().unsigned_abs(),
                is_current: version.is_latest.unwrap_or_default(),
                written_at: version.last_modified.map(|time| (time.secs(), time.subsec_nanos())),
                id: version.version_id,
            }));
            if page.is_truncated != Some(true) {
                return Ok(versions);
            }
            request = request
                .set_key_marker(page.next_key_marker)
                .set_version_id_marker(page.next_version_id_marker);
        }
    }

    /// Makes `key` absent, and keeps its bytes as an old version. Only this kind of removal reaches a replica.
    pub async fn hide(&self, key: &str) -> Result<()> {
        let request = self.client().delete_object().bucket(&self.bucket).key(key);
        request.send().await.map(drop).map_err(failure::problem)
    }

    /// Deletes them for good. Safe to repeat.
    pub async fn destroy(&self, versions: Vec<Version>) -> Result<()> {
        for Version { key, id, .. } in versions {
            let request = self.client().delete_object().bucket(&self.bucket).key(key).set_version_id(id);
            failure::unless(&["NoSuchKey", "NoSuchVersion"], request.send().await)?;
        }
        Ok(())
    }

    pub async fn destroy_under(&self, prefix: &str) -> Result<()> {
        self.destroy(self.versions_under(prefix).await?).await
    }
}
