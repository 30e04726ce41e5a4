//! `/v1/webhooks`.

use axum::extract::State;
use axum::http::StatusCode;
use futures::future::try_join_all;
use shapesync_events::{self as events, Backlog, DisabledReason, Subject, Webhook};
use shapesync_http::{ApiResult, Auth, Json, JsonBody, Paging, Path, Query};
use shapesync_model::{Caller, Problem, Result, Role, id, limits};
use shapesync_runtime::now;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::App;
use crate::bodies::{NewWebhook, Replay, WebhookPage, WebhookView};

const WEBHOOKS_PER_USER: usize = 100;

pub fn all() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_webhook, list_webhooks))
        .routes(routes!(get_webhook, delete_webhook))
        .routes(routes!(replay_webhook))
}

/// Register a webhook
#[utoipa::path(post, path = "/v1/webhooks", tag = "webhooks", request_body = NewWebhook,
    responses((status = 201, description = "The webhook, with its secret", body = WebhookView)))]
async fn create_webhook(
    State(app): State<App>,
    Auth(caller): Auth,
    JsonBody(new): JsonBody<NewWebhook>,
) -> ApiResult<(StatusCode, Json<WebhookView>)> {
    caller.require_user()?;
    let webhook = new.checked(&caller, app.addresses)?;
    let version = app.starting_version(&caller, &webhook).await?;
    limits::check(
        "webhooks of one user",
        app.webhooks.ids_of(&caller.id).await?.len() + 1,
        WEBHOOKS_PER_USER,
    )?;
    app.webhooks.register(&webhook, version).await?;
    Ok((StatusCode::CREATED, Json(WebhookView::with_secret(webhook))))
}

/// List the caller's webhooks
#[utoipa::path(get, path = "/v1/webhooks", tag = "webhooks", params(Paging),
    responses((status = 200, description = "A page of webhooks", body = WebhookPage)))]
async fn list_webhooks(
    State(app): State<App>,
    Auth(caller): Auth,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<WebhookPage>> {
    caller.require_user()?;
    let (ids, cursor) = paging.slice(app.webhooks.ids_of(&caller.id).await?)?;
    let states = try_join_all(ids.iter().map(|id| app.webhooks.state(id))).await?;
    let webhooks = try_join_all(states.into_iter().flatten().map(|state| app.view(state))).await?;
    Ok(Json(WebhookPage { webhooks, cursor }))
}

/// Read a webhook, with its status, backlog and last error
#[utoipa::path(get, path = "/v1/webhooks/{id}", tag = "webhooks", params(("id" = String, Path)),
    responses((status = 200, description = "The webhook", body = WebhookView)))]
async fn get_webhook(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<Json<WebhookView>> {
    let state = app.own_webhook(&caller, &id).await?;
    Ok(Json(app.view(state).await?))
}

/// Delete a webhook
#[utoipa::path(delete, path = "/v1/webhooks/{id}", tag = "webhooks", params(("id" = String, Path)),
    responses((status = 204, description = "Deleted")))]
async fn delete_webhook(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
) -> ApiResult<StatusCode> {
    let state = app.own_webhook(&caller, &id).await?;
    app.webhooks.remove(&state.webhook).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Send a document's changes again, and switch the webhook on
#[utoipa::path(post, path = "/v1/webhooks/{id}/replay", tag = "webhooks", params(("id" = String, Path)),
    request_body = Replay, responses((status = 200, description = "The webhook", body = WebhookView)))]
async fn replay_webhook(
    State(app): State<App>,
    Auth(caller): Auth,
    Path(id): Path<String>,
    JsonBody(replay): JsonBody<Replay>,
) -> ApiResult<Json<WebhookView>> {
    let state = app.own_webhook(&caller, &id).await?;
    app.rewind(&state.webhook, replay).await?;
    let state = app.webhooks.enable(&id).await?.ok_or_else(no_webhook)?;
    app.dispatcher.wake(&id).await?;
    Ok(Json(app.view(state).await?))
}

impl App {
    async fn own_webhook(&self, caller: &Caller, id: &str) -> Result<events::State> {
        caller.require_user()?;
        let state = if id::is_valid(id) { self.webhooks.state(id).await? } else { None };
        state.filter(|state| state.webhook.is_managed_by(caller)).ok_or_else(no_webhook)
    }

    /// That of the webhook's document, if it has one.
    async fn starting_version(&self, caller: &Caller, webhook: &Webhook) -> Result<Option<u64>> {
        let Some(id) = &webhook.document else { return Ok(None) };
        let document = self.documents.read(id).await?;
        document.authorize(caller, Role::Viewer, now())?;
        if !webhook.covers(&document) {
            return Err(Problem::forbidden("a webhook outlives your token, so it needs you to be a member"));
        }
        Ok(Some(document.version))
    }

    async fn view(&self, state: events::State) -> Result<WebhookView> {
        // A backlog would tell someone who has lost access how much the document is edited.
        let backlog = match state.disabled {
            Some(DisabledReason::AccessLost) => Backlog::default(),
            _ => self.webhooks.backlog(&state).await?,
        };
        Ok(WebhookView::of(state, backlog))
    }

    async fn rewind(&self, webhook: &Webhook, Replay { document, since }: Replay) -> Result<()> {
        let Some(id) = document.or_else(|| webhook.document.clone()) else {
            let no_document = Problem::invalid("say which document `since` is a version of").at("/document");
            return since.map_or(Ok(()), |_| Err(no_document));
        };
        let newest = self.covered_version(webhook, &id).await?;
        match since {
            Some(since) if since > newest => {
                Err(Problem::invalid(format!("there is no version {since}; the newest is {newest}"))
                    .at("/since"))
            }
            Some(since) => self.webhooks.rewind(&webhook.id, &Subject::Document(id), since, newest).await,
            None => Ok(()),
        }
    }

    async fn covered_version(&self, webhook: &Webhook, id: &str) -> Result<u64> {
        let document = self.documents.read(id).await?;
        let access = &document.header.access;
        match webhook.role_in(&document) {
            None => Err(Problem::no_document()),
            // In the trash, a document's history is its owners' alone.
            Some(role) if role < Role::Owner && access.trashed_at.is_some() => Err(Problem::no_document()),
            Some(_) if webhook.covers(&document) => Ok(document.version),
            Some(_) => Err(Problem::invalid("this webhook does not cover that document").at("/document")),
        }
    }
}

fn no_webhook() -> Problem {
    Problem::not_found("you have no webhook with that id")
}
