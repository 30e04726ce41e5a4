//! Changes to documents and assets, as CloudEvents 1.0.

use std::sync::Arc;

use serde::Serialize;
use serde_json::json;
use shapesync_assets::{AssetEvent, AssetEventKind};
use shapesync_model::{Change, Document, Op, Problem, Raw, Result, Role, Timestamp};
use shapesync_runtime::{Error, secret, settings};

use crate::activity::Activity;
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
    /// Its place in its subject's log, which a version's events share.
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

/// What an event's id is made of. The time tells a version from one that a restored backup dropped.
#[derive(Clone, Copy)]
struct Place<'a> {
    subject: &'a Subject,
    position: u64,
    time: Timestamp,
    /// The index of the op, for an event about one.
    op: Option<usize>,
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

    /// The events of `changes`, as someone who now has `role` in `document` may see them.
    pub fn document_events(
        &self,
        document: &Document,
        role: Role,
        changes: &[Arc<Change>],
    ) -> Result<Vec<Event>> {
        let subject = Subject::Document(document.id().to_owned());
        let mut events = Vec::new();
        for change in changes.iter().map(|change| document.redact_for(role, change)) {
            let place = Place { subject: &subject, position: change.version, time: change.at, op: None };
            events.push(self.version_event(place, &change)?);
            for (index, op) in change.edit.ops.iter().enumerate() {
                if let Some(activity) = Activity::of(document, &change, op) {
                    events.push(self.event(
                        Place { op: Some(index), ..place },
                        activity.kind,
                        Raw::of(&activity)?,
                    )?);
                }
            }
        }
        Ok(events)
    }

    fn version_event(&self, place: Place, change: &Change) -> Result<Event> {
        let document = place.subject.id();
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
        let event = |data| self.event(place, type_of(change), data);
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
        let place = Place { subject: &subject, position: record.sequence, time: record.at, op: None };
        self.event(place, kind, Raw::of(&record.asset)?)
    }

    pub fn notice_event(&self, subject: &Subject, notice: &Notice) -> Result<Event> {
        let place = Place { subject, position: Notice::POSITION, time: notice.at, op: None };
        self.event(place, notice.kind, Raw::of(&json!({ "id": subject.id() }))?)
    }

    fn event(&self, place: Place, kind: EventType, data: Raw) -> Result<Event> {
        let Place { subject, position, time, op } = place;
        let op = op.map(|index| format!("#{index}")).unwrap_or_default();
        // Standard Webhooks allows no dot in an id, and a document's id may have one.
        let id = format!("evt_{:.32}", secret::digest(&format!("{}#{position}#{time}{op}", subject.key())));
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
