//! What a client asks before anything else.

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;
use shapesync_http::{ApiResult, Auth, Json};
use shapesync_identity::SignIn;
use shapesync_model::{Problem, limits};
use shapesync_runtime::settings;
use shapesync_store::Quota;
use utoipa::ToSchema;

use crate::app::App;

#[derive(Serialize, ToSchema)]
pub struct Health {
    status: &'static str,
    /// The release.
    version: &'static str,
}

/// Says that the API answers.
#[utoipa::path(get, path = "/v1/health", tag = "service", security(()), responses((status = 200, body = Health)))]
pub async fn health() -> Json<Health> {
    Json(Health { status: "ok", version: env!("CARGO_PKG_VERSION") })
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Config {
    socket_url: String,
    files_url: String,
    limits: Limits,
    variants: Vec<String>,
    sign_in: Option<SignIn>,
    /// What the deployed editors pass to `connect`, if they send cursors between browsers.
    direct_cursors: Option<DirectCursors>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DirectCursors {
    ice_servers: Vec<IceServer>,
}

#[derive(Serialize, ToSchema)]
pub struct IceServer {
    urls: String,
}

impl DirectCursors {
    fn from_settings() -> Option<Self> {
        let listed = settings::optional("ICE_SERVERS").unwrap_or_default();
        let urls = listed.split(',').map(str::trim).filter(|url| !url.is_empty());
        let ice_servers = urls.map(|url| IceServer { urls: url.to_owned() }).collect();
        settings::optional("DIRECT_CURSORS").filter(|switch| switch == "on").map(|_| Self { ice_servers })
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Limits {
    document_shapes: usize,
    document_bytes: usize,
    shape_bytes: usize,
    shape_depth: usize,
    request_bytes: usize,
    request_ops: usize,
    socket_message_bytes: usize,
    presence_bytes: usize,
    room_size: u64,
    /// This and the next two are null where there is no limit.
    documents_per_user: Option<u64>,
    /// Of stored log, in all the documents that a user created.
    history_quota_bytes: Option<u64>,
    /// Of stored log, in one document.
    history_bytes: Option<u64>,
    #[serde(flatten)]
    files: shapesync_assets::Limits,
}

/// Gives the deployment's addresses and limits.
#[utoipa::path(get, path = "/v1/config", tag = "service", security(()), responses((status = 200, body = Config)))]
pub async fn config(State(app): State<App>) -> ApiResult<Json<Config>> {
    let Quota { documents_per_user, history_quota_bytes } = Quota::of_deployment()?;
    let setting = |name| settings::parsed::<u64>(name).map_err(Problem::internal);
    let limits = Limits {
        document_shapes: limits::DOCUMENT_SHAPES,
        document_bytes: limits::DOCUMENT_BYTES,
        shape_bytes: limits::SHAPE_BYTES,
        shape_depth: limits::SHAPE_DEPTH,
        request_bytes: limits::REQUEST_BYTES,
        request_ops: limits::REQUEST_OPS,
        socket_message_bytes: limits::SOCKET_MESSAGE_BYTES,
        presence_bytes: limits::PRESENCE_BYTES,
        room_size: setting("MAX_ROOM_SIZE")?,
        documents_per_user,
        history_quota_bytes,
        history_bytes: Some(setting("MAX_HISTORY_BYTES")?).filter(|most| *most > 0),
        files: app.editing.assets.limits(),
    };
    Ok(Json(Config {
        socket_url: app.socket_url.clone(),
        files_url: app.files_url.clone(),
        limits,
        variants: app.editing.assets.variant_names(),
        sign_in: app.authenticator.sign_in(),
        direct_cursors: DirectCursors::from_settings(),
    }))
}

/// Describes the API.
#[utoipa::path(get, path = "/v1/openapi.json", tag = "service", security(()), responses((status = 200, body = Object)))]
pub async fn openapi() -> impl IntoResponse {
    // It covers every function's routes, so `shapesync openapi` generates it, and a test keeps it current.
    ([(CONTENT_TYPE, "application/json")], include_str!("../../../../../docs/openapi.json"))
}

#[derive(Serialize, ToSchema)]
pub struct Me {
    /// What `members` takes.
    id: String,
    name: Option<String>,
    /// The document that a link token opens.
    #[serde(skip_serializing_if = "Option::is_none")]
    document: Option<String>,
    /// The token's groups.
    #[serde(skip_serializing_if = "Option::is_none")]
    groups: Option<Vec<String>>,
    /// The token's address, if it is verified.
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<String>,
}

/// Says whom the token stands for.
#[utoipa::path(get, path = "/v1/me", tag = "sharing", responses((status = 200, body = Me)))]
pub async fn me(Auth(caller): Auth) -> Json<Me> {
    let document = caller.linked_document().map(str::to_owned);
    let groups = Some(caller.groups).filter(|groups| !groups.is_empty());
    Json(Me { id: caller.id, name: caller.name, document, groups, email: caller.email })
}
