//! Compresses a reply, and sends the caller to S3 for one that Lambda could not carry. A large reply is kept
//! there, so that asking again does not pay for it again.

use std::io::Write;

use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::header::{ACCEPT_ENCODING, AUTHORIZATION, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH};
use axum::http::header::{CONTENT_TYPE, LOCATION, VARY};
use axum::http::{HeaderMap, HeaderValue, StatusCode, response::Parts};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use flate2::{Compression, write::GzEncoder};
use shapesync_blobs::{Blobs, KeptReply, ReplySlot};
use shapesync_http::{ApiResult, MAX_REPLY_BYTES};
use shapesync_model::{Problem, Result};
use shapesync_runtime::secret::digest;

const WORTH_COMPRESSING: usize = 1024;
const JSON: &str = "application/json";

/// All that the bytes of a reply depend on.
#[derive(Clone)]
struct Name(String);

/// A JSON reply of about `bytes`. If it is large, it is written only when none is kept under `name`.
pub fn reusable(
    name: String,
    bytes: usize,
    write: impl FnOnce() -> serde_json::Result<Vec<u8>> + Send + 'static,
) -> Response {
    let body = Body::from_stream(futures::stream::once(async { write() }));
    let mut response = ([(CONTENT_TYPE, JSON)], body).into_response();
    if bytes > MAX_REPLY_BYTES {
        response.extensions_mut().insert(Name(name));
    }
    response
}

pub async fn fit(State(blobs): State<Blobs>, request: Request, next: Next) -> ApiResult<Response> {
    let (takes_gzip, subject) = (accepts_gzip(request.headers()), subject_of(&request));
    let (mut parts, body) = next.run(request).await.into_parts();
    parts.headers.append(VARY, HeaderValue::from_static("accept-encoding, authorization"));
    let slot_for = |name: &str| blobs.reply_slot(&subject, &format!("{name} {takes_gzip}"));
    if let Some(Name(name)) = parts.extensions.remove() {
        return Ok(through(slot_for(&name), parts, body, takes_gzip).await?);
    }
    let json = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
    let is_gzipped = takes_gzip && json.len() >= WORTH_COMPRESSING;
    let bytes = if is_gzipped { gzip(&json)? } else { json.clone() };
    if bytes.len() <= MAX_REPLY_BYTES {
        return Ok(inline(parts, bytes, is_gzipped));
    }
    let slot = slot_for(&digest(&String::from_utf8_lossy(&json)));
    if !slot.exists().await? {
        keep(&slot, bytes, is_gzipped).await?;
    }
    Ok(redirect(parts, &slot).await?)
}

/// Answers with what `slot` holds, which `body` fills if it is empty.
async fn through(slot: ReplySlot<'_>, parts: Parts, body: Body, is_gzipped: bool) -> Result<Response> {
    let bytes = match slot.open().await? {
        Some(kept) if kept.size > MAX_REPLY_BYTES as u64 => return redirect(parts, &slot).await,
        Some(kept) => kept.into_bytes().await?,
        None => {
            let json = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
            let bytes = if is_gzipped { gzip(&json)? } else { json };
            keep(&slot, bytes.clone(), is_gzipped).await?;
            bytes
        }
    };
    if bytes.len() <= MAX_REPLY_BYTES {
        Ok(inline(parts, bytes, is_gzipped))
    } else {
        redirect(parts, &slot).await
    }
}

async fn keep(slot: &ReplySlot<'_>, bytes: Bytes, is_gzipped: bool) -> Result<()> {
    let content_encoding = is_gzipped.then_some("gzip");
    slot.keep(KeptReply { bytes, content_type: JSON, content_encoding, disposition: None, note: None }).await
}

fn inline(mut parts: Parts, bytes: Bytes, is_gzipped: bool) -> Response {
    if is_gzipped {
        parts.headers.remove(CONTENT_LENGTH);
        parts.headers.insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    }
    Response::from_parts(parts, Body::from(bytes))
}

async fn redirect(mut parts: Parts, slot: &ReplySlot<'_>) -> Result<Response> {
    parts.status = StatusCode::SEE_OTHER;
    parts.headers.remove(CONTENT_LENGTH);
    parts.headers.insert(LOCATION, slot.url().await?.parse().map_err(Problem::internal)?);
    parts.headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(Response::from_parts(parts, Body::empty()))
}

/// The document whose kept replies this one joins. Those about no one document count against their token.
fn subject_of(request: &Request) -> String {
    let segment = request.uri().path().strip_prefix("/v1/documents/").and_then(|rest| rest.split('/').next());
    match segment {
        Some(id) => percent_encoding::percent_decode_str(id).decode_utf8_lossy().into_owned(),
        None => request
            .headers()
            .get(AUTHORIZATION)
            .and_then(|token| token.to_str().ok())
            .unwrap_or_default()
            .into(),
    }
}

fn accepts_gzip(headers: &HeaderMap) -> bool {
    let accepted = headers.get(ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    accepted.split(',').any(|entry| {
        let (name, quality) = entry.split_once(';').unwrap_or((entry, ""));
        let is_refused = quality.trim().strip_prefix("q=").is_some_and(|quality| quality.parse() == Ok(0.0));
        name.trim().eq_ignore_ascii_case("gzip") && !is_refused
    })
}

fn gzip(bytes: &[u8]) -> Result<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).map(Bytes::from).map_err(Problem::internal)
}
