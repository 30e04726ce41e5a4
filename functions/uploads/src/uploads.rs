//! `/v1/uploads`: files that go straight to S3.

use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use shapesync_assets::{Assets, Declaration, Owner, Part, URL_LIFETIME, Upload};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Path};
use shapesync_model::{Asset, Caller, Problem, Raw, Result, json, limits};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{App, require_service};

pub fn router() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(begin_uploads))
        .routes(routes!(list_parts))
        .routes(routes!(complete_upload))
        .routes(routes!(cancel_upload))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct UploadRequest {
    /// The document that the files are for. They are removed when it is purged.
    document: Option<String>,
    /// For a service key: the user who will own the files.
    user: Option<String>,
    // Each is read by itself, so that a malformed one does not stop the others.
    #[schema(value_type = Vec<Declaration>)]
    files: Vec<Raw>,
    /// For how many seconds the URLs work: an hour by default, and at most.
    expires_in: Option<u64>,
}

impl UploadRequest {
    fn lifetime(&self) -> Result<Duration> {
        let longest = URL_LIFETIME.as_secs();
        match self.expires_in.unwrap_or(longest) {
            seconds if (1..=longest).contains(&seconds) => Ok(Duration::from_secs(seconds)),
            _ => Err(Problem::invalid(format!("expected 1 to {longest} seconds")).at("/expiresIn")),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Uploads {
    /// One for each file, in order.
    uploads: Vec<UploadOrError>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum UploadOrError {
    Begun(Box<Upload>),
    Refused { error: Problem },
}

#[derive(Serialize, ToSchema)]
struct Parts {
    parts: Vec<Part>,
}

/// Begin uploads
#[utoipa::path(post, path = "/v1/uploads", tag = "files", request_body = UploadRequest,
    responses((status = 201, description = "How to send each file, or why it is refused", body = Uploads)))]
async fn begin_uploads(
    State(app): State<App>,
    Auth(caller): Auth,
    JsonBody(request): JsonBody<UploadRequest>,
) -> ApiResult<(StatusCode, Json<Uploads>)> {
    let owner = app.owner(&caller, request.document.as_deref(), request.user.as_deref()).await?;
    limits::check("files in a request", request.files.len(), app.assets.limits().files_per_request)?;
    let lifetime = request.lifetime()?;
    let mut uploads = Vec::new();
    // In turn, because each one writes the same user's quota.
    for (index, file) in request.files.iter().enumerate() {
        uploads.push(match begin(&app.assets, &caller, &owner, file, lifetime).await {
            Ok(upload) => UploadOrError::Begun(upload.into()),
            Err(problem) => refused(problem, index),
        });
    }
    Ok((StatusCode::CREATED, Json(Uploads { uploads })))
}

async fn begin(
    assets: &Assets,
    caller: &Caller,
    owner: &Owner,
    file: &Raw,
    lifetime: Duration,
) -> Result<Upload> {
    let declaration: Declaration = json::parse_object(file.get())?;
    if declaration.url.is_some() {
        require_service(caller, "url")?;
    }
    assets.begin(owner, &declaration, lifetime).await
}

fn refused(problem: Problem, index: usize) -> UploadOrError {
    if problem.status() >= 500 {
        tracing::error!(%problem, "an upload could not begin");
    }
    UploadOrError::Refused { error: problem.at(format!("/files/{index}")) }
}

/// List the parts of a resumable upload
#[utoipa::path(get, path = "/v1/uploads/{assetId}/parts", tag = "files", params(("assetId" = String, Path)),
    responses((status = 200, description = "Every part, with a fresh URL if it is missing", body = Parts)))]
async fn list_parts(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<Json<Parts>> {
    Ok(Json(Parts { parts: app.assets.parts(&caller, &id).await? }))
}

/// Verify an upload's bytes
#[utoipa::path(post, path = "/v1/uploads/{assetId}/complete", tag = "files", params(("assetId" = String, Path)),
    responses((status = 200, description = "The ready asset. Safe to repeat", body = Asset)))]
async fn complete_upload(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<Json<Asset>> {
    Ok(Json(app.assets.complete(&caller, &id).await?))
}

/// Cancel an upload
#[utoipa::path(delete, path = "/v1/uploads/{assetId}", tag = "files", params(("assetId" = String, Path)),
    responses((status = 204, description = "Cancelled")))]
async fn cancel_upload(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<StatusCode> {
    app.assets.cancel(&caller, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
