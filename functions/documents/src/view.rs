//! Documents as the API shows them.

use axum::http::header::{CACHE_CONTROL, ETAG};
use axum::http::{HeaderMap, HeaderName, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};
use shapesync_http::{Json, is_cached};
use shapesync_model::{
    Asset, Attachments, Document, Header, OneOrMany, Raw, Role, Shapes, Thread, Timestamp,
};
use utoipa::ToSchema;

/// A document without its shapes.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Summary<'a> {
    id: &'a str,
    version: u64,
    title: &'a str,
    #[schema(value_type = Object)]
    meta: &'a Raw,
    #[schema(value_type = HashMap<String, OneOrMany<Asset>>)]
    attachments: &'a Attachments,
    role: Role,
    created_at: Timestamp,
    updated_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    trashed_at: Option<Timestamp>,
}

impl<'a> Summary<'a> {
    pub fn new(header: &'a Header, version: u64, updated_at: Timestamp, role: Role) -> Self {
        let Header { id, title, meta, attachments, created_at, access, .. } = header;
        let (created_at, trashed_at) = (*created_at, access.trashed_at);
        Self { id, version, title, meta, attachments, role, created_at, updated_at, trashed_at }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Document)]
pub struct DocumentView<'a> {
    #[serde(flatten)]
    pub summary: Summary<'a>,
    #[serde(serialize_with = "as_map")]
    #[schema(value_type = HashMap<String, Object>)]
    pub shapes: &'a Shapes,
    /// From back to front.
    pub order: Vec<&'a str>,
    /// Only when they are asked for. Oldest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threads: Option<Vec<Thread>>,
}

impl<'a> DocumentView<'a> {
    pub fn new(document: &'a Document, role: Role) -> Self {
        let summary = Summary::new(&document.header, document.version, document.updated_at, role);
        Self { summary, shapes: &document.shapes, order: document.shapes.order(), threads: None }
    }
}

pub fn as_map<S: Serializer>(shapes: &Shapes, serializer: S) -> Result<S::Ok, S::Error> {
    shapes.as_map().serialize(serializer)
}

/// `body` with its version as the `ETag`.
pub fn tagged(version: u64, body: impl Serialize) -> Response {
    (cache_headers(version), Json(body)).into_response()
}

/// 304, if the caller says that it has this version.
pub fn not_modified(request: &HeaderMap, version: u64) -> Option<Response> {
    is_cached(request, &etag(version))
        .then(|| (StatusCode::NOT_MODIFIED, cache_headers(version)).into_response())
}

fn etag(version: u64) -> String {
    format!("\"{version}\"")
}

fn cache_headers(version: u64) -> [(HeaderName, String); 2] {
    [(ETAG, etag(version)), (CACHE_CONTROL, "private, no-cache".to_owned())]
}
