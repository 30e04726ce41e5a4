//! Restoring, and naming versions.

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Decision, Document, NamedVersion, Problem, Role};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::app::App;
use crate::view::renew_urls;

#[derive(Deserialize, ToSchema)]
pub struct Restore {
    /// The version whose content comes back.
    version: Option<u64>,
}

#[derive(Serialize, ToSchema)]
pub struct Restored {
    version: u64,
}

/// Takes a document out of the trash, or back to a version's content, as a new change.
#[utoipa::path(post, path = "/v1/documents/{id}/restore", tag = "history", params(("id" = String, Path)),
    request_body = Restore, responses((status = 200, body = Restored)))]
pub async fn restore(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(request): JsonBody<Restore>,
) -> ApiResult<Json<Restored>> {
    let present = app.documents.read(&id).await?;
    present.authorize_restore(&caller, now())?;
    let past = match request.version {
        Some(version) => {
            Some(app.named_version(present, version).await.map_err(|problem| problem.at("/version"))?)
        }
        None => None,
    };
    let decide = |document: &Document| {
        let mut decision = document.restore(past.as_deref(), &caller, now())?;
        if let Decision::Write(edit) = &mut decision {
            renew_urls(&app.editing.assets, edit);
        }
        Ok(decision)
    };
    Ok(Json(Restored { version: app.commit(&id, &caller, decide).await?.version() }))
}

#[derive(Deserialize, ToSchema)]
pub struct NewName {
    #[schema(min_length = 1, max_length = 200)]
    name: String,
    /// The newest by default.
    version: Option<u64>,
}

/// Names a version.
#[utoipa::path(post, path = "/v1/documents/{id}/versions", tag = "history", params(("id" = String, Path)),
    request_body = NewName, responses((status = 201, body = NamedVersion)))]
pub async fn name_version(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(new): JsonBody<NewName>,
) -> ApiResult<(StatusCode, Json<NamedVersion>)> {
    let decide = |document: &Document| document.name_version(&new.name, new.version, &caller, now());
    let committed = app.commit(&id, &caller, decide).await?;
    let named = committed
        .document
        .named_versions
        .iter()
        .rfind(|named| named.author == caller.id && named.name == new.name);
    Ok((StatusCode::CREATED, Json(named.cloned().ok_or_else(|| Problem::internal("a name was not kept"))?)))
}

#[derive(Serialize, ToSchema)]
pub struct VersionList {
    versions: Vec<NamedVersion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the named versions, last named first.
#[utoipa::path(get, path = "/v1/documents/{id}/versions", tag = "history", params(("id" = String, Path), Paging),
    responses((status = 200, body = VersionList)))]
pub async fn list_versions(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<VersionList>> {
    let (document, _) = app.open(&id, &caller, Role::Viewer).await?;
    let (versions, cursor) = paging.slice(document.named_versions.iter().rev().cloned())?;
    Ok(Json(VersionList { versions, cursor }))
}
