//! The HTTP function that exports documents.

mod excalidraw;
mod fingerprint;
mod format;
mod images;
mod json;
mod picture;
mod reply;

use std::sync::Arc;

use axum::extract::{FromRef, State};
use axum::http::header::{CACHE_CONTROL, ETAG};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use shapesync_assets::Assets;
use shapesync_http::{ApiResult, Auth, Authenticator, Path, Query, describe, is_cached, serve};
use shapesync_model::{Caller, Document, Result, Role};
use shapesync_runtime::{Error, aws_config, now};
use shapesync_store::{Documents, Table};
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use fingerprint::fingerprint;
use format::Format;
use reply::Delivery;

#[derive(Clone)]
struct App {
    documents: Documents,
    assets: Assets,
    authenticator: Authenticator,
}

impl FromRef<App> for Authenticator {
    fn from_ref(app: &App) -> Self {
        app.authenticator.clone()
    }
}

pub async fn run() -> Result<(), Error> {
    let aws = aws_config().await;
    let table = Table::from_settings(&aws)?;
    let documents = Documents::new(table.clone());
    let authenticator = Authenticator::from_settings(documents.clone())?;
    let app = App { documents, assets: Assets::from_settings(&aws, table)?, authenticator };
    serve(router().with_state(app).into()).await
}

pub fn openapi() -> utoipa::openapi::OpenApi {
    describe(router().into_openapi())
}

fn router() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(export_document))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Options {
    /// `svg` unless given.
    #[serde(default)]
    #[param(inline)]
    format: Format,
    /// A past version, in place of the newest.
    #[param(minimum = 1)]
    version: Option<u64>,
    /// Of a PNG, in pixels.
    #[param(minimum = 1, maximum = 16384)]
    width: Option<u64>,
}

/// Export a document
#[utoipa::path(
    get,
    path = "/v1/documents/{id}/export",
    tag = "documents",
    params(("id" = String, Path), Options),
    responses(
        (
            status = 200,
            description = "The picture, an Excalidraw file, or JSON that `POST /v1/documents` takes back",
            content(("image/svg+xml"), ("image/png"), ("application/vnd.excalidraw+json"), (json::Portable = "application/json")),
            headers(
                ("Shapesync-Undrawn-Count" = u32, description = "How many shapes the file lacks, wholly or in part"),
                ("Shapesync-Undrawn" = String, description = "The ids of the first 20 of them"),
            ),
        ),
        (status = 303, description = "The export is large, and waits at `Location` for a few minutes"),
        (status = 304, description = "`If-None-Match` names this export"),
    ),
)]
async fn export_document(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(options): Query<Options>,
    headers: HeaderMap,
) -> ApiResult<Response> {
    let document = app.document(&caller, &id, options.version).await?;
    let name = fingerprint(&app.assets, &document, &options).await?;
    let etag = format!("\"{name}\"");
    let reply = if is_cached(&headers, &etag) {
        StatusCode::NOT_MODIFIED.into_response()
    } else {
        app.export(&document, &options, &name).await?
    };
    // A redirect must not be reused, since its URL expires.
    let caching = if reply.status() == StatusCode::SEE_OTHER { "no-store" } else { "private, no-cache" };
    Ok(([(ETAG, etag.as_str()), (CACHE_CONTROL, caching)], reply).into_response())
}

impl App {
    async fn export(&self, document: &Document, options: &Options, name: &str) -> Result<Response> {
        let delivery =
            Delivery::new(self.assets.blobs().reply_slot(document.id(), name), options.format, document);
        if let Some(reply) = delivery.repeat().await? {
            return Ok(reply);
        }
        let export = match options.format {
            Format::Svg => picture::svg(&self.assets, document).await?,
            Format::Png => picture::png(&self.assets, document, options.width).await?,
            Format::Json => json::export(&self.assets, document)?,
            Format::Excalidraw => excalidraw::export(&self.assets, document).await?,
        };
        delivery.deliver(export).await
    }

    /// Access is judged by the present, whichever version is asked for.
    async fn document(&self, caller: &Caller, id: &str, version: Option<u64>) -> Result<Arc<Document>> {
        let present = self.documents.read(id).await?;
        present.authorize(caller, Role::Viewer, now())?;
        match version {
            Some(version) => self.documents.read_version(present, version).await,
            None => Ok(present),
        }
    }
}
