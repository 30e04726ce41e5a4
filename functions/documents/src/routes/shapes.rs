//! The bare map of shapes, for editors that save everything.

use std::sync::Arc;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, Path, Query};
use shapesync_model::{Caller, Document, Origin, Result, Role, Save, ShapeMap, Shapes, Timestamp, text};
use shapesync_runtime::now;
use utoipa::{IntoParams, ToSchema};

use super::documents::AtVersion;
use crate::app::App;
use crate::large_reply::reusable;
use crate::validators::Validators;
use crate::view::as_map;

/// Reads the map of shapes. The `ETag` is the version, and `Shapesync-Updated-At` its time.
#[utoipa::path(get, path = "/v1/documents/{id}/shapes", tag = "documents", params(("id" = String, Path), AtVersion),
    responses((status = 200, body = HashMap<String, Object>), (status = 304, description = "Not modified")))]
pub async fn get_shapes(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(query): Query<AtVersion>,
    headers: HeaderMap,
) -> ApiResult<Response> {
    let (present, _) = app.open(&id, &caller, Role::Viewer).await?;
    let version = query.version.unwrap_or(present.version);
    let document = app.documents.read_version(present, version).await?;
    let (validators, name) = (Validators::of(&document), format!("shapes {version} {}", document.updated_at));
    let body = reusable(name, document.shapes.bytes(), move || serde_json::to_vec(&document.shapes.as_map()));
    Ok(validators.not_modified(&headers).unwrap_or_else(|| (validators, body).into_response()))
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct SaveQuery {
    /// The version that the map was edited from. Without it, the map replaces the shapes.
    base: Option<u64>,
    /// When that version was made. If the server's is another, as after a backup was restored, the answer is 409.
    base_at: Option<Timestamp>,
    /// The properties whose texts and lists merge with others' edits, such as `content,/meta/tags`.
    merge: Option<String>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct Saved<'a> {
    version: u64,
    /// When that version was made, which is the next `baseAt`.
    at: Timestamp,
    /// The merged map, which is the next base.
    #[serde(serialize_with = "as_map")]
    #[schema(value_type = HashMap<String, Object>)]
    shapes: &'a Shapes,
    /// The new ids of added shapes whose ids someone else had taken.
    renamed: IndexMap<String, String>,
}

/// Saves the whole map, merging it with what others have done since `base`.
#[utoipa::path(put, path = "/v1/documents/{id}/shapes", tag = "documents", params(("id" = String, Path), SaveQuery),
    request_body = HashMap<String, Object>, responses((status = 200, body = Saved)))]
pub async fn save_shapes(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(save): Query<SaveQuery>,
    body: Bytes,
) -> ApiResult<Response> {
    let base = base_of(&app, &id, &caller, &save).await?;
    let (map, origin) =
        (ShapeMap::read(&text::decode(&body)?)?, Origin::new(save.client_id, save.mutation_id)?);
    let save = Save::new(map, origin, save.merge.as_deref().unwrap_or_default())?;
    let decide = |document: &Document| save.decide(document, base.as_deref(), &caller, now());
    let committed = app.commit(&id, &caller, decide).await?;
    let renamed = committed.change().map(|change| change.edit.renamed.clone()).unwrap_or_default();
    let merged = app.documents.read_version(committed.document.clone(), committed.version()).await?;
    let saved = Saved { version: merged.version, at: merged.updated_at, shapes: &merged.shapes, renamed };
    Ok((Validators::of(&merged), Json(saved)).into_response())
}

async fn base_of(app: &App, id: &str, caller: &Caller, save: &SaveQuery) -> Result<Option<Arc<Document>>> {
    let (present, _) = app.open(id, caller, Role::Editor).await?;
    match save.base {
        None => Ok(None),
        // For an editor that started empty without reading: all that it has is new.
        Some(0) => Ok(Some(Arc::new(Document::new(id)))),
        Some(version) => {
            app.documents.require_history(&present, version, save.base_at).await?;
            app.named_version(present, version).await.map(Some)
        }
    }
}
