//! Reading, writing and removing whole objects.

use std::collections::HashMap;
use std::ops::Range;

use aws_sdk_s3::operation::put_object::builders::PutObjectFluentBuilder;
use aws_sdk_s3::primitives::ByteStream;
use bytes::Bytes;
use shapesync_model::{Problem, Result};

use crate::{Blobs, failure};

/// Only a role that may list the bucket is told this; any other is told that access is denied.
const MISSING: &[&str] = &["NoSuchKey"];
const NOTE: &str = "note";

/// An object whose bytes have not been fetched yet.
pub struct Object {
    /// How many bytes there are to read: the whole object's, or those of the range asked for.
    pub size: u64,
    /// What its writer stored beside the bytes.
    pub note: Option<String>,
    body: ByteStream,
}

impl Object {
    fn new(length: Option<i64>, metadata: Option<HashMap<String, String>>, body: ByteStream) -> Self {
        let note = metadata.and_then(|mut metadata| metadata.remove(NOTE));
        Self { size: length.unwrap_or_default().unsigned_abs(), note, body }
    }

    pub async fn next_chunk(&mut self) -> Result<Option<Bytes>> {
        self.body.try_next().await.map_err(Problem::unavailable)
    }

    pub async fn into_bytes(mut self) -> Result<Bytes> {
        // Collecting the chunks first would hold a large photo twice.
        let mut bytes = Vec::with_capacity(usize::try_from(self.size).map_err(Problem::internal)?);
        while let Some(chunk) = self.next_chunk().await? {
            bytes.extend_from_slice(&chunk);
        }
        Ok(bytes.into())
    }
}

impl Blobs {
    /// Starts to read an object, or a range of it that is not empty.
    pub async fn open(&self, key: &str, range: Option<Range<u64>>) -> Result<Option<Object>> {
        let request = self.client().get_object().bucket(&self.bucket).key(key);
        let request =
            request.set_range(range.map(|range| format!("bytes={}-{}", range.start, range.end - 1)));
        Ok(failure::unless(MISSING, request.send().await)?
            .map(|output| Object::new(output.content_length, output.metadata, output.body)))
    }

    /// An object's bytes, or those of a range that is not empty.
    pub async fn read(&self, key: &str, range: Option<Range<u64>>) -> Result<Option<Bytes>> {
        match self.open(key, range).await? {
            Some(object) => object.into_bytes().await.map(Some),
            None => Ok(None),
        }
    }

    pub async fn size_of(&self, key: &str) -> Result<Option<u64>> {
        Ok(self.head(key).await?.map(|object| object.size))
    }

    /// An object's size and note, with no bytes to read.
    pub async fn head(&self, key: &str) -> Result<Option<Object>> {
        match self.client().head_object().bucket(&self.bucket).key(key).send().await {
            Ok(output) => {
                Ok(Some(Object::new(output.content_length, output.metadata, ByteStream::default())))
            }
            // The answer to a HEAD has no body to hold an error's code.
            Err(error) if error.raw_response().is_some_and(|reply| reply.status().as_u16() == 404) => {
                Ok(None)
            }
            Err(error) => Err(failure::problem(error)),
        }
    }

    pub async fn put(&self, key: &str, bytes: Bytes, content_type: &str) -> Result<()> {
        self.put_request(key, bytes, content_type).send().await.map_err(failure::problem)?;
        Ok(())
    }

    /// Says false if the key is taken. Writing over it would leave an old version to pay for.
    pub async fn put_new(
        &self,
        key: &str,
        bytes: Bytes,
        content_type: &str,
        note: Option<&str>,
    ) -> Result<bool> {
        send_if_new(self.put_request(key, bytes, content_type), note).await
    }

    pub(crate) fn put_request(&self, key: &str, bytes: Bytes, content_type: &str) -> PutObjectFluentBuilder {
        self.client().put_object().bucket(&self.bucket).key(key).content_type(content_type).body(bytes.into())
    }

    /// Says whether there was anything to copy.
    pub async fn copy(&self, from: &str, to: &str) -> Result<bool> {
        let source = format!("{}/{from}", self.bucket);
        let request = self.client().copy_object().bucket(&self.bucket).key(to).copy_source(source);
        Ok(failure::unless(MISSING, request.send().await)?.is_some())
    }
}

pub(crate) async fn send_if_new(request: PutObjectFluentBuilder, note: Option<&str>) -> Result<bool> {
    const TAKEN: &[&str] = &["PreconditionFailed", "ConditionalRequestConflict"];
    let request = request.set_metadata(note.map(|note| [(NOTE.to_owned(), note.to_owned())].into()));
    Ok(failure::unless(TAKEN, request.if_none_match("*").send().await)?.is_some())
}
