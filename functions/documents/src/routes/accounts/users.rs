//! What a service key can do about a user: read their usage, suspend them, and erase them.

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::json;
use shapesync_http::{ApiResult, Json, JsonBody, Path, Query, Service};
use shapesync_identity::{Addresses, UserStatus, Users};
use shapesync_model::{Caller, Problem, Result, id};
use utoipa::{IntoParams, ToSchema};

use super::migration::require_migrated;
use crate::app::App;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct User {
    id: String,
    status: UserStatus,
    /// How much they may store in files; null for no limit.
    quota_bytes: Option<u64>,
    usage: UserUsage,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct UserUsage {
    /// Those that are charged to them, in the trash too.
    documents: u64,
    /// Files and history together.
    bytes: u64,
    file_bytes: u64,
    history_bytes: u64,
}

impl User {
    async fn read(app: &App, id: String) -> Result<Json<Self>> {
        let users = Users(app.documents.table());
        let (status, files, logs) =
            futures::try_join!(users.status(&id), app.editing.assets.usage(&id), app.documents.usage(&id))?;
        let (documents, history_bytes) = (logs.documents, logs.history_bytes);
        let usage = UserUsage {
            documents,
            bytes: files.bytes + history_bytes,
            file_bytes: files.bytes,
            history_bytes,
        };
        Ok(Json(Self { id, status, quota_bytes: files.quota, usage }))
    }
}

fn check_id(id: &str) -> Result<()> {
    if Caller::is_user_id(id) {
        return Ok(());
    }
    Err(Problem::not_found("a user's id is the one that POST /v1/tokens or /v1/me gives, not a subject"))
}

/// Gives a user's status and usage. It needs a service key.
#[utoipa::path(get, path = "/v1/users/{id}", tag = "users", params(("id" = String, Path)),
    responses((status = 200, description = "The user", body = User)))]
pub async fn get_user(
    State(app): State<App>,
    Service(_): Service,
    Path(id): Path<String>,
) -> ApiResult<Json<User>> {
    check_id(&id)?;
    require_migrated(&app).await?;
    Ok(User::read(&app, id).await?)
}

/// Unknown fields are refused, since a misspelt suspension must not seem to have worked.
#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct UserUpdate {
    suspended: Option<bool>,
    /// For files. Null goes back to the deployment's quota.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<u64>)]
    quota_bytes: Option<Option<u64>>,
}

/// Tells a null from a field that is left out.
fn given<'de, D: Deserializer<'de>>(field: D) -> Result<Option<Option<u64>>, D::Error> {
    Option::deserialize(field).map(Some)
}

/// Suspends a user, lets them back in, or sets their quota. It needs a service key.
#[utoipa::path(put, path = "/v1/users/{id}", tag = "users", params(("id" = String, Path)),
    request_body = UserUpdate, responses((status = 200, description = "The user", body = User)))]
pub async fn update_user(
    State(app): State<App>,
    Service(_): Service,
    Path(id): Path<String>,
    JsonBody(update): JsonBody<UserUpdate>,
) -> ApiResult<Json<User>> {
    check_id(&id)?;
    let users = Users(app.documents.table());
    match update.suspended {
        Some(true) => users.suspend(&id).await?,
        Some(false) => users.reinstate(&id).await?,
        None => {}
    }
    if let Some(bytes) = update.quota_bytes {
        app.editing.assets.set_quota(&id, bytes).await?;
    }
    Ok(User::read(&app, id).await?)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Also {
    /// An address of theirs that none of their tokens has named. Invitations to it are erased too.
    email: Option<String>,
}

/// Locks a user out, and starts to erase them. It needs a service key, and cannot be undone.
#[utoipa::path(delete, path = "/v1/users/{id}", tag = "users", params(("id" = String, Path), Also),
    responses((status = 202, description = "The user, who is being erased", body = User)))]
pub async fn erase_user(
    State(app): State<App>,
    Service(caller): Service,
    Path(id): Path<String>,
    Query(also): Query<Also>,
) -> ApiResult<(StatusCode, Json<User>)> {
    check_id(&id)?;
    let table = app.documents.table();
    if let Some(email) = also.email {
        Addresses(table).add(&id, &id::email(&email)?).await?;
    }
    Users(table).begin_erasure(&id, &caller).await?;
    if let Err(problem) = app.janitor.start(&json!({ "erase": id })).await {
        tracing::warn!(%problem, user = id, "an erasure is left to the janitor's next run");
    }
    Ok((StatusCode::ACCEPTED, User::read(&app, id).await?))
}
