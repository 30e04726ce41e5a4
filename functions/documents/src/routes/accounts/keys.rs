//! API keys, which act as their user.

use std::num::NonZeroU64;

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_identity::ApiKey;
use utoipa::ToSchema;

use crate::app::App;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewKey {
    #[schema(min_length = 1, max_length = 200)]
    name: String,
    /// In seconds. Without it, the key lasts until it is revoked.
    #[schema(value_type = Option<u64>, minimum = 1)]
    expires_in: Option<NonZeroU64>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedKey {
    #[serde(flatten)]
    key: ApiKey,
    /// Shown only here.
    token: String,
}

/// Makes a key. A key cannot make keys.
#[utoipa::path(post, path = "/v1/keys", tag = "sharing", request_body = NewKey,
    responses((status = 201, body = CreatedKey)))]
pub async fn create_key(
    State(app): State<App>,
    Auth(caller): Auth,
    JsonBody(new): JsonBody<NewKey>,
) -> ApiResult<(StatusCode, Json<CreatedKey>)> {
    let (key, token) = app.authenticator.keys().create(&caller, new.name, new.expires_in).await?;
    Ok((StatusCode::CREATED, Json(CreatedKey { key, token })))
}

#[derive(Serialize, ToSchema)]
pub struct KeyList {
    keys: Vec<ApiKey>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the caller's keys, without their tokens.
#[utoipa::path(get, path = "/v1/keys", tag = "sharing", params(Paging), responses((status = 200, body = KeyList)))]
pub async fn list_keys(
    State(app): State<App>,
    Auth(caller): Auth,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<KeyList>> {
    let (keys, cursor) = paging.slice(app.authenticator.keys().list(&caller).await?)?;
    Ok(Json(KeyList { keys, cursor }))
}

/// Revokes a key, also on the sockets that are open with it.
#[utoipa::path(delete, path = "/v1/keys/{id}", tag = "sharing", params(("id" = String, Path)),
    responses((status = 204, description = "Revoked")))]
pub async fn revoke_key(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<StatusCode> {
    app.authenticator.keys().revoke(&caller, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
