//! The log of a document or an asset, as the events that one webhook may have.

use std::sync::Arc;

use shapesync_assets::{AssetEvent, events_of};
use shapesync_events::{Event, Notice, Source, Subject, Webhook};
use shapesync_identity::{UserStatus, Users};
use shapesync_model::{Caller, Change, Code, Document, Op, Result, Role};
use shapesync_runtime::Error;
use shapesync_store::{Documents, Table};

const PAGE: u64 = 50;

pub struct Feed {
    documents: Documents,
    source: Source,
}

pub enum Sight {
    Granted(Log),
    Denied,
    Purged,
}

pub struct Log {
    pub end: u64,
    /// For a document's log: its state at `end`, and the role with which the webhook reads it.
    reader: Option<(Arc<Document>, Role)>,
}

impl Sight {
    fn until(end: Option<u64>) -> Self {
        end.map_or(Self::Purged, |end| Self::Granted(Log { end, reader: None }))
    }
}

/// Whether the webhook's owner may hear of anything at all.
#[derive(PartialEq)]
pub enum Standing {
    Active,
    Suspended,
    /// The service key that made it.
    Revoked,
}

impl Feed {
    pub fn from_settings(table: Table) -> Result<Self, Error> {
        Ok(Self { documents: Documents::new(table), source: Source::from_settings()? })
    }

    pub async fn standing(&self, webhook: &Webhook) -> Result<Standing> {
        let users = Users(self.documents.table());
        match users.require_active(&webhook.owner).await {
            Ok(()) => Ok(Standing::Active),
            Err(problem) if problem.status() >= 500 => Err(problem),
            Err(_) if !Caller::is_user_id(&webhook.owner) => Ok(Standing::Revoked),
            // That answer came from memory, and a suspension that has just ended would hold events back.
            Err(_) if users.status(&webhook.owner).await? == UserStatus::Active => Ok(Standing::Active),
            Err(_) => Ok(Standing::Suspended),
        }
    }

    /// What the webhook's owner may see of the subject at this moment.
    pub async fn sight(&self, webhook: &Webhook, subject: &Subject) -> Result<Sight> {
        match subject {
            Subject::Document(id) => match self.documents.read(id).await {
                Ok(document) => Ok(match webhook.role_in(&document) {
                    Some(role) if webhook.covers(&document) => {
                        Sight::Granted(Log { end: document.version, reader: Some((document, role)) })
                    }
                    _ => Sight::Denied,
                }),
                Err(problem) if problem.code == Code::NOT_FOUND => Ok(Sight::Purged),
                Err(problem) => Err(problem),
            },
            Subject::Asset(id) => {
                Ok(Sight::until(self.asset_log(id).await?.last().map(|last| last.sequence)))
            }
            _ => Ok(Sight::until(self.notice(subject).await?.map(|_| Notice::POSITION))),
        }
    }

    pub async fn page_after(&self, subject: &Subject, log: Log, position: u64) -> Result<Vec<Event>> {
        if let Some((document, role)) = log.reader {
            // No further, since only a state that has a change can redact it.
            let count = log.end.saturating_sub(position).min(PAGE);
            let changes = self.documents.changes(subject.id(), position, count as usize).await?;
            return self.source.document_events(&document, role, &changes);
        }
        match subject {
            Subject::Asset(id) => {
                let records =
                    self.asset_log(id).await?.into_iter().filter(|record| record.sequence > position);
                records.map(|record| self.source.asset_event(&record)).collect()
            }
            _ => {
                let notice = self.notice(subject).await?.filter(|_| position < Notice::POSITION);
                notice.iter().map(|notice| self.source.notice_event(subject, notice)).collect()
            }
        }
    }

    /// Where a webhook's cursor starts in a log that ends at `end`.
    /// The stream cannot tell, since its records may be late, out of order or lost.
    pub async fn start(&self, webhook: &Webhook, subject: &Subject, end: u64) -> Result<u64> {
        match subject {
            Subject::Document(id) => self.start_in_document(webhook, id, end).await,
            Subject::Asset(id) => {
                let earlier =
                    self.asset_log(id).await?.into_iter().rfind(|record| record.at < webhook.created_at);
                Ok(earlier.map_or(0, |record| record.sequence))
            }
            _ => Ok(0),
        }
    }

    async fn start_in_document(&self, webhook: &Webhook, id: &str, mut end: u64) -> Result<u64> {
        let mut span = PAGE;
        while end > 0 {
            let since = end.saturating_sub(span);
            let changes = self.documents.changes(id, since, (end - since) as usize).await?;
            match changes.len() as u64 {
                // Large changes cut the page short of its end, which is the part that matters.
                length if 0 < length && length < end - since => span = length,
                _ => match changes.iter().rev().find_map(|change| start_at(webhook, change)) {
                    Some(start) => return Ok(start),
                    None => (end, span) = (since, PAGE),
                },
            }
        }
        Ok(0)
    }

    async fn notice(&self, subject: &Subject) -> Result<Option<Notice>> {
        Notice::of(self.documents.table(), subject).await
    }

    async fn asset_log(&self, id: &str) -> Result<Vec<AssetEvent>> {
        events_of(self.documents.table(), id).await
    }
}

/// The cursor's place, if `change` is from before the webhook or is what gave its owner the document.
fn start_at(webhook: &Webhook, change: &Change) -> Option<u64> {
    let hands_over =
        |op: &Op| matches!(op, Op::Member { user, role: Some(Role::Owner) } if *user == webhook.owner);
    if change.at < webhook.created_at {
        Some(change.version)
    } else {
        change.edit.ops.iter().any(hands_over).then(|| change.version - 1)
    }
}
