//! Moving a document between deployments with its whole log, for a service key.

use std::collections::BTreeSet;

use axum::extract::State;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shapesync_http::{ApiResult, Json, JsonBody, Paging, Path, Query, Service};
use shapesync_model::{Caller, Change, Document, FileRef, Op, Problem, Result, Role, id, json, text};
use shapesync_runtime::now;
use utoipa::ToSchema;

use super::changes::{ChangeList, Since};
use crate::app::App;

/// Reads the log as `GET …/changes` does, also while the document is in the trash.
#[utoipa::path(get, path = "/v1/documents/{id}/history", tag = "history",
    params(("id" = String, Path), Since, Paging), responses((status = 200, body = ChangeList)))]
pub async fn export_history(
    State(app): State<App>,
    _: Service,
    Path(id): Path<String>,
    Query(since): Query<Since>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<ChangeList>> {
    let document = app.documents.read(&id).await?;
    Ok(Json(ChangeList::read(&app, &document, Role::Owner, since, paging).await?))
}

#[derive(Deserialize, ToSchema)]
pub struct MovedChanges {
    /// As the other deployment gave them, oldest first.
    #[schema(value_type = Option<Vec<Change>>)]
    changes: Option<Box<RawValue>>,
    /// In place of `changes` that do not fit a request: the URL of an uploaded file that holds their list.
    file: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Appended {
    /// The document's newest version, or 0 if there is no such document yet.
    version: u64,
}

/// Appends changes with their own versions, times and authors. Version 1 creates the document. Those that the
/// log already has are ignored, so a request is safe to repeat.
#[utoipa::path(post, path = "/v1/documents/{id}/history", tag = "history", params(("id" = String, Path)),
    request_body = MovedChanges, responses((status = 200, body = Appended)))]
pub async fn import_history(
    State(app): State<App>,
    Service(caller): Service,
    Path(id): Path<String>,
    JsonBody(moved): JsonBody<MovedChanges>,
) -> ApiResult<Json<Appended>> {
    id::check(&id)?;
    let changes = moved.read(&app).await?;
    let grantees = grantees_of(&changes);
    let document = app.editing.append_history(&caller, &id, changes).await?;
    if document.version > 0 {
        index(&app, &document, grantees).await?;
    }
    Ok(Json(Appended { version: document.version }))
}

impl MovedChanges {
    async fn read(self, app: &App) -> Result<Vec<Change>> {
        match (self.changes, self.file) {
            (Some(changes), None) => read_list(changes.get()).map_err(|problem| problem.at("/changes")),
            (None, Some(url)) => read_file(app, &url).await.map_err(|problem| problem.at("/file")),
            _ => Err(Problem::invalid("send either \"changes\" or \"file\"").at("/changes")),
        }
    }
}

async fn read_file(app: &App, url: &str) -> Result<Vec<Change>> {
    let unknown = || Problem::invalid("this is no URL of a file that was uploaded here");
    let file = FileRef::find_all(url).pop_first().ok_or_else(unknown)?;
    read_list(&text::decode(&app.editing.assets.original(&file).await?.ok_or_else(unknown)?.bytes)?)
}

fn read_list(list: &str) -> Result<Vec<Change>> {
    let read = |(index, change): (usize, &RawValue)| {
        Change::read(change.get(), now()).map_err(|problem| problem.at(format!("/{index}")))
    };
    json::parse::<Vec<&RawValue>>(list)?.into_iter().enumerate().map(read).collect()
}

/// Those who have lost their access since count too, because an erasure finds documents by their hints.
fn grantees_of(changes: &[Change]) -> BTreeSet<String> {
    let creator = changes.iter().find(|change| change.version == 1).map(|change| change.edit.author.clone());
    let granted = changes.iter().flat_map(|change| &change.edit.ops).filter_map(Op::grantee);
    granted.chain(creator.filter(|author| Caller::is_user_id(author))).collect()
}

/// Writes what the routes that first made these changes wrote beside the log.
async fn index(app: &App, document: &Document, mut grantees: BTreeSet<String>) -> Result<()> {
    let (id, access) = (document.id(), &document.header.access);
    grantees.extend(access.grantees());
    app.hint(id, grantees, document.updated_at).await?;
    if let Some(trashed_at) = access.trashed_at {
        app.documents.remind_to_purge(id, trashed_at).await?;
    }
    app.documents.enter_in_catalog(document, app.documents.history_bytes(id).await?).await
}
