//! Writing ops, and reading the log.

use std::sync::Arc;

use axum::extract::State;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shapesync_editing::Writer;
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Batch, Change, Document, Op, Origin, Result, Role, Skipped, Timestamp};
use shapesync_runtime::now;
use utoipa::{IntoParams, ToSchema};

use crate::app::App;
use crate::view::with_present_urls;

const DEFAULT_PAGE: usize = 1000;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewChange {
    #[schema(value_type = Vec<Op>)]
    ops: Box<RawValue>,
    client_id: Option<String>,
    /// Counts upward for each `clientId`. One at or below the last is not applied again.
    mutation_id: Option<u64>,
    /// Refuse the batch unless this is the newest version.
    if_version: Option<u64>,
}

#[derive(Serialize, ToSchema)]
pub struct Applied {
    version: u64,
    skipped: Vec<Skipped>,
}

/// Applies a batch of ops, atomically.
#[utoipa::path(post, path = "/v1/documents/{id}/changes", tag = "documents", params(("id" = String, Path)),
    request_body = NewChange, responses((status = 200, body = Applied)))]
pub async fn post_changes(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(new): JsonBody<NewChange>,
) -> ApiResult<Json<Applied>> {
    let mut batch = Batch::read(new.ops.get(), Origin::new(new.client_id, new.mutation_id)?, new.if_version)?;
    let writer = Writer { caller: &caller, document: &id, seen: new.if_version.unwrap_or(0) };
    app.editing.resolve_attachments(writer, &mut batch).await?;
    let committed = app.editing.commit(writer, |document| batch.decide(document, &caller, now())).await?;
    Ok(Json(Applied { version: committed.version(), skipped: committed.skipped().to_vec() }))
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct Since {
    /// Give the versions after this one; 0 by default.
    since: Option<u64>,
    /// When that version was made. If the server's is another, as after a backup was restored, the answer is 409.
    since_at: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
pub struct ChangeList {
    #[schema(value_type = Vec<Change>)]
    changes: Vec<Arc<Change>>,
    /// The document's newest version.
    version: u64,
    /// When that version was made.
    at: Timestamp,
    more: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Reads the log, oldest first.
#[utoipa::path(get, path = "/v1/documents/{id}/changes", tag = "documents",
    params(("id" = String, Path), Since, Paging), responses((status = 200, body = ChangeList)))]
pub async fn list_changes(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(query): Query<Since>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<ChangeList>> {
    let (document, role) = app.open(&id, &caller, Role::Viewer).await?;
    Ok(Json(ChangeList::read(&app, &document, role, query, paging).await?))
}

impl ChangeList {
    pub async fn read(
        app: &App,
        document: &Document,
        role: Role,
        query: Since,
        paging: Paging,
    ) -> Result<Self> {
        let (version, start) = (document.version, query.since.unwrap_or(0));
        app.documents.require_history(document, start, query.since_at).await?;
        let since = paging.cursor(|cursor| cursor.parse().ok())?.unwrap_or(start);
        // Nothing newer than the version that gave the caller access.
        let limit = paging.limit_or(DEFAULT_PAGE)?.min(version.saturating_sub(since) as usize);
        let stored = app.documents.changes(document.id(), since, limit).await?;
        let served = |change| with_present_urls(&app.editing.assets, document.redact_for(role, change));
        let changes: Vec<_> = stored.iter().map(served).collect();
        let cursor =
            changes.last().filter(|last| last.version < version).map(|last| last.version.to_string());
        Ok(Self { changes, version, at: document.updated_at, more: cursor.is_some(), cursor })
    }
}
