//! What the routes take and give.

use serde::{Deserialize, Serialize};
use shapesync_events::{
    AddressPolicy, Backlog, DisabledReason, EventType, LastError, Secret, State, Webhook,
};
use shapesync_model::{Caller, Problem, Result, Timestamp, limits};
use shapesync_runtime::{now, secret};
use url::Url;
use utoipa::ToSchema;

const URL_BYTES: usize = 2048;

#[derive(Deserialize, ToSchema)]
pub struct NewWebhook {
    #[schema(example = "https://hooks.example/shapesync")]
    url: String,
    /// Without it: every document and asset that the caller owns, or for a service key the whole deployment.
    document: Option<String>,
    /// Without it: all types.
    types: Option<Vec<EventType>>,
}

impl NewWebhook {
    pub fn checked(self, caller: &Caller, addresses: AddressPolicy) -> Result<Webhook> {
        let url = read_url(&self.url, addresses).map_err(|problem| problem.at("/url"))?;
        let webhook = Webhook {
            id: secret::new_id()?,
            owner: caller.id.clone(),
            url,
            document: self.document,
            types: self.types.map(without_repeats),
            secret: Secret::generate()?,
            created_at: now(),
        };
        if !webhook.can_match() {
            let detail = "no event would match: name a type, and for one document a type of document event";
            return Err(Problem::invalid(detail).at("/types"));
        }
        Ok(webhook)
    }
}

fn read_url(text: &str, addresses: AddressPolicy) -> Result<Url> {
    limits::check("bytes in a webhook's URL", text.len(), URL_BYTES)?;
    let url = Url::parse(text).map_err(|error| Problem::invalid(format!("this is not a URL: {error}")))?;
    addresses.check_url(&url).map_err(Problem::invalid)?;
    Ok(url)
}

fn without_repeats(types: Vec<EventType>) -> Vec<EventType> {
    let mut distinct = Vec::new();
    for kind in types {
        if !distinct.contains(&kind) {
            distinct.push(kind);
        }
    }
    distinct
}

#[derive(Deserialize, ToSchema)]
pub struct Replay {
    /// The webhook's own document by default.
    pub document: Option<String>,
    /// The version after this comes next. Without it no cursor moves.
    pub since: Option<u64>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum WebhookStatus {
    Active,
    Disabled,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = Webhook)]
pub struct WebhookView {
    id: String,
    url: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    document: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    types: Option<Vec<EventType>>,
    created_at: Timestamp,
    status: WebhookStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    disabled_reason: Option<DisabledReason>,
    /// How many changes are waiting, those that `types` will leave out included.
    backlog: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_attempt_at: Option<Timestamp>,
    last_error: Option<LastError>,
    /// The signing secret, in the reply to registering and never again.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    secret: Option<Secret>,
}

impl WebhookView {
    pub fn of(state: State, backlog: Backlog) -> Self {
        let State { webhook, disabled, last_error, .. } = state;
        Self {
            id: webhook.id,
            url: webhook.url.into(),
            document: webhook.document,
            types: webhook.types,
            created_at: webhook.created_at,
            status: if disabled.is_some() { WebhookStatus::Disabled } else { WebhookStatus::Active },
            disabled_reason: disabled,
            backlog: backlog.events,
            next_attempt_at: backlog.next_attempt.filter(|_| disabled.is_none()),
            last_error,
            secret: None,
        }
    }

    pub fn with_secret(webhook: Webhook) -> Self {
        Self { secret: Some(webhook.secret.clone()), ..Self::of(webhook.into(), Backlog::default()) }
    }
}

#[derive(Serialize, ToSchema)]
pub struct WebhookPage {
    pub webhooks: Vec<WebhookView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
}
