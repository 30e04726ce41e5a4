//! Changes to documents and assets, as CloudEvents 1.0.

use serde::Serialize;
use serde_json::json;
use shapesync_assets::{AssetEvent, AssetEventKind};
use shapesync_model::{Change, Op, Problem, Raw, Result, Timestamp};
use shapesync_runtime::{Error, secret, settings};

use crate::{EventType, Notice, Subject};

/// EventBridge bills by 64 KB, and many web frameworks refuse a body over 100 KB.
const LARGEST_CHANGE_BYTES: usize = 60_000;

fn type_of(change: &Change) -> EventType {
    match change.edit.ops.first() {
        _ if change.version == 1 => EventType::DocumentCreated,
        Some(Op::Trash) => EventType::DocumentDeleted,
        Some(Op::Restore) => EventType::DocumentRestored,
        _ => EventType::DocumentChanged,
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
        let event =
            |data| self.event(&Subject::Document(document.to_owned()), version, type_of(change), at, data);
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

    pub fn notice_event(&self, subject: &Subject, notice: &Notice) -> Result<Event> {
        self.event(
            subject,
            Notice::POSITION,
            notice.kind,
            notice.at,
            Raw::of(&json!({ "id": subject.id() }))?,
        )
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
