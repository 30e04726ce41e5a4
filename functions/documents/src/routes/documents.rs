//! One document: reading it, deleting it, and adding a form to it.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use bytes::Bytes;
use serde::Deserialize;
use shapesync_assets::Destination;
use shapesync_http::{ApiResult, Auth, Path, Query};
use shapesync_model::{Problem, Role};
use shapesync_runtime::now;
use utoipa::IntoParams;

use crate::app::App;
use crate::form::Form;
use crate::view::{DocumentView, not_modified, tagged};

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
    let threads = extras.threads.unwrap_or(false).then(|| present.threads_of(&document));
    Ok(not_modified(&headers, version)
        .unwrap_or_else(|| tagged(version, DocumentView { threads, ..DocumentView::new(&document, role) })))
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
    Ok(tagged(document.version, DocumentView::new(&document, role)))
}
