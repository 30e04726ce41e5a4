//! Making a document: from JSON, from a form, or as a copy.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header::LOCATION};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use indexmap::IndexMap;
use serde::Deserialize;
use shapesync_assets::Destination;
use shapesync_editing::Writer;
use shapesync_http::{ApiResult, Auth, JsonBody};
use shapesync_model::limits::{self, LIST_ENTRIES};
use shapesync_model::{
    Asset, Caller, Code, Content, Decision, Document, OneOrMany, Problem, Raw, Result, Role, ShapeMap,
    Shapes, id, json,
};
use shapesync_runtime::{now, secret};
use shapesync_store::Committed;
use utoipa::ToSchema;

use crate::app::App;
use crate::form::Form;
use crate::view::DocumentView;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewDocument {
    /// Random by default.
    #[schema(pattern = "^[A-Za-z0-9_:.-]{1,128}$")]
    id: Option<String>,
    title: Option<String>,
    #[schema(value_type = Option<Object>)]
    meta: Option<Raw>,
    #[schema(value_type = Option<HashMap<String, Object>>)]
    shapes: Option<Raw>,
    /// From back to front.
    order: Option<Vec<String>>,
    /// By name: an asset's id, an asset as an export describes it, or a list of these.
    #[schema(value_type = Option<Object>)]
    attachments: Option<IndexMap<String, Option<OneOrMany<Attached>>>>,
    /// A document to start from. The other fields replace what it has.
    copy_of: Option<String>,
    /// Roles by user id. The caller is an owner too, unless it is a service key.
    #[schema(value_type = Option<HashMap<String, Role>>)]
    members: Option<IndexMap<String, Role>>,
    /// Roles by group name.
    #[schema(value_type = Option<HashMap<String, Role>>)]
    groups: Option<IndexMap<String, Role>>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Attached {
    Id(String),
    Described(Box<Asset>),
}

/// Creates a document, as version 1.
#[utoipa::path(post, path = "/v1/documents", tag = "documents",
    request_body(content((NewDocument = "application/json"), (Object = "multipart/form-data"))),
    responses((status = 201, body = DocumentView)))]
pub async fn create_document(
    State(app): State<App>,
    Auth(caller): Auth,
    headers: HeaderMap,
    body: Bytes,
) -> ApiResult<Response> {
    caller.require_user()?;
    app.documents.require_room(&caller).await?;
    let committed = match Form::within(&headers, &body) {
        Some(form) => from_form(&app, &caller, form).await?,
        None => from_json(&app, &caller, JsonBody::read(&body)?).await?,
    };
    let document = &committed.document;
    let location = [(LOCATION, format!("{}/v1/documents/{}", app.api_url, document.id()))];
    Ok((StatusCode::CREATED, location, DocumentView::reply(&app.editing.assets, document, Role::Owner))
        .into_response())
}

async fn from_form(app: &App, caller: &Caller, form: Form) -> Result<Committed> {
    let id = secret::new_id()?;
    let destination = Destination { document: &id, account: &caller.id };
    let received = form.receive(app, caller, destination).await?;
    received.settle(app, store(app, caller, &id, &received.content).await).await
}

async fn from_json(app: &App, caller: &Caller, new: NewDocument) -> Result<Committed> {
    let id = free_id(app, new.id).await?;
    let mut content = match &new.copy_of {
        Some(source) => Content::copy_of(
            &app.open(source, caller, Role::Viewer).await.map_err(|problem| problem.at("/copyOf"))?.0,
        ),
        None => Content::default(),
    };
    content.attachments = app.editing.assets.present_all(&content.attachments);
    content.title = new.title.or(content.title);
    (content.members, content.groups) = (new.members.unwrap_or_default(), new.groups.unwrap_or_default());
    new.meta
        .iter()
        .try_for_each(|meta| json::check_finite(meta.get()))
        .map_err(|problem| problem.at("/meta"))?;
    content.meta = new.meta.or(content.meta);
    if let Some(shapes) = new.shapes {
        let in_shapes = |problem: Problem| problem.at("/shapes");
        content.shapes = ShapeMap::read(shapes.get()).map_err(in_shapes)?;
        content.shapes.check_finite(&Shapes::default()).map_err(in_shapes)?;
    }
    content.shapes.arrange(&new.order.unwrap_or_default()).map_err(|problem| problem.at("/order"))?;
    let attachments = new.attachments.unwrap_or_default();
    let count = attachments.values().flatten().map(|files| files.as_slice().len()).sum();
    limits::check("files attached to a document", count, LIST_ENTRIES)?;
    for (name, files) in attachments {
        let Some(files) = files else {
            content.attachments.shift_remove(&name);
            continue;
        };
        let assets = resolve(app, caller, &id, &files).await;
        let assets = assets.map_err(|problem| problem.at(format!("/attachments{}", json::pointer(&name))))?;
        content.attachments.insert(name, assets);
    }
    store(app, caller, &id, &content).await
}

/// Checked early, so that nothing is recorded against a document that is someone else's.
async fn free_id(app: &App, wanted: Option<String>) -> Result<String> {
    let Some(id) = wanted else { return secret::new_id() };
    id::check(&id).map_err(|problem| problem.at("/id"))?;
    if app.documents.is_taken(&id).await? { Err(taken()) } else { Ok(id) }
}

fn taken() -> Problem {
    Problem::new(Code::ID_TAKEN, "a document has this id, or had it").at("/id")
}

async fn resolve(
    app: &App,
    caller: &Caller,
    document: &str,
    files: &OneOrMany<Attached>,
) -> Result<OneOrMany<Asset>> {
    let mut assets = Vec::new();
    for file in files.as_slice() {
        match file {
            Attached::Id(id) => {
                assets.extend(app.editing.assets.attach(caller, document, std::slice::from_ref(id)).await?)
            }
            Attached::Described(asset) => assets.push(app.editing.assets.relink((**asset).clone()).await?),
        }
    }
    Ok(files.refill(assets))
}

async fn store(app: &App, caller: &Caller, id: &str, content: &Content) -> Result<Committed> {
    app.hint_grantees(id, &content.sharing_ops(caller)?).await?;
    if !caller.is_service() {
        app.documents.hint(&caller.id, id, now()).await?;
    }
    let decide = |document: &Document| match document.version {
        0 => content.first_edit(document, caller).map(Decision::Write),
        _ => Err(taken()),
    };
    app.editing.store(Writer::new(caller, id), decide).await
}
