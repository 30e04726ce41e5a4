//! S3's multipart uploads.

use md5::{Digest, Md5};
use s3s::dto::*;
use s3s::{S3Error, S3Result, TrailingHeaders, s3_error};

use super::blob::{Blob, Draft};
use super::catalog::Catalog;
use super::entry::{Entry, Slot};
use super::listing::page_of;
use super::store::Bucket;
use crate::aws::unique_name;

const MAX_PARTS: i32 = 10_000;
const MIN_PART_BYTES: u64 = 5 * 1024 * 1024;

impl Bucket {
    pub(super) async fn begin(
        &self,
        input: CreateMultipartUploadInput,
    ) -> S3Result<CreateMultipartUploadOutput> {
        let headers = PutObjectInput {
            body: Some(s3s::Body::empty().into()),
            cache_control: input.cache_control,
            content_disposition: input.content_disposition,
            content_encoding: input.content_encoding,
            content_type: input.content_type,
            metadata: input.metadata,
            ..Default::default()
        };
        let mut draft = Draft::receive(&self.folder, headers, None).await?;
        let id = unique_name();
        self.catalog.lock().await.publish(
            Slot::Upload(id.clone()),
            input.key.clone(),
            draft.etag(),
            &mut draft,
        )?;
        let (bucket, key) = (Some(input.bucket), Some(input.key));
        Ok(CreateMultipartUploadOutput { bucket, key, upload_id: Some(id), ..Default::default() })
    }

    pub(super) async fn put_part(
        &self,
        input: UploadPartInput,
        trailers: Option<TrailingHeaders>,
    ) -> S3Result<UploadPartOutput> {
        if !(1..=MAX_PARTS).contains(&input.part_number) {
            return Err(s3_error!(InvalidArgument, "A part's number is from 1 to {MAX_PARTS}"));
        }
        let part = PutObjectInput {
            body: input.body,
            checksum_algorithm: input.checksum_algorithm,
            checksum_crc32: input.checksum_crc32,
            checksum_sha256: input.checksum_sha256,
            content_md5: input.content_md5,
            ..Default::default()
        };
        let mut draft = Draft::receive(&self.folder, part, trailers).await?;
        let mut catalog = self.catalog.lock().await;
        catalog.upload(&input.upload_id, &input.key)?;
        catalog.publish(
            Slot::Part(input.upload_id, input.part_number),
            input.key,
            draft.etag(),
            &mut draft,
        )?;
        Ok(UploadPartOutput { e_tag: draft.receipt.e_tag.clone(), ..Default::default() })
    }

    pub(super) async fn parts(&self, input: ListPartsInput) -> S3Result<ListPartsOutput> {
        let catalog = self.catalog.lock().await;
        catalog.upload(&input.upload_id, &input.key)?;
        let first =
            Slot::Part(input.upload_id.clone(), input.part_number_marker.unwrap_or(0).saturating_add(1));
        let parts = catalog.unfinished_from(first).map_while(|entry| match &entry.slot {
            Slot::Part(id, number) if *id == input.upload_id => Some(Part {
                part_number: Some(*number),
                size: entry.length(),
                e_tag: entry.strong_etag(),
                last_modified: Some(entry.stored_at.into()),
                ..Default::default()
            }),
            _ => None,
        });
        let (page, is_truncated) = page_of(parts, input.max_parts);
        Ok(ListPartsOutput {
            is_truncated: Some(is_truncated),
            next_part_number_marker: page.last().filter(|_| is_truncated).and_then(|last| last.part_number),
            parts: Some(page),
            ..Default::default()
        })
    }

    pub(super) async fn uploads(
        &self,
        input: ListMultipartUploadsInput,
    ) -> S3Result<ListMultipartUploadsOutput> {
        let catalog = self.catalog.lock().await;
        let all = catalog.unfinished_from(Slot::Upload(String::new())).map_while(|entry| match &entry.slot {
            Slot::Upload(id) => Some((entry.key.clone(), id.clone(), entry.stored_at)),
            _ => None,
        });
        let prefix = input.prefix.unwrap_or_default();
        let mut uploads: Vec<_> = all.filter(|(key, ..)| key.starts_with(&prefix)).collect();
        uploads.sort();
        let describe = |(key, id, begun): (_, _, std::time::SystemTime)| MultipartUpload {
            key: Some(key),
            upload_id: Some(id),
            initiated: Some(begun.into()),
            ..Default::default()
        };
        let uploads = Some(uploads.into_iter().map(describe).collect());
        Ok(ListMultipartUploadsOutput { uploads, is_truncated: Some(false), ..Default::default() })
    }

    pub(super) async fn complete(
        &self,
        input: CompleteMultipartUploadInput,
    ) -> S3Result<CompleteMultipartUploadOutput> {
        let (whole, etag) = {
            let catalog = self.catalog.lock().await;
            let upload = catalog.upload(&input.upload_id, &input.key)?;
            let parts = named_parts(&catalog, &input)?;
            let blobs: Vec<_> = parts.iter().map(|part| part.blob.clone()).collect();
            (upload.blob.put_alike(Blob::read_all(&blobs)).await?, etag_of(&parts)?)
        };
        let joined = Draft::receive(&self.folder, whole, None).await;

        // Joining takes long and holds no lock, so the upload may have ended or changed meanwhile.
        let mut catalog = self.catalog.lock().await;
        catalog.upload(&input.upload_id, &input.key)?;
        named_parts(&catalog, &input)?;
        catalog.check_overwrite(&input.key, input.if_match.as_ref(), input.if_none_match.as_ref())?;
        let version_id = catalog.publish(
            Slot::Object(input.key.clone()),
            input.key.clone(),
            etag.clone(),
            &mut joined?,
        )?;
        catalog.end_upload(&input.upload_id)?;
        let (bucket, key) = (Some(input.bucket), Some(input.key));
        Ok(CompleteMultipartUploadOutput {
            bucket,
            key,
            version_id,
            e_tag: Some(ETag::Strong(etag)),
            ..Default::default()
        })
    }

    pub(super) async fn abort(
        &self,
        input: AbortMultipartUploadInput,
    ) -> S3Result<AbortMultipartUploadOutput> {
        let mut catalog = self.catalog.lock().await;
        catalog.upload(&input.upload_id, &input.key)?;
        catalog.end_upload(&input.upload_id)?;
        Ok(AbortMultipartUploadOutput::default())
    }
}

/// The stored parts that a completion names, if they make an object by S3's rules.
fn named_parts<'a>(catalog: &'a Catalog, input: &CompleteMultipartUploadInput) -> S3Result<Vec<&'a Entry>> {
    let named =
        input.multipart_upload.as_ref().and_then(|upload| upload.parts.as_deref()).unwrap_or_default();
    if !named.is_sorted_by(|earlier, later| earlier.part_number < later.part_number) {
        return Err(s3_error!(InvalidPartOrder));
    }
    let stored = |part: &CompletedPart| {
        let entry = catalog.part(&input.upload_id, part.part_number?)?;
        (part.e_tag.as_ref()?.value() == entry.etag).then_some(entry)
    };
    let parts: Vec<_> =
        named.iter().map(stored).collect::<Option<_>>().ok_or_else(|| s3_error!(InvalidPart))?;
    let (_, all_but_last) = parts.split_last().ok_or_else(|| s3_error!(MalformedXML, "No part is named"))?;
    if all_but_last.iter().any(|part| part.size < MIN_PART_BYTES) {
        return Err(s3_error!(EntityTooSmall));
    }
    Ok(parts)
}

/// S3's ETag for joined parts: the MD5 of their MD5s, and how many there were.
fn etag_of(parts: &[&Entry]) -> S3Result<String> {
    let mut digest = Md5::new();
    for part in parts {
        digest.update(hex::decode(&part.etag).map_err(S3Error::internal_error)?);
    }
    Ok(format!("{}-{}", hex::encode(digest.finalize()), parts.len()))
}
