//! Links, which open one document to whoever has their token.

use std::num::NonZeroU64;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_identity::LinkToken;
use shapesync_model::{Link, Role, Timestamp};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::app::App;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewLink {
    /// `viewer`, `commenter` or `editor`.
    role: Role,
    /// In seconds. Without it, the link lasts until it is revoked.
    #[schema(value_type = Option<u64>, minimum = 1)]
    expires_in: Option<NonZeroU64>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CreatedLink {
    id: String,
    /// Shown only here.
    token: String,
    role: Role,
    expires_at: Option<Timestamp>,
}

/// Makes a link.
#[utoipa::path(post, path = "/v1/documents/{id}/links", tag = "sharing", params(("id" = String, Path)),
    request_body = NewLink, responses((status = 201, body = CreatedLink)))]
pub async fn create_link(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(NewLink { role, expires_in }): JsonBody<NewLink>,
) -> ApiResult<(StatusCode, Json<CreatedLink>)> {
    let link = LinkToken::new(&id)?;
    let expires_at = expires_in.map(|seconds| now() + Duration::from_secs(seconds.get()));
    app.commit(&id, &caller, |document| document.add_link(&link.id, role, expires_at, &caller, now()))
        .await?;
    Ok((StatusCode::CREATED, Json(CreatedLink { id: link.id, token: link.token, role, expires_at })))
}

#[derive(Serialize, ToSchema)]
pub struct LinkList {
    links: Vec<Link>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the links that still work, without their tokens.
#[utoipa::path(get, path = "/v1/documents/{id}/links", tag = "sharing", params(("id" = String, Path), Paging),
    responses((status = 200, body = LinkList)))]
pub async fn list_links(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<LinkList>> {
    let (document, _) = app.open(&id, &caller, Role::Owner).await?;
    let (links, cursor) =
        paging.slice(document.header.access.links.values().filter(|link| link.is_live(now())).cloned())?;
    Ok(Json(LinkList { links, cursor }))
}

/// Revokes a link, also on the sockets that are open with it.
#[utoipa::path(delete, path = "/v1/documents/{id}/links/{linkId}", tag = "sharing",
    params(("id" = String, Path), ("linkId" = String, Path)), responses((status = 204, description = "Revoked")))]
pub async fn revoke_link(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, link)): Path<(String, String)>,
) -> ApiResult<StatusCode> {
    app.commit(&id, &caller, |document| document.revoke_link(&link, &caller, now())).await?;
    Ok(StatusCode::NO_CONTENT)
}
