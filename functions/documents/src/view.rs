//! Documents as the API shows them.

use std::sync::Arc;

use axum::response::{IntoResponse, Response};
use serde::{Serialize, Serializer};
use shapesync_assets::Assets;
use shapesync_http::Json;
use shapesync_model::{Asset, Attachments, Change, Document, Edit, Header, OneOrMany, Op, Raw, Role};
use shapesync_model::{Shapes, Thread, Timestamp};
use utoipa::ToSchema;

use crate::validators::Validators;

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
    attachments: Attachments,
    role: Role,
    created_at: Timestamp,
    updated_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    trashed_at: Option<Timestamp>,
}

impl<'a> Summary<'a> {
    pub fn new(assets: &Assets, header: &'a Header, version: u64, updated_at: Timestamp, role: Role) -> Self {
        let Header { id, title, meta, attachments, created_at, access, .. } = header;
        let (created_at, trashed_at) = (*created_at, access.trashed_at);
        let attachments = assets.present_all(attachments);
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
    pub fn new(assets: &Assets, document: &'a Document, role: Role) -> Self {
        let summary = Summary::new(assets, &document.header, document.version, document.updated_at, role);
        Self { summary, shapes: &document.shapes, order: document.shapes.order(), threads: None }
    }

    pub fn reply(assets: &Assets, document: &'a Document, role: Role) -> Response {
        (Validators::of(document), Json(Self::new(assets, document, role))).into_response()
    }
}

pub fn as_map<S: Serializer>(shapes: &Shapes, serializer: S) -> Result<S::Ok, S::Error> {
    shapes.as_map().serialize(serializer)
}

/// `change` with its attachments at the address that serves files now.
pub fn with_present_urls(assets: &Assets, mut change: Arc<Change>) -> Arc<Change> {
    if change.edit.ops.iter().any(|op| matches!(op, Op::Attach { .. })) {
        renew_urls(assets, &mut Arc::make_mut(&mut change).edit);
    }
    change
}

pub fn renew_urls(assets: &Assets, edit: &mut Edit) {
    for op in &mut edit.ops {
        if let Op::Attach { attachment: Some(attached), .. } = op {
            **attached = attached.map(|asset| assets.present(asset));
        }
    }
}
