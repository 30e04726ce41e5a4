//! A webhook's settings and state.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shapesync_model::{Caller, Document, Result, Role, Timestamp};
use shapesync_store::Row;
use url::Url;
use utoipa::ToSchema;

use crate::{EventType, Secret};

pub(crate) const WEBHOOK_ITEM: &str = "webhook";

pub(crate) fn partition(webhook: &str) -> String {
    format!("cursor#{webhook}")
}

/// What was registered. It never changes.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Webhook {
    pub id: String,
    pub owner: String,
    pub url: Url,
    pub document: Option<String>,
    pub types: Option<Vec<EventType>>,
    pub secret: Secret,
    pub created_at: Timestamp,
}

impl Webhook {
    pub fn wants(&self, kind: EventType) -> bool {
        self.types.as_ref().is_none_or(|types| types.contains(&kind))
    }

    fn wants_any(&self, is_of_kind: impl Fn(EventType) -> bool) -> bool {
        self.types.as_ref().is_none_or(|types| types.iter().copied().any(is_of_kind))
    }

    pub(crate) fn wants_documents(&self) -> bool {
        self.wants_any(EventType::is_from_a_document)
    }

    pub(crate) fn wants_assets(&self) -> bool {
        self.document.is_none() && self.wants_any(EventType::is_about_assets)
    }

    /// Whether any event could ever match it.
    pub fn can_match(&self) -> bool {
        self.is_deployment_wide() && self.wants_any(|_| true) || self.wants_documents() || self.wants_assets()
    }

    pub(crate) fn is_deployment_wide(&self) -> bool {
        self.document.is_none() && is_service(&self.owner)
    }

    /// Only membership counts: a webhook outlives the token that names a user's groups and documents.
    pub fn role_in(&self, document: &Document) -> Option<Role> {
        let membership = document.header.access.members.get(&self.owner).copied();
        if is_service(&self.owner) { Some(Role::Owner) } else { membership }
    }

    /// Whether it may hear of `document` now. The trash does not count, or no deletion would be heard of.
    pub fn covers(&self, document: &Document) -> bool {
        let role = self.role_in(document);
        match &self.document {
            Some(id) => id == document.id() && role.is_some(),
            None => role == Some(Role::Owner),
        }
    }

    pub fn is_managed_by(&self, caller: &Caller) -> bool {
        manager_of(&self.owner) == manager_of(&caller.id)
    }
}

fn is_service(id: &str) -> bool {
    id.starts_with(Caller::SERVICE_PREFIX)
}

/// Service keys share one list, so that any of them can delete what a revoked one left.
pub(crate) fn manager_of(owner: &str) -> &str {
    if is_service(owner) { Caller::SERVICE_PREFIX } else { owner }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DisabledReason {
    /// The receiver answered 410.
    Gone,
    /// One event failed for three days.
    Failing,
    AccessLost,
    DocumentPurged,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct LastError {
    pub at: Timestamp,
    /// The id of the document or asset.
    pub subject: String,
    pub detail: String,
    /// The receiver's HTTP status, if it answered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<u16>,
}

#[derive(Clone)]
pub struct State {
    pub webhook: Webhook,
    pub disabled: Option<DisabledReason>,
    pub last_error: Option<LastError>,
    /// A replay voids what was decided before it: a pause, or that the webhook is to be disabled.
    pub replays: u64,
    /// Grows whenever a subject becomes due, so that a worker cannot leave without having seen it.
    pub(crate) wakes: u64,
    pub lease_holder: Option<String>,
    pub lease_until: Timestamp,
}

impl State {
    pub(crate) fn new_row(webhook: &Webhook) -> Result<Row> {
        let row = Row::new(&partition(&webhook.id), WEBHOOK_ITEM).with_json("settings", webhook)?;
        Ok(row.with_number("replayCount", 0).with_number("wakeCount", 0).with_number("leaseUntil", 0))
    }

    pub(crate) fn read(row: Row) -> Result<Self> {
        Ok(Self {
            webhook: row.json("settings")?,
            disabled: optional_json(&row, "disabledReason")?,
            last_error: optional_json(&row, "lastError")?,
            replays: row.number("replayCount")?,
            wakes: row.number("wakeCount")?,
            lease_holder: row.text("leaseHolder").ok().map(str::to_owned),
            lease_until: Timestamp::from_millis(row.number("leaseUntil")?),
        })
    }
}

impl From<Webhook> for State {
    fn from(webhook: Webhook) -> Self {
        let lease_until = Timestamp::EPOCH;
        Self {
            webhook,
            disabled: None,
            last_error: None,
            replays: 0,
            wakes: 0,
            lease_holder: None,
            lease_until,
        }
    }
}

pub(crate) fn optional_json<T: DeserializeOwned>(row: &Row, name: &str) -> Result<Option<T>> {
    row.has(name).then(|| row.json(name)).transpose()
}
