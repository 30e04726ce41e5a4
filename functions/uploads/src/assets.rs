//! `/v1/assets`: small files sent in the request, and each user's files.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header::CONTENT_TYPE};
use bytes::Bytes;
use serde::Deserialize;
use shapesync_assets::{AssetPage, DataUrl, InlineFile, is_asset_id, is_form};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Asset, Code, Problem, Result};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::App;

pub fn router() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(create_asset, list_assets)).routes(routes!(get_asset, delete_asset))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DataUrlFile {
    /// `file` by default.
    filename: Option<String>,
    data_url: String,
}

impl DataUrlFile {
    /// What is not JSON is most likely the bare file, and its sender needs to hear what would work.
    fn read(body: &[u8]) -> Result<Self> {
        JsonBody::read(body).map_err(|problem| match problem.code {
            Code::UNREADABLE => Problem::unreadable(format!(
                "expected a multipart form, or JSON with a dataUrl ({})",
                problem.detail()
            )),
            _ => problem,
        })
    }

    fn decode(self) -> Result<InlineFile> {
        let DataUrl { content_type, bytes } =
            DataUrl::read(&self.data_url).map_err(|problem| problem.at("/dataUrl"))?;
        Ok(InlineFile {
            filename: self.filename.unwrap_or_else(|| "file".to_owned()),
            content_type: Some(content_type),
            bytes: bytes.into(),
        })
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ForUser {
    /// For a service key: the user whose files these are.
    user: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct DeleteOptions {
    /// Deletes it even if a version of a document refers to it.
    force: Option<bool>,
}

/// Store a small file: a form with one file, or a data URL
#[utoipa::path(post, path = "/v1/assets", tag = "files", params(ForUser),
    request_body(content((DataUrlFile = "application/json"), (Object = "multipart/form-data"))),
    responses((status = 201, description = "The ready asset", body = Asset)))]
async fn create_asset(
    State(app): State<App>,
    Auth(caller): Auth,
    Query(ForUser { user }): Query<ForUser>,
    headers: HeaderMap,
    body: Bytes,
) -> ApiResult<(StatusCode, Json<Asset>)> {
    let owner = app.owner(&caller, None, user.as_deref()).await?;
    let file = match headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()) {
        Some(content_type) if is_form(content_type) => InlineFile::from_form(content_type, body).await?,
        _ => DataUrlFile::read(&body)?.decode()?,
    };
    Ok((StatusCode::CREATED, Json(app.assets.store(&owner, file).await?)))
}

/// List your assets
#[utoipa::path(get, path = "/v1/assets", tag = "files", params(Paging, ForUser),
    responses((status = 200, description = "A page of assets, and how much they all take", body = AssetPage)))]
async fn list_assets(
    State(app): State<App>,
    Auth(caller): Auth,
    Query(paging): Query<Paging>,
    Query(ForUser { user }): Query<ForUser>,
) -> ApiResult<Json<AssetPage>> {
    caller.require_user()?;
    let owner = app.owner(&caller, None, user.as_deref()).await?;
    let after = paging.cursor(|cursor| is_asset_id(cursor).then(|| cursor.to_owned()))?;
    Ok(Json(app.assets.list(owner.account(), paging.limit()?, after).await?))
}

/// Get an asset
#[utoipa::path(get, path = "/v1/assets/{assetId}", tag = "files", params(("assetId" = String, Path)),
    responses((status = 200, description = "The asset", body = Asset)))]
async fn get_asset(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<Json<Asset>> {
    Ok(Json(app.assets.get(&caller, &id).await?))
}

/// Delete an asset and its variants
#[utoipa::path(delete, path = "/v1/assets/{assetId}", tag = "files",
    params(("assetId" = String, Path), DeleteOptions),
    responses((status = 204, description = "Deleted")))]
async fn delete_asset(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(options): Query<DeleteOptions>,
) -> ApiResult<StatusCode> {
    let force = options.force.unwrap_or_default();
    // Guests share one link, and so could otherwise take each other's files out of the history.
    if force {
        caller.require_user()?;
    }
    app.assets.delete(&caller, &id, force).await?;
    Ok(StatusCode::NO_CONTENT)
}
