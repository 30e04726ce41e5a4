//! The comments in a thread.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Path, Query};
use shapesync_model::{Comment, Document, Op, Result};
use shapesync_runtime::secret;
use utoipa::ToSchema;

use super::threads::{Numbering, first_op, missing, write};
use crate::app::App;

fn comment_of(document: &Document, thread: &str, id: &str) -> Result<Json<Comment>> {
    document.threads.get(thread).and_then(|thread| thread.comment(id)).cloned().map(Json).ok_or_else(missing)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewComment {
    /// Random by default.
    id: Option<String>,
    #[schema(min_length = 1, max_length = 10000)]
    text: String,
    /// The ids of the users whom the text mentions.
    mentions: Option<Vec<String>>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

/// Replies to a thread.
#[utoipa::path(post, path = "/v1/documents/{id}/threads/{threadId}/comments", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path)), request_body = NewComment,
    responses((status = 201, body = Comment)))]
pub async fn create_comment(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread)): Path<(String, String)>,
    JsonBody(new): JsonBody<NewComment>,
) -> ApiResult<(StatusCode, Json<Comment>)> {
    let NewComment { text, mentions, client_id, mutation_id, .. } = new;
    let comment = new.id.map_or_else(secret::new_id, Ok)?;
    let op = Op::Comment {
        thread: thread.clone(),
        id: comment.clone(),
        text,
        mentions: mentions.unwrap_or_default(),
    };
    let committed = write(&app, &id, &caller, vec![op], Numbering { client_id, mutation_id }).await?;
    let comment = if let Some(Op::Comment { id, .. }) = first_op(&committed) { id } else { &comment };
    Ok((StatusCode::CREATED, comment_of(&committed.document, &thread, comment)?))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CommentEdit {
    #[schema(min_length = 1, max_length = 10000)]
    text: String,
    /// They stay as they are if this is left out.
    mentions: Option<Vec<String>>,
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

/// Edits one's own comment.
#[utoipa::path(patch, path = "/v1/documents/{id}/threads/{threadId}/comments/{commentId}", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path), ("commentId" = String, Path)),
    request_body = CommentEdit, responses((status = 200, body = Comment)))]
pub async fn edit_comment(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread, comment)): Path<(String, String, String)>,
    JsonBody(CommentEdit { text, mentions, client_id, mutation_id }): JsonBody<CommentEdit>,
) -> ApiResult<Json<Comment>> {
    let op = Op::EditComment { thread: thread.clone(), id: comment.clone(), text, mentions };
    let committed = write(&app, &id, &caller, vec![op], Numbering { client_id, mutation_id }).await?;
    Ok(comment_of(&committed.document, &thread, &comment)?)
}

/// Deletes a comment: one's own, or any as an owner. The last one takes its thread along.
#[utoipa::path(delete, path = "/v1/documents/{id}/threads/{threadId}/comments/{commentId}", tag = "comments",
    params(("id" = String, Path), ("threadId" = String, Path), ("commentId" = String, Path), Numbering),
    responses((status = 204, description = "Deleted")))]
pub async fn delete_comment(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, thread, comment)): Path<(String, String, String)>,
    Query(numbering): Query<Numbering>,
) -> ApiResult<StatusCode> {
    write(&app, &id, &caller, vec![Op::DeleteComment { thread, id: comment }], numbering).await?;
    Ok(StatusCode::NO_CONTENT)
}
