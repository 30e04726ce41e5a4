//! Sharing with an email address. Nothing here looks for an account, so no reply can tell of one.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Role, id};
use shapesync_runtime::now;
use utoipa::ToSchema;

use super::members::NewRole;
use crate::app::App;

#[derive(Serialize, ToSchema)]
pub struct Invitation {
    /// In lower case.
    email: String,
    role: Role,
}

#[derive(Serialize, ToSchema)]
pub struct InvitationList {
    invitations: Vec<Invitation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the invited addresses, for an owner.
#[utoipa::path(get, path = "/v1/documents/{id}/invitations", tag = "sharing",
    params(("id" = String, Path), Paging), responses((status = 200, body = InvitationList)))]
pub async fn list_invitations(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<InvitationList>> {
    let (document, _) = app.open(&id, &caller, Role::Owner).await?;
    let all = document.header.access.invitations.iter();
    let (invitations, cursor) =
        paging.slice(all.map(|(email, invited)| Invitation { email: email.clone(), role: invited.role }))?;
    Ok(Json(InvitationList { invitations, cursor }))
}

/// Shares a document with whoever signs in with this address verified, now or later.
#[utoipa::path(put, path = "/v1/documents/{id}/invitations/{email}", tag = "sharing",
    params(("id" = String, Path), ("email" = String, Path)), request_body = NewRole,
    responses((status = 200, body = Invitation)))]
pub async fn invite(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, email)): Path<(String, String)>,
    JsonBody(NewRole { role }): JsonBody<NewRole>,
) -> ApiResult<Json<Invitation>> {
    let email = id::email(&email)?;
    app.grant(&id, &caller, |document| document.invite(&email, Some(role), &caller, now())).await?;
    Ok(Json(Invitation { email, role }))
}

/// Withdraws an invitation. An owner may withdraw any, and anyone their own.
#[utoipa::path(delete, path = "/v1/documents/{id}/invitations/{email}", tag = "sharing",
    params(("id" = String, Path), ("email" = String, Path)), responses((status = 204, description = "Withdrawn")))]
pub async fn withdraw_invitation(
    State(app): State<App>,
    Auth(caller): Auth,
    Path((id, email)): Path<(String, String)>,
) -> ApiResult<StatusCode> {
    let email = id::email(&email)?;
    app.commit(&id, &caller, |document| document.invite(&email, None, &caller, now())).await?;
    Ok(StatusCode::NO_CONTENT)
}
