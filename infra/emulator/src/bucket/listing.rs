//! S3's lists of objects and of their versions.

use s3s::dto::*;
use s3s::{S3Result, s3_error};

use super::entry::Entry;
use super::store::Bucket;

const MAX_PAGE: i32 = 1000;

impl Bucket {
    pub(super) async fn list(&self, input: ListObjectsV2Input) -> S3Result<ListObjectsV2Output> {
        refuse_delimiter(input.delimiter.as_deref())?;
        let prefix = input.prefix.clone().unwrap_or_default();
        let after = input.continuation_token.or(input.start_after).unwrap_or_default();
        let catalog = self.catalog.lock().await;
        let objects = (catalog.versions_from(prefix.as_str().max(&after)))
            .take_while(|(version, _)| version.key.starts_with(&prefix))
            .filter(|&(version, is_latest)| is_latest && !version.is_delete_marker && version.key != after)
            .map(|(object, _)| object);
        let (page, is_truncated) = page_of(objects, input.max_keys);
        let describe = |object: &&Entry| Object {
            key: Some(object.key.clone()),
            size: object.length(),
            e_tag: object.strong_etag(),
            last_modified: Some(object.stored_at.into()),
            ..Default::default()
        };
        Ok(ListObjectsV2Output {
            name: Some(input.bucket),
            prefix: input.prefix,
            key_count: page.len().try_into().ok(),
            is_truncated: Some(is_truncated),
            next_continuation_token: page.last().filter(|_| is_truncated).map(|last| last.key.clone()),
            contents: Some(page.iter().map(describe).collect()),
            ..Default::default()
        })
    }

    pub(super) async fn list_versions(
        &self,
        input: ListObjectVersionsInput,
    ) -> S3Result<ListObjectVersionsOutput> {
        refuse_delimiter(input.delimiter.as_deref())?;
        let prefix = input.prefix.clone().unwrap_or_default();
        let after = input.key_marker.unwrap_or_default();
        let catalog = self.catalog.lock().await;
        let mut versions: Vec<_> = (catalog.versions_from(prefix.as_str().max(&after)))
            .take_while(|(version, _)| version.key.starts_with(&prefix))
            .collect();
        match input.version_id_marker.filter(|id| !id.is_empty()) {
            // If the marked version has been deleted meanwhile, its key is listed from the start.
            Some(id) => drop(versions.drain(
                ..versions.iter().position(|(version, _)| version.blob.id() == id).map_or(0, |at| at + 1),
            )),
            None => versions.retain(|(version, _)| version.key != after),
        }
        let (page, is_truncated) = page_of(versions.into_iter(), input.max_keys);
        let last = page.last().filter(|_| is_truncated).map(|&(last, _)| last);
        let (markers, objects): (Vec<_>, Vec<_>) =
            page.into_iter().partition(|(version, _)| version.is_delete_marker);
        let describe_marker = |(marker, is_latest): (&Entry, bool)| DeleteMarkerEntry {
            key: Some(marker.key.clone()),
            version_id: marker.version_id(),
            is_latest: Some(is_latest),
            last_modified: Some(marker.stored_at.into()),
            ..Default::default()
        };
        let describe = |(version, is_latest): (&Entry, bool)| ObjectVersion {
            key: Some(version.key.clone()),
            version_id: version.version_id(),
            is_latest: Some(is_latest),
            size: version.length(),
            e_tag: version.strong_etag(),
            last_modified: Some(version.stored_at.into()),
            ..Default::default()
        };
        Ok(ListObjectVersionsOutput {
            name: Some(input.bucket),
            prefix: input.prefix,
            is_truncated: Some(is_truncated),
            next_key_marker: last.map(|last| last.key.clone()),
            next_version_id_marker: last.and_then(Entry::version_id),
            versions: Some(objects.into_iter().map(describe).collect()),
            delete_markers: Some(markers.into_iter().map(describe_marker).collect()),
            ..Default::default()
        })
    }
}

/// The first page, and whether there is more.
pub fn page_of<T>(mut items: impl Iterator<Item = T>, asked: Option<i32>) -> (Vec<T>, bool) {
    let size = asked.unwrap_or(MAX_PAGE).clamp(0, MAX_PAGE).unsigned_abs() as usize;
    (items.by_ref().take(size).collect(), items.next().is_some())
}

fn refuse_delimiter(delimiter: Option<&str>) -> S3Result<()> {
    delimiter.map_or(Ok(()), |_| Err(s3_error!(NotImplemented, "`shapesync dev` lists only by prefix")))
}
