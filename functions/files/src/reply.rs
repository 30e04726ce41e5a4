//! Answering with stored bytes.

use std::ops::Range;

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, Method, Response, StatusCode, header, response::Builder};
use axum::response::IntoResponse;
use shapesync_blobs::{Blobs, ReplyHeaders, disposition};
use shapesync_http::{ApiError, MAX_REPLY_BYTES, is_cached};
use shapesync_model::{Code, Problem, Result};

use crate::no_file;
use crate::ranges::{self, Wanted};

const RANGE_NOT_SATISFIABLE: Code = Code::new(416, "range_not_satisfiable");
const FOREVER: &str = "public, max-age=31536000, immutable";
/// Far less than the life of the signed URL that a redirect names.
const BRIEFLY: &str = "private, max-age=60";
/// An SVG that is opened directly keeps its styles and embedded pictures, but runs and fetches nothing.
const NO_SCRIPTS: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; sandbox";

/// An original or a variant.
pub struct Representation {
    pub key: String,
    pub size: u64,
    pub content_type: String,
    pub filename: String,
    pub etag: String,
    pub is_download: bool,
    /// The bytes, if they were made just now.
    pub made: Option<Bytes>,
    /// What a variant lacks of its SVG.
    pub shortfall: Option<String>,
}

impl Representation {
    pub async fn reply(&self, blobs: &Blobs, method: &Method, request: &HeaderMap) -> Result<Response<Body>> {
        if is_cached(request, &self.etag) {
            return without_body(self.cacheable().status(StatusCode::NOT_MODIFIED));
        }
        if method == Method::HEAD {
            return without_body(self.described().header(header::CONTENT_LENGTH, self.size));
        }
        let fits = |bytes| bytes <= MAX_REPLY_BYTES as u64;
        match ranges::wanted(request, &self.etag, self.size) {
            Wanted::Whole if fits(self.size) => self.send(blobs, self.described(), None).await,
            Wanted::Part(range) if fits(range.end - range.start) => {
                let content_range = format!("bytes {}-{}/{}", range.start, range.end - 1, self.size);
                let reply = self.described().status(StatusCode::PARTIAL_CONTENT);
                self.send(blobs, reply.header(header::CONTENT_RANGE, content_range), Some(range)).await
            }
            Wanted::Whole | Wanted::Part(_) => self.redirect(blobs).await,
            Wanted::Unsatisfiable => {
                let problem =
                    Problem::new(RANGE_NOT_SATISFIABLE, format!("the file has {} bytes", self.size));
                Ok(([(header::CONTENT_RANGE, format!("bytes */{}", self.size))], ApiError(problem))
                    .into_response())
            }
        }
    }

    async fn send(&self, blobs: &Blobs, reply: Builder, range: Option<Range<u64>>) -> Result<Response<Body>> {
        let bytes = match (&self.made, range) {
            (Some(bytes), None) => bytes.clone(),
            (_, range) => blobs.read(&self.key, range).await?.ok_or_else(no_file)?,
        };
        reply.body(bytes.into()).map_err(Problem::internal)
    }

    async fn redirect(&self, blobs: &Blobs) -> Result<Response<Body>> {
        // S3 cannot send a content security policy. A download runs no script, and still shows in an <img>.
        let is_download = self.is_download || self.content_type == "image/svg+xml";
        let headers = ReplyHeaders {
            content_type: Some(&self.content_type),
            disposition: Some(&disposition(&self.filename, is_download)),
            cache_control: Some(FOREVER),
        };
        let location = blobs.sign_get(&self.key, headers).await?;
        let reply = Response::builder().status(StatusCode::FOUND).header(header::LOCATION, location);
        without_body(reply.header(header::CACHE_CONTROL, BRIEFLY))
    }

    fn cacheable(&self) -> Builder {
        Response::builder().header(header::ETAG, &self.etag).header(header::CACHE_CONTROL, FOREVER)
    }

    fn described(&self) -> Builder {
        let flagged = |reply: Builder, shortfall| reply.header("shapesync-undrawn", shortfall);
        (self.shortfall.iter().fold(self.cacheable(), flagged))
            .header(header::CONTENT_TYPE, &self.content_type)
            .header(header::CONTENT_DISPOSITION, disposition(&self.filename, self.is_download))
            .header(header::ACCEPT_RANGES, "bytes")
            .header(header::CONTENT_SECURITY_POLICY, NO_SCRIPTS)
            .header("cross-origin-resource-policy", "cross-origin")
    }
}

fn without_body(reply: Builder) -> Result<Response<Body>> {
    reply.body(Body::empty()).map_err(Problem::internal)
}
