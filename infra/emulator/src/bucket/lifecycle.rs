//! The template's lifecycle rules: for old objects, old versions, and uploads that were never finished.

use std::time::{Duration, SystemTime};

use s3s::S3Result;
use serde_json::Value;

use super::catalog::Catalog;
use super::entry::{Entry, Slot};
use super::store::Bucket;

const INTERVAL: Duration = Duration::from_secs(60 * 60);

impl Bucket {
    pub async fn apply_lifecycle(&self) {
        let rules = self.resource.properties["LifecycleConfiguration"]["Rules"].as_array();
        loop {
            let mut catalog = self.catalog.lock().await;
            for rule in rules.into_iter().flatten() {
                if let Err(error) = self.apply(rule, &mut catalog) {
                    tracing::error!(%error, "cannot delete expired objects");
                }
            }
            drop(catalog);
            tokio::time::sleep(INTERVAL).await;
        }
    }

    fn apply(&self, rule: &Value, catalog: &mut Catalog) -> S3Result<()> {
        let prefix = rule["Prefix"].as_str().unwrap_or_default();
        let abandoned = catalog.unfinished().filter_map(|entry| match &entry.slot {
            Slot::Upload(id) if entry.key.starts_with(prefix) => {
                is_past(entry, &rule["AbortIncompleteMultipartUpload"]["DaysAfterInitiation"])
                    .then(|| id.clone())
            }
            _ => None,
        });
        abandoned.collect::<Vec<_>>().iter().try_for_each(|id| catalog.end_upload(id))?;

        let (mut to_hide, mut to_remove) = (Vec::new(), Vec::new());
        let covered = catalog.versions_from(prefix).map(|(version, _)| version);
        let covered: Vec<_> = covered.take_while(|version| version.key.starts_with(prefix)).collect();
        for newest_first in covered.chunk_by(|one, other| one.key == other.key) {
            let mut remove =
                |version: &Entry| to_remove.push((version.key.clone(), version.blob.id().to_owned()));
            match newest_first {
                [only] if only.is_delete_marker && rule["ExpiredObjectDeleteMarker"] == true => remove(only),
                [latest, ..] if !latest.is_delete_marker && is_past(latest, &rule["ExpirationInDays"]) => {
                    to_hide.push(latest.key.clone());
                }
                _ => {}
            }
            // A version's days are counted from when the next one replaced it.
            for (newer, older) in newest_first.iter().zip(&newest_first[1..]) {
                if is_past(newer, &rule["NoncurrentVersionExpiration"]["NoncurrentDays"]) {
                    remove(older);
                }
            }
        }
        to_hide.iter().try_for_each(|key| catalog.add_delete_marker(&self.folder, key).map(drop))?;
        to_remove.iter().try_for_each(|(key, id)| catalog.remove_version(key, id).map(drop))
    }
}

fn is_past(entry: &Entry, days: &Value) -> bool {
    days.as_u64().is_some_and(|days| entry.stored_at + Duration::from_hours(24 * days) < SystemTime::now())
}
