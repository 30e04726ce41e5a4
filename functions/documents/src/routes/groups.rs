//! Sharing with everyone whose token names a group.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::Role;
use shapesync_runtime::now;
use utoipa::ToSchema;

use super::members::NewRole;
use crate::app::App;

#[derive(Serialize, ToSchema)]
pub struct Group {
    name: String,
    role: Role,
}

#[derive(Serialize, ToSchema)]
pub struct GroupList {
    groups: Vec<Group>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the groups that a document is shared with, for an owner.
#[utoipa::path(get, path = "/v1/documents/{id}/groups", tag = "sharing", params(("id" = String, Path), Paging),
    responses((status = 200, body = GroupList)))]
pub async fn list_groups(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<GroupList>> {
    let (document, _) = app.open(&id, &caller, Role::Owner).await?;
    let groups = document.header.access.groups.iter().map(|(name, &role)| Group { name: name.clone(), role });
    let (groups, cursor) = paging.slice(groups)?;
    Ok(Json(GroupList { groups, cursor }))
}

/// Shares a document with a group, or changes the group's role.
#[utoipa::path(put, path = "/v1/documents/{id}/groups/{name}", tag = "sharing",
    params(("id" = String, Path), ("name" = String, Path)), request_body = NewRole,
    responses((status = 200, body = Group)))]
pub async fn set_group(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, name)): Path<(String, String)>,
    JsonBody(NewRole { role }): JsonBody<NewRole>,
) -> ApiResult<Json<Group>> {
    app.grant(&id, &caller, |document| document.set_group(&name, Some(role), &caller, now())).await?;
    Ok(Json(Group { name, role }))
}

/// Takes a group off a document, also on the sockets that are open through it.
#[utoipa::path(delete, path = "/v1/documents/{id}/groups/{name}", tag = "sharing",
    params(("id" = String, Path), ("name" = String, Path)), responses((status = 204, description = "Removed")))]
pub async fn remove_group(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, name)): Path<(String, String)>,
) -> ApiResult<StatusCode> {
    app.commit(&id, &caller, |document| document.set_group(&name, None, &caller, now())).await?;
    Ok(StatusCode::NO_CONTENT)
}
