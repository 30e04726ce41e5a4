//! The route that `@rails/activestorage` calls. Its client never calls back, so first use verifies the file.

use std::collections::BTreeMap;

use axum::extract::State;
use serde::{Deserialize, Serialize};
use shapesync_assets::{Declaration, Transfer, URL_LIFETIME, Upload, signed_id};
use shapesync_http::{ApiResult, Auth, Json, JsonBody};
use shapesync_model::Problem;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::App;

pub fn router() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(create_direct_upload))
}

#[derive(Deserialize, ToSchema)]
struct BlobRequest {
    blob: BlobAttributes,
}

#[derive(Serialize, Deserialize, ToSchema)]
struct BlobAttributes {
    filename: String,
    content_type: Option<String>,
    byte_size: u64,
    /// MD5, in base64.
    checksum: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Blob {
    id: String,
    key: String,
    /// Accepted wherever an asset's id is, and as the value of a form's field.
    signed_id: String,
    /// Where the file will be served.
    url: String,
    #[serde(flatten)]
    attributes: BlobAttributes,
    direct_upload: DirectUpload,
}

#[derive(Serialize, ToSchema)]
struct DirectUpload {
    url: String,
    headers: BTreeMap<String, String>,
}

/// Begin an upload of Active Storage's client
#[utoipa::path(post, path = "/rails/active_storage/direct_uploads", tag = "files", request_body = BlobRequest,
    responses((status = 200, description = "The blob, and where to PUT it", body = Blob)))]
async fn create_direct_upload(
    State(app): State<App>,
    Auth(caller): Auth,
    JsonBody(BlobRequest { blob }): JsonBody<BlobRequest>,
) -> ApiResult<Json<Blob>> {
    let owner = app.owner(&caller, None, None).await?;
    let upload = app.assets.begin(&owner, &blob.declaration(), URL_LIFETIME).await.map_err(in_rails_terms)?;
    let Upload { asset, transfer: Transfer::Put { url, headers } } = upload else {
        return Err(Problem::internal("an upload of known size is no PUT").into());
    };
    Ok(Json(Blob {
        key: asset.id.clone(),
        signed_id: signed_id(&asset.id),
        id: asset.id,
        url: asset.url,
        attributes: blob,
        direct_upload: DirectUpload { url, headers },
    }))
}

impl BlobAttributes {
    fn declaration(&self) -> Declaration {
        Declaration {
            filename: self.filename.clone(),
            content_type: self.content_type.clone(),
            size: Some(self.byte_size),
            md5: self.checksum.clone(),
            ..Declaration::default()
        }
    }
}

fn in_rails_terms(mut problem: Problem) -> Problem {
    problem.pointer = problem.pointer.take().map(|pointer| match pointer.as_str() {
        "/contentType" => "/blob/content_type".to_owned(),
        "/size" => "/blob/byte_size".to_owned(),
        "/md5" => "/blob/checksum".to_owned(),
        same => format!("/blob{same}"),
    });
    problem
}
