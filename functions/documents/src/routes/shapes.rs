//! The bare map of shapes, for editors that save everything.

use std::sync::Arc;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use bytes::Bytes;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Path, Query};
use shapesync_model::{Caller, Document, Origin, Result, Role, Save, ShapeMap, Shapes, text};
use shapesync_runtime::now;
use utoipa::{IntoParams, ToSchema};

use super::documents::AtVersion;
use crate::app::App;
use crate::view::{as_map, not_modified, tagged};

/// Reads the map of shapes. The `ETag` is the version.
#[utoipa::path(get, path = "/v1/documents/{id}/shapes", tag = "documents", params(("id" = String, Path), AtVersion),
    responses((status = 200, body = HashMap<String, Object>), (status = 304, description = "Not modified")))]
pub async fn get_shapes(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(query): Query<AtVersion>,
    headers: HeaderMap,
) -> ApiResult<Response> {
    let (document, _) = app.view(&id, &caller, query.version).await?;
    let version = document.version;
    Ok(not_modified(&headers, version).unwrap_or_else(|| tagged(version, document.shapes.as_map())))
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct SaveQuery {
    /// The version that the map was edited from. Without it, the map replaces the shapes.
    base: Option<u64>,
    /// The properties whose texts and lists merge with others' edits, such as `content,/meta/tags`.
    merge: Option<String>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct Saved<'a> {
    version: u64,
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
    let base = base_of(&app, &id, &caller, save.base).await?;
    let (map, origin) =
        (ShapeMap::read(&text::decode(&body)?)?, Origin::new(save.client_id, save.mutation_id)?);
    let save = Save::new(map, origin, save.merge.as_deref().unwrap_or_default())?;
    let decide = |document: &Document| save.decide(document, base.as_deref(), &caller, now());
    let committed = app.commit(&id, &caller, decide).await?;
    let renamed = committed.change().map(|change| change.edit.renamed.clone()).unwrap_or_default();
    let merged = app.documents.read_version(committed.document.clone(), committed.version()).await?;
    Ok(tagged(merged.version, Saved { version: merged.version, shapes: &merged.shapes, renamed }))
}

async fn base_of(
    app: &App,
    id: &str,
    caller: &Caller,
    version: Option<u64>,
) -> Result<Option<Arc<Document>>> {
    let (present, _) = app.open(id, caller, Role::Editor).await?;
    match version {
        None => Ok(None),
        // For an editor that started empty without reading: all that it has is new.
        Some(0) => Ok(Some(Arc::new(Document::new(id)))),
        Some(version) => app.named_version(present, version).await.map(Some),
    }
}
