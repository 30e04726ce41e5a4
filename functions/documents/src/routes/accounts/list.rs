//! The caller's documents, or for a service key anyone's.

use axum::extract::State;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use shapesync_http::{ApiResult, Auth, Json, Paging, Query};
use shapesync_model::{Access, Caller, Header, Problem, Result, Role, Timestamp, id};
use shapesync_runtime::now;
use shapesync_store::{Listed, Position, Shelves};
use utoipa::{IntoParams, ToSchema};

use super::migration::require_migrated;
use crate::app::App;
use crate::view::Summary;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Filter {
    /// List the trash instead.
    trashed: Option<bool>,
    /// With a service key: only the documents of which this user is a member.
    user: Option<String>,
    /// With a service key: only the documents that are shared with this group.
    group: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct DocumentList<'a> {
    documents: Vec<Summary<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cursor: Option<String>,
}

/// Lists the caller's own and shared documents, last changed first. A service key gets every document, in
/// the order of their ids unless it filters them.
#[utoipa::path(get, path = "/v1/documents", tag = "documents", params(Filter, Paging),
    responses((status = 200, body = DocumentList)))]
pub async fn list_documents(
    State(app): State<App>,
    Auth(caller): Auth,
    Query(filter): Query<Filter>,
    Query(paging): Query<Paging>,
) -> ApiResult<Response> {
    let shows = |header: &Header| filter.role_in(header, &caller).is_some();
    let (page, cursor) = match filter.shelves(&caller)? {
        Some(shelves) => by_last_change(&app, shelves, &paging, shows).await?,
        None => by_id(&app, &paging, shows).await?,
    };
    let documents = page.iter().filter_map(|Listed { header, version, updated_at }| {
        Some(Summary::new(
            &app.editing.assets,
            header,
            *version,
            *updated_at,
            filter.role_in(header, &caller)?,
        ))
    });
    Ok(Json(DocumentList { documents: documents.collect(), cursor }).into_response())
}

impl Filter {
    /// None for the whole catalog.
    fn shelves(&self, caller: &Caller) -> Result<Option<Shelves>> {
        let wanted = match (&self.user, &self.group) {
            (None, None) => return Ok((!caller.is_service()).then(|| shelves_of(caller))),
            _ if !caller.is_service() => return Err(Problem::forbidden("user and group need a service key")),
            (Some(user), _) if Caller::is_user_id(user) => user.clone(),
            (Some(_), _) => {
                return Err(Problem::invalid("user is the id that POST /v1/tokens gives, not a subject"));
            }
            (None, Some(group)) => id::check_name(group).map(|()| Access::group_grantee(group))?,
        };
        Ok(Some(Shelves { grantees: vec![wanted], ..Shelves::default() }))
    }

    /// The caller's role, if the list shows this document. Only its owners see one in the trash.
    fn role_in(&self, header: &Header, caller: &Caller) -> Option<Role> {
        let (access, trashed) = (&header.access, self.trashed.unwrap_or(false));
        let matches = access.trashed_at.is_some() == trashed
            && self.user.as_ref().is_none_or(|user| access.members.contains_key(user))
            && self.group.as_ref().is_none_or(|group| access.groups.contains_key(group));
        header.role_of(caller, now()).ok().filter(|role| matches && (!trashed || *role == Role::Owner))
    }
}

fn shelves_of(caller: &Caller) -> Shelves {
    if let Some(document) = caller.linked_document() {
        return Shelves { documents: vec![document.to_owned()], ..Shelves::default() };
    }
    let groups = caller.groups.iter().map(|group| Access::group_grantee(group));
    let address = caller.email.iter().map(|email| Access::email_grantee(email));
    Shelves {
        grantees: groups.chain(address).chain([caller.id.clone()]).collect(),
        documents: caller.documents.keys().cloned().collect(),
    }
}

type Page = (Vec<Listed>, Option<String>);

async fn by_last_change(
    app: &App,
    shelves: Shelves,
    paging: &Paging,
    shows: impl Fn(&Header) -> bool,
) -> Result<Page> {
    let (limit, after) = (paging.limit()?, paging.cursor(read_cursor)?);
    let mut page = app.documents.list(shelves, after.as_ref(), limit + 1, shows).await?;
    let has_more = page.len() > limit;
    page.truncate(limit);
    let cursor = page.last().filter(|_| has_more).map(write_cursor);
    Ok((page, cursor))
}

async fn by_id(app: &App, paging: &Paging, shows: impl Fn(&Header) -> bool) -> Result<Page> {
    let read = |cursor: &str| cursor.strip_prefix("after.").filter(|id| id::is_valid(id)).map(str::to_owned);
    let (limit, after) = (paging.limit()?, paging.cursor(read)?);
    require_migrated(app).await?;
    let (page, last) = app.documents.list_all(after, limit, shows).await?;
    Ok((page, last.map(|id| format!("after.{id}"))))
}

fn write_cursor(last: &Listed) -> String {
    format!("{}.{}", last.updated_at.millis(), last.header.id)
}

fn read_cursor(cursor: &str) -> Option<Position> {
    let (millis, id) = cursor.split_once('.')?;
    Some(Position { updated_at: Timestamp::from_millis(millis.parse().ok()?), id: id.to_owned() })
}
