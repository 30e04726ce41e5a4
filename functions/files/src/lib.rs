//! The HTTP function that serves files and their variants. It takes no token: the URL is the secret.

mod ranges;
mod reply;
mod variant;

use axum::extract::State;
use axum::http::{HeaderMap, Method};
use axum::response::Response;
use serde::Deserialize;
use shapesync_assets::{Assets, StoredFile};
use shapesync_http::{ApiResult, Origins, Path, Query};
use shapesync_model::{FileRef, Problem};
use shapesync_runtime::Error;
use shapesync_store::Table;
use utoipa::IntoParams;
use utoipa_axum::{router::OpenApiRouter, routes};

use reply::Representation;

pub async fn run() -> Result<(), Error> {
    let aws = shapesync_runtime::aws_config().await;
    let assets = Assets::from_settings(&aws, Table::from_settings(&aws)?)?;
    // A CDN keeps one copy for all origins.
    shapesync_http::serve_to(Origins::Any, router().with_state(assets).into()).await
}

pub fn openapi() -> utoipa::openapi::OpenApi {
    shapesync_http::describe(router().into_openapi())
}

fn router() -> OpenApiRouter<Assets> {
    OpenApiRouter::new().routes(routes!(get_file))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Options {
    /// One of the sizes that the deployment names.
    variant: Option<String>,
    /// Of a variant: `webp` (the default), `jpeg` or `png`.
    format: Option<String>,
    /// Makes a browser save it. It needs no value.
    download: Option<String>,
}

/// A file, or a variant of an image
#[utoipa::path(
    get,
    path = "/files/{assetId}/{secret}",
    tag = "files",
    security(()),
    params(("assetId" = String, Path), ("secret" = String, Path), Options),
    responses(
        (status = 200, description = "The bytes", content_type = "*/*"),
        (status = 206, description = "The range that was asked for", content_type = "*/*"),
        (status = 302, description = "Too large for a reply: fetch it from S3"),
        (status = 304, description = "`If-None-Match` names this version"),
        (status = 416, description = "The range is past the end"),
    ),
)]
async fn get_file(
    State(assets): State<Assets>,
    Path((asset, secret)): Path<(String, String)>,
    Query(options): Query<Options>,
    method: Method,
    headers: HeaderMap,
) -> ApiResult<Response> {
    let file = assets.find(&FileRef { asset, secret }).await?.ok_or_else(no_file)?;
    let mut chosen = match (&options.variant, &options.format) {
        (Some(name), format) => variant::find_or_make(&assets, &file, name, format.as_deref()).await?,
        (None, None) => original(file),
        (None, Some(_)) => {
            return Err(Problem::invalid("`format` is for variants: add `variant=NAME`").into());
        }
    };
    chosen.is_download |= options.download.is_some();
    Ok(chosen.reply(assets.blobs(), &method, &headers).await?)
}

fn original(file: StoredFile) -> Representation {
    Representation {
        is_download: !file.is_image(),
        etag: format!("\"{}\"", file.asset.id),
        key: file.key,
        size: file.size,
        content_type: file.asset.content_type,
        filename: file.asset.filename,
        made: None,
        shortfall: None,
    }
}

fn no_file() -> Problem {
    Problem::not_found(
        "there is no file at this URL: it was deleted or refused, or its upload has not finished",
    )
}
