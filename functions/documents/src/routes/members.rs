//! The users who share a document.

use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Document, Role};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::app::App;

#[derive(Serialize, ToSchema)]
pub struct Member {
    id: String,
    role: Role,
    /// Known once the member has made a change.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

impl Member {
    fn of(document: &Document, user: &str, role: Role) -> Self {
        Self { id: user.to_owned(), role, name: document.member_names.get(user).cloned() }
    }
}

#[derive(Serialize, ToSchema)]
pub struct MemberList {
    members: Vec<Member>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the members, for an owner.
#[utoipa::path(get, path = "/v1/documents/{id}/members", tag = "sharing", params(("id" = String, Path), Paging),
    responses((status = 200, body = MemberList)))]
pub async fn list_members(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<MemberList>> {
    let (document, _) = app.open(&id, &caller, Role::Owner).await?;
    let members =
        document.header.access.members.iter().map(|(user, role)| Member::of(&document, user, *role));
    let (members, cursor) = paging.slice(members)?;
    Ok(Json(MemberList { members, cursor }))
}

#[derive(Deserialize, ToSchema)]
pub struct NewRole {
    pub role: Role,
}

/// Adds a member, or changes one's role.
#[utoipa::path(put, path = "/v1/documents/{id}/members/{userId}", tag = "sharing",
    params(("id" = String, Path), ("userId" = String, Path)), request_body = NewRole,
    responses((status = 200, body = Member)))]
pub async fn set_member(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, user)): Path<(String, String)>,
    JsonBody(NewRole { role }): JsonBody<NewRole>,
) -> ApiResult<Json<Member>> {
    let decide = |document: &Document| document.set_member(&user, Some(role), &caller, now());
    let committed = app.grant(&id, &caller, decide).await?;
    Ok(Json(Member::of(&committed.document, &user, role)))
}

/// Removes a member. An owner may remove anyone, and anyone may leave.
#[utoipa::path(delete, path = "/v1/documents/{id}/members/{userId}", tag = "sharing",
    params(("id" = String, Path), ("userId" = String, Path)), responses((status = 204, description = "Removed")))]
pub async fn remove_member(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, user)): Path<(String, String)>,
) -> ApiResult<StatusCode> {
    app.commit(&id, &caller, |document| document.set_member(&user, None, &caller, now())).await?;
    Ok(StatusCode::NO_CONTENT)
}
