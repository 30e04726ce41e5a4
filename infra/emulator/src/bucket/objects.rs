//! S3's operations on whole objects.

use s3s::dto::*;
use s3s::{S3Result, TrailingHeaders, s3_error};

use super::blob::Draft;
use super::entry::{Entry, Slot};
use super::store::Bucket;

impl Bucket {
    pub(super) async fn put(
        &self,
        input: PutObjectInput,
        trailers: Option<TrailingHeaders>,
    ) -> S3Result<PutObjectOutput> {
        let (key, if_match, if_none_match) =
            (input.key.clone(), input.if_match.clone(), input.if_none_match.clone());
        let mut draft = Draft::receive(&self.folder, input, trailers).await?;
        let mut catalog = self.catalog.lock().await;
        catalog.check_overwrite(&key, if_match.as_ref(), if_none_match.as_ref())?;
        let version_id = catalog.publish(Slot::Object(key.clone()), key, draft.etag(), &mut draft)?;
        Ok(PutObjectOutput { version_id, ..draft.receipt.clone() })
    }

    pub(super) async fn head(&self, input: HeadObjectInput) -> S3Result<HeadObjectOutput> {
        let catalog = self.catalog.lock().await;
        let object = catalog.object(&input.key, input.version_id.as_deref())?;
        check_read(object, input.if_match, input.if_none_match)?;
        let accept_ranges = Some("bytes".to_owned());
        Ok(HeadObjectOutput {
            e_tag: object.strong_etag(),
            version_id: object.version_id(),
            accept_ranges,
            ..object.blob.head().await?
        })
    }

    pub(super) async fn get(&self, input: GetObjectInput) -> S3Result<GetObjectOutput> {
        let catalog = self.catalog.lock().await;
        let object = catalog.object(&input.key, input.version_id.as_deref())?;
        check_read(object, input.if_match, input.if_none_match)?;
        let asked = input.range.map(|range| range.check(object.size)).transpose()?;
        let range = asked.clone().unwrap_or(0..object.size);
        let head = object.blob.head().await?;
        Ok(GetObjectOutput {
            accept_ranges: Some("bytes".to_owned()),
            content_length: (range.end - range.start).try_into().ok(),
            content_range: asked
                .map(|range| format!("bytes {}-{}/{}", range.start, range.end - 1, object.size)),
            body: Some(object.blob.read(range).await?),
            e_tag: object.strong_etag(),
            version_id: object.version_id(),
            cache_control: head.cache_control,
            content_disposition: head.content_disposition,
            content_encoding: head.content_encoding,
            content_type: head.content_type,
            last_modified: head.last_modified,
            metadata: head.metadata,
            ..Default::default()
        })
    }

    pub(super) async fn copy(&self, input: CopyObjectInput) -> S3Result<CopyObjectOutput> {
        let (CopySource::Bucket { key, version_id, .. }, None) =
            (&input.copy_source, &input.metadata_directive)
        else {
            return Err(s3_error!(NotImplemented, "`shapesync dev` makes only plain copies"));
        };
        let copy = {
            let catalog = self.catalog.lock().await;
            let source = catalog.object(key, version_id.as_deref())?;
            check_read(source, input.copy_source_if_match, None)?;
            source.blob.put_alike(source.blob.read(0..source.size).await?).await?
        };
        let copy = PutObjectInput { key: input.key, ..copy };
        let PutObjectOutput { e_tag, version_id, .. } = self.put(copy, None).await?;
        let copy_object_result = Some(CopyObjectResult { e_tag, ..Default::default() });
        Ok(CopyObjectOutput { copy_object_result, version_id, ..Default::default() })
    }

    pub(super) async fn delete(&self, input: DeleteObjectInput) -> S3Result<DeleteObjectOutput> {
        let (is_marker, version_id) = self.delete_one(&input.key, input.version_id).await?;
        Ok(DeleteObjectOutput { delete_marker: is_marker.then_some(true), version_id, ..Default::default() })
    }

    pub(super) async fn delete_many(&self, input: DeleteObjectsInput) -> S3Result<DeleteObjectsOutput> {
        let mut deleted = Vec::new();
        for ObjectIdentifier { key, version_id, .. } in input.delete.objects {
            let (is_marker, id) = self.delete_one(&key, version_id.clone()).await?;
            let (delete_marker, delete_marker_version_id) =
                (is_marker.then_some(true), id.filter(|_| is_marker));
            deleted.push(DeletedObject {
                key: Some(key),
                version_id,
                delete_marker,
                delete_marker_version_id,
            });
        }
        let deleted = (input.delete.quiet != Some(true)).then_some(deleted);
        Ok(DeleteObjectsOutput { deleted, ..Default::default() })
    }

    /// Gives whether the version that was removed or added is a delete marker, and its id.
    async fn delete_one(&self, key: &str, version_id: Option<String>) -> S3Result<(bool, Option<String>)> {
        let mut catalog = self.catalog.lock().await;
        match version_id {
            Some(id) => Ok((catalog.remove_version(key, &id)?, Some(id))),
            None => Ok((true, catalog.add_delete_marker(&self.folder, key)?)),
        }
    }
}

fn check_read(
    object: &Entry,
    if_match: Option<ETagCondition>,
    if_none_match: Option<ETagCondition>,
) -> S3Result<()> {
    if if_match.is_some_and(|condition| !object.meets(&condition)) {
        return Err(s3_error!(PreconditionFailed));
    }
    if if_none_match.is_some_and(|condition| object.meets(&condition)) {
        return Err(s3_error!(NotModified));
    }
    Ok(())
}
