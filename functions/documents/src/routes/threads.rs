//! Threads of comments. Each write is a batch of the ops that a client could send itself.

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::Number;
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Batch, Caller, Code, Document, Op, Origin, Pin, Position, Problem, Raw, Result};
use shapesync_model::{Role, SkipReason, Thread};
use shapesync_runtime::{now, secret};
use shapesync_store::Committed;
use utoipa::{IntoParams, ToSchema};

use crate::app::App;

/// What makes a write idempotent, as for a batch of ops.
#[derive(Deserialize, IntoParams, ToSchema)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct Numbering {
    pub client_id: Option<String>,
    /// Counts upward for each `clientId`. One at or below the last is not applied again.
    pub mutation_id: Option<u64>,
}

/// Commits `ops`. One that a batch would skip is an error here.
pub async fn write(
    app: &App,
    id: &str,
    caller: &Caller,
    ops: Vec<Op>,
    numbering: Numbering,
) -> Result<Committed> {
    let batch = Batch::of(ops, Origin::new(numbering.client_id, numbering.mutation_id)?)?;
    let decide = |document: &Document| batch.decide_whole(document, caller, now(), refusal);
    app.commit(id, caller, decide).await
}

fn refusal(reason: SkipReason) -> Problem {
    match reason {
        SkipReason::Missing => missing(),
        SkipReason::Exists => Problem::new(Code::ID_TAKEN, "a thread or a comment has this id").at("/id"),
    }
}

pub fn missing() -> Problem {
    Problem::not_found("there is no such thread or comment")
}

/// The first op of the change. For a repeated request it has the id that was picked the first time.
pub fn first_op(committed: &Committed) -> Option<&Op> {
    committed.change()?.edit.ops.first()
}

fn thread_of(document: &Document, id: &str) -> Result<Json<Thread>> {
    document.threads.get(id).cloned().map(Json).ok_or_else(missing)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewThread {
    /// Random by default.
    id: Option<String>,
    /// Of the first comment.
    #[schema(min_length = 1, max_length = 10000)]
    text: String,
    /// The ids of the users whom the text mentions.
    mentions: Option<Vec<String>>,
    /// The id of a shape to follow.
    shape: Option<String>,
    /// With `shape`, an offset from the top left of that shape's bounds.
    #[schema(value_type = Option<f64>)]
    x: Option<Number>,
    #[schema(value_type = Option<f64>)]
    y: Option<Number>,
    #[schema(value_type = Option<Object>)]
    meta: Option<Raw>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

/// Starts a thread with its first comment.
#[utoipa::path(post, path = "/v1/documents/{id}/threads", tag = "comments", params(("id" = String, Path)),
    request_body = NewThread, responses((status = 201, body = Thread)))]
pub async fn create_thread(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(new): JsonBody<NewThread>,
) -> ApiResult<(StatusCode, Json<Thread>)> {
    let NewThread { text, mentions, shape, x, y, meta, client_id, mutation_id, .. } = new;
    let thread = new.id.map_or_else(secret::new_id, Ok)?;
    let ops = vec![
        Op::Thread { id: thread.clone(), shape, pin: Pin { x, y, meta } },
        Op::Comment {
            thread: thread.clone(),
            id: secret::new_id()?,
            text,
            mentions: mentions.unwrap_or_default(),
        },
    ];
    let committed = write(&app, &id, &caller, ops, Numbering { client_id, mutation_id }).await?;
    let thread = first_op(&committed).and_then(Op::thread).unwrap_or(&thread);
    Ok((StatusCode::CREATED, thread_of(&committed.document, thread)?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ThreadFilter {
    /// Only the resolved threads, or only the open ones.
    resolved: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct ThreadList {
    threads: Vec<Thread>,
    /// The document's newest version.
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the threads with their comments, oldest first.
#[utoipa::path(get, path = "/v1/documents/{id}/threads", tag = "comments",
    params(("id" = String, Path), ThreadFilter, Paging), responses((status = 200, body = ThreadList)))]
pub async fn list_threads(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(filter): Query<ThreadFilter>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<ThreadList>> {
    let (document, _) = app.open(&id, &caller, Role::Viewer).await?;
    let start = paging.cursor(read_cursor)?.unwrap_or_default();
    let shows =
        |thread: &&Thread| thread.born >= start && filter.resolved.is_none_or(|is| thread.resolved == is);
    let mut rest = document.threads.iter().filter(shows);
    let threads = rest.by_ref().take(paging.limit()?).cloned().collect();
    let cursor = rest.next().map(|next| format!("{}.{}", next.born.0, next.born.1));
    Ok(Json(ThreadList { threads, version: document.version, cursor }))
}

/// A count would skip threads, when those of an earlier page are resolved or deleted.
fn read_cursor(cursor: &str) -> Option<Position> {
    let (version, index) = cursor.split_once('.')?;
    version.parse().ok().zip(index.parse().ok())
}

/// Reads one thread with its comments.
#[utoipa::path(get, path = "/v1/documents/{id}/threads/{threadId}", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path)), responses((status = 200, body = Thread)))]
pub async fn get_thread(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread)): Path<(String, String)>,
) -> ApiResult<Json<Thread>> {
    Ok(thread_of(&app.open(&id, &caller, Role::Viewer).await?.0, &thread)?)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ThreadEdit {
    resolved: Option<bool>,
    #[schema(value_type = Option<f64>)]
    x: Option<Number>,
    #[schema(value_type = Option<f64>)]
    y: Option<Number>,
    /// Replaces the whole object.
    #[schema(value_type = Option<Object>)]
    meta: Option<Raw>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

/// Resolves or reopens a thread. Its author or an editor may also move it, or change its `meta`.
#[utoipa::path(patch, path = "/v1/documents/{id}/threads/{threadId}", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path)), request_body = ThreadEdit,
    responses((status = 200, body = Thread)))]
pub async fn edit_thread(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread)): Path<(String, String)>,
    JsonBody(ThreadEdit { resolved, x, y, meta, client_id, mutation_id }): JsonBody<ThreadEdit>,
) -> ApiResult<Json<Thread>> {
    let op = Op::EditThread { id: thread.clone(), resolved, pin: Pin { x, y, meta } };
    let committed = write(&app, &id, &caller, vec![op], Numbering { client_id, mutation_id }).await?;
    Ok(thread_of(&committed.document, &thread)?)
}

/// Deletes a thread with all of its comments: one's own, or any as an owner.
#[utoipa::path(delete, path = "/v1/documents/{id}/threads/{threadId}", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path), Numbering),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_thread(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread)): Path<(String, String)>,
    Query(numbering): Query<Numbering>,
) -> ApiResult<StatusCode> {
    write(&app, &id, &caller, vec![Op::DeleteThread { id: thread }], numbering).await?;
    Ok(StatusCode::NO_CONTENT)
}
