//! Connects the bucket to `s3s`: who may call, what is billed, and which operation is which.

use async_trait::async_trait;
use s3s::access::{S3Access, S3AccessContext};
use s3s::auth::{S3Auth, SecretKey};
use s3s::dto::*;
use s3s::{S3, S3Request, S3Response, S3Result, s3_error};

use super::store::Bucket;

const ACCESS_KEY_PREFIX: &str = "local-";

pub struct Service(pub &'static Bucket);

type Reply<T> = S3Result<S3Response<T>>;

/// Each function has an access key of its own, which tells us whose call it is.
pub fn access_key_of(function: &str) -> String {
    format!("{ACCESS_KEY_PREFIX}{function}")
}

#[async_trait]
impl S3Auth for Service {
    async fn get_secret_key(&self, access_key: &str) -> S3Result<SecretKey> {
        let is_ours = access_key.starts_with(ACCESS_KEY_PREFIX);
        is_ours.then(|| self.0.secret.as_str().into()).ok_or_else(|| s3_error!(InvalidAccessKeyId))
    }
}

#[async_trait]
impl S3Access for Service {
    async fn check(&self, call: &mut S3AccessContext<'_>) -> S3Result<()> {
        let credentials =
            call.credentials().ok_or_else(|| s3_error!(AccessDenied, "A signature is required"))?;
        if call.s3_path().get_bucket_name() != Some(&self.0.resource.name) {
            return Err(s3_error!(NoSuchBucket));
        }
        let operation = call.s3_op().name();
        self.0.instruments.meter.record(|usage| match operation {
            "DeleteObject" | "DeleteObjects" | "AbortMultipartUpload" => {}
            "GetObject" | "HeadObject" => usage.s3_reads += 1,
            _ => usage.s3_writes += 1,
        });
        // Without this header, it is a browser that uses what a function signed.
        if call.headers().contains_key("authorization") {
            self.0
                .instruments
                .meter
                .record_call(credentials.access_key.trim_start_matches(ACCESS_KEY_PREFIX), operation);
        }
        Ok(())
    }
}

#[async_trait]
impl S3 for Service {
    async fn put_object(&self, request: S3Request<PutObjectInput>) -> Reply<PutObjectOutput> {
        self.0.put(request.input, request.trailing_headers).await.map(S3Response::new)
    }

    async fn head_object(&self, request: S3Request<HeadObjectInput>) -> Reply<HeadObjectOutput> {
        self.0.head(request.input).await.map(S3Response::new)
    }

    async fn get_object(&self, request: S3Request<GetObjectInput>) -> Reply<GetObjectOutput> {
        self.0.get(request.input).await.map(S3Response::new)
    }

    async fn copy_object(&self, request: S3Request<CopyObjectInput>) -> Reply<CopyObjectOutput> {
        self.0.copy(request.input).await.map(S3Response::new)
    }

    async fn delete_object(&self, request: S3Request<DeleteObjectInput>) -> Reply<DeleteObjectOutput> {
        self.0.delete(request.input).await.map(S3Response::new)
    }

    async fn delete_objects(&self, request: S3Request<DeleteObjectsInput>) -> Reply<DeleteObjectsOutput> {
        self.0.delete_many(request.input).await.map(S3Response::new)
    }

    async fn list_object_versions(
        &self,
        request: S3Request<ListObjectVersionsInput>,
    ) -> Reply<ListObjectVersionsOutput> {
        self.0.list_versions(request.input).await.map(S3Response::new)
    }

    async fn list_objects_v2(&self, request: S3Request<ListObjectsV2Input>) -> Reply<ListObjectsV2Output> {
        self.0.list(request.input).await.map(S3Response::new)
    }

    async fn create_multipart_upload(
        &self,
        request: S3Request<CreateMultipartUploadInput>,
    ) -> Reply<CreateMultipartUploadOutput> {
        self.0.begin(request.input).await.map(S3Response::new)
    }

    async fn upload_part(&self, request: S3Request<UploadPartInput>) -> Reply<UploadPartOutput> {
        self.0.put_part(request.input, request.trailing_headers).await.map(S3Response::new)
    }

    async fn list_parts(&self, request: S3Request<ListPartsInput>) -> Reply<ListPartsOutput> {
        self.0.parts(request.input).await.map(S3Response::new)
    }

    async fn list_multipart_uploads(
        &self,
        request: S3Request<ListMultipartUploadsInput>,
    ) -> Reply<ListMultipartUploadsOutput> {
        self.0.uploads(request.input).await.map(S3Response::new)
    }

    async fn complete_multipart_upload(
        &self,
        request: S3Request<CompleteMultipartUploadInput>,
    ) -> Reply<CompleteMultipartUploadOutput> {
        self.0.complete(request.input).await.map(S3Response::new)
    }

    async fn abort_multipart_upload(
        &self,
        request: S3Request<AbortMultipartUploadInput>,
    ) -> Reply<AbortMultipartUploadOutput> {
        self.0.abort(request.input).await.map(S3Response::new)
    }
}
