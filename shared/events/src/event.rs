//! Changes to documents and assets, as CloudEvents 1.0.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use shapesync_assets::{AssetEvent, AssetEventKind};
use shapesync_model::{Change, Op, Problem, Raw, Result, Timestamp};
use shapesync_runtime::{Error, secret, settings};
use utoipa::ToSchema;

/// EventBridge bills by 64 KB, and many web frameworks refuse a body over 100 KB.
const LARGEST_CHANGE_BYTES: usize = 60_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub enum EventType {
    #[serde(rename = "shapesync.document.created")]
    DocumentCreated,
    #[serde(rename = "shapesync.document.changed")]
    DocumentChanged,
    #[serde(rename = "shapesync.document.deleted")]
    DocumentDeleted,
    #[serde(rename = "shapesync.document.restored")]
    DocumentRestored,
    #[serde(rename = "shapesync.asset.ready")]
    AssetReady,
    #[serde(rename = "shapesync.asset.deleted")]
    AssetDeleted,
}

impl EventType {
    fn of(change: &Change) -> Self {
        match change.edit.ops.first() {
            _ if change.version == 1 => Self::DocumentCreated,
            Some(Op::Trash) => Self::DocumentDeleted,
            Some(Op::Restore) => Self::DocumentRestored,
            _ => Self::DocumentChanged,
        }
    }

    pub fn is_about_documents(self) -> bool {
        !matches!(self, Self::AssetReady | Self::AssetDeleted)
    }
}

impl Display for EventType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(out)
    }
}

/// What events are about. Each subject has a log of its own, numbered from 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Document(String),
    Asset(String),
}

impl Subject {
    pub fn id(&self) -> &str {
        let (Self::Document(id) | Self::Asset(id)) = self;
        id
    }

    pub(crate) fn key(&self) -> String {
        match self {
            Self::Document(id) => format!("document#{id}"),
            Self::Asset(id) => format!("asset#{id}"),
        }
    }

    pub(crate) fn from_key(key: &str) -> Result<Self> {
        match key.split_once('#') {
            Some(("document", id)) => Ok(Self::Document(id.to_owned())),
            Some(("asset", id)) => Ok(Self::Asset(id.to_owned())),
            _ => Err(Problem::internal(format!("{key} names no subject"))),
        }
    }
}

pub struct Event {
    pub id: String,
    pub kind: EventType,
    /// Its place in its subject's log.
    pub position: u64,
    pub json: String,
    /// The same without the ops, for a reader that cannot take them.
    pub(crate) outline: Option<String>,
}

#[derive(Serialize)]
struct CloudEvent<'a> {
    specversion: &'static str,
    id: &'a str,
    source: &'a str,
    #[serde(rename = "type")]
    kind: EventType,
    subject: &'a str,
    time: Timestamp,
    datacontenttype: &'static str,
    data: Raw,
}

/// A change without the parts that have no bound on their size.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Outline<'a> {
    version: u64,
    at: Timestamp,
    author: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    author_name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client_id: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mutation_id: Option<u64>,
    url: String,
}

/// This deployment, as the source of events.
#[derive(Clone)]
pub struct Source {
    api_url: String,
}

impl Source {
    pub fn from_settings() -> Result<Self, Error> {
        Ok(Self { api_url: settings::required("API_URL")? })
    }

    pub fn document_event(&self, document: &str, change: &Change) -> Result<Event> {
        let Change { version, at, ref edit } = *change;
        let outline = Outline {
            version,
            at,
            author: &edit.author,
            author_name: edit.author_name.as_deref(),
            client_id: edit.client_id.as_deref(),
            mutation_id: edit.mutation_id,
            url: format!("{}/v1/documents/{document}/changes?since={}&limit=1", self.api_url, version - 1),
        };
        let event = |data| {
            self.event(&Subject::Document(document.to_owned()), version, EventType::of(change), at, data)
        };
        let (whole, outline) = (Raw::of(change)?, event(Raw::of(&outline)?)?);
        if whole.get().len() > LARGEST_CHANGE_BYTES {
            return Ok(outline);
        }
        Ok(Event { outline: Some(outline.json), ..event(whole)? })
    }

    pub fn asset_event(&self, record: &AssetEvent) -> Result<Event> {
        let kind = match record.kind {
            AssetEventKind::Ready => EventType::AssetReady,
            AssetEventKind::Deleted => EventType::AssetDeleted,
        };
        let subject = Subject::Asset(record.asset.id.clone());
        self.event(&subject, record.sequence, kind, record.at, Raw::of(&record.asset)?)
    }

    fn event(
        &self,
        subject: &Subject,
        position: u64,
        kind: EventType,
        time: Timestamp,
        data: Raw,
    ) -> Result<Event> {
        // Standard Webhooks allows no dot in an id, and a document's id may have one.
        let id = format!("evt_{:.32}", secret::digest(&format!("{}#{position}#{time}", subject.key())));
        let event = CloudEvent {
            specversion: "1.0",
            id: &id,
            source: &self.api_url,
            kind,
            subject: subject.id(),
            time,
            datacontenttype: "application/json",
            data,
        };
        let json = serde_json::to_string(&event).map_err(Problem::internal)?;
        Ok(Event { id, kind, position, json, outline: None })
    }
}
