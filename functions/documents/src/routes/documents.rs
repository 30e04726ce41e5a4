//! One document: reading it, deleting it, and adding a form to it.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Deserialize;
use shapesync_assets::{Assets, Destination};
use shapesync_http::{ApiResult, Auth, Path, Query};
use shapesync_model::{Document, Problem, Role};
use shapesync_runtime::now;
use utoipa::IntoParams;

use crate::app::App;
use crate::form::Form;
use crate::large_reply::reusable;
use crate::validators::Validators;
use crate::view::DocumentView;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AtVersion {
    /// A past version, instead of the newest.
    pub version: Option<u64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Extras {
    /// Add all of the document's `threads`.
    threads: Option<bool>,
}

/// Reads a document.
#[utoipa::path(get, path = "/v1/documents/{id}", tag = "documents", params(("id" = String, Path), AtVersion, Extras),
    responses((status = 200, body = DocumentView), (status = 304, description = "Not modified"),
        (status = 303, description = "Too large for Lambda: the same JSON is at `Location`")))]
pub async fn get_document(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(query): Query<AtVersion>,
    Query(extras): Query<Extras>,
    headers: HeaderMap,
) -> ApiResult<Response> {
    let (present, role) = app.open(&id, &caller, Role::Viewer).await?;
    let version = query.version.unwrap_or(present.version);
    let document = app.documents.read_version(present.clone(), version).await?;
    let (validators, with_threads) = (Validators::of(&document), extras.threads.unwrap_or(false));
    // A past version's threads change when a comment is deleted.
    let is_fixed = !with_threads || version == present.version;
    Ok(validators.not_modified(&headers).filter(|_| is_fixed).unwrap_or_else(|| {
        (validators, body(app.editing.assets.clone(), document, with_threads.then_some(present), role))
            .into_response()
    }))
}

/// With `present`, it has the threads, without what has been deleted by then.
fn body(assets: Assets, document: Arc<Document>, present: Option<Arc<Document>>, role: Role) -> Response {
    let versions =
        [Some(&document), present.as_ref()].map(|state| state.map(|state| (state.version, state.updated_at)));
    let name = format!("document {versions:?} {role:?} {} {:?}", assets.files_url(), assets.variant_names());
    let bytes = document.shapes.bytes() + present.as_ref().map_or(0, |_| document.threads.bytes());
    reusable(name, bytes, move || {
        let threads = present.map(|present| present.threads_of(&document));
        serde_json::to_vec(&DocumentView { threads, ..DocumentView::new(&assets, &document, role) })
    })
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Deletion {
    /// Purge a document that is already in the trash. This cannot be undone.
    purge: Option<bool>,
}

/// Moves a document to the trash for 30 days, or purges it from there.
#[utoipa::path(delete, path = "/v1/documents/{id}", tag = "documents", params(("id" = String, Path), Deletion),
    responses((status = 204, description = "In the trash, or purged")))]
pub async fn delete_document(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(deletion): Query<Deletion>,
) -> ApiResult<StatusCode> {
    if deletion.purge == Some(true) {
        super::accounts::purge(&app, &id, &caller).await?;
        return Ok(StatusCode::NO_CONTENT);
    }
    app.open(&id, &caller, Role::Owner).await?;
    app.documents.remind_to_purge(&id, now()).await?;
    app.commit(&id, &caller, |document| document.trash(&caller, now())).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Attaches a form's files, and sets its text fields.
#[utoipa::path(post, path = "/v1/documents/{id}/attachments", tag = "files", params(("id" = String, Path)),
    request_body(content((Object = "multipart/form-data"))), responses((status = 200, body = DocumentView)))]
pub async fn attach_form(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    headers: HeaderMap,
    body: Bytes,
) -> ApiResult<Response> {
    let (document, role) = app.open(&id, &caller, Role::Editor).await?;
    let account = &document.account_of(&caller);
    drop(document);
    let form = Form::within(&headers, &body)
        .ok_or_else(|| Problem::unreadable("send a form, as multipart/form-data"))?;
    let received = form.receive(&app, &caller, Destination { document: &id, account }).await?;
    let committed =
        app.commit(&id, &caller, |document| received.content.add_to(document, &caller, now())).await;
    let document = received.settle(&app, committed).await?.document;
    Ok(DocumentView::reply(&app.editing.assets, &document, role))
}
