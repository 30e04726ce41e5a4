//! Purging documents, when their time in the trash is up or at once. Every step is safe to repeat.

use shapesync_model::limits::TRASH_LIFE;
use shapesync_model::{Access, Code, Document, Result, Timestamp};

use crate::bulk::{Pace, patiently};
use crate::log::{self, Stamp, TOMBSTONE};
use crate::{Documents, Row, cache};

const AGENDA: &str = "trash";
const PREFIX: &str = "trash#";
const REMINDER: &str = "purge";
const BLANKS_IN_A_PAGE: usize = 200;

/// A document that can no longer be read or restored, and whose items are still to be erased.
pub struct Purge {
    pub document: String,
    /// Who had it.
    pub access: Access,
    tombstone_version: u64,
}

fn reminder_key(document: &str) -> String {
    format!("{PREFIX}{document}")
}

fn tombstone(document: &str, version: u64, access: &Access) -> Result<Row> {
    Row::new(&log::key(document), &log::sort_key(version)).with_json(TOMBSTONE, access)
}

impl Documents {
    /// Comes before the change that puts a document in the trash.
    pub async fn remind_to_purge(&self, document: &str, trashed_at: Timestamp) -> Result<()> {
        let reminder = Row::new(&reminder_key(document), REMINDER);
        self.table.put(reminder.on_agenda(AGENDA, trashed_at + TRASH_LIFE)).await
    }

    /// The documents that may be due. Some will have been restored.
    pub async fn purge_reminders(&self, now: Timestamp) -> Result<Vec<String>> {
        let keys = self.table.due(AGENDA, now).await?;
        Ok(keys.iter().filter_map(|(pk, _)| pk.strip_prefix(PREFIX)).map(str::to_owned).collect())
    }

    /// Ends the log of a document, and leaves the rest to the janitor.
    /// False if another change came first.
    pub async fn purge_now(&self, document: &Document, now: Timestamp) -> Result<bool> {
        let id = document.id();
        self.table.put(Row::new(&reminder_key(id), REMINDER).on_agenda(AGENDA, now)).await?;
        let has_ended = self.end_log(document).await? || self.last_tombstone(id).await?.is_some();
        if has_ended {
            self.refund(id).await?;
        }
        Ok(has_ended)
    }

    /// The tombstone competes for its version like any change, so a restore either comes first or fails.
    async fn end_log(&self, document: &Document) -> Result<bool> {
        self.table.put_new(tombstone(document.id(), document.version + 1, &document.header.access)?).await
    }

    pub(crate) async fn last_tombstone(&self, id: &str) -> Result<Option<Row>> {
        Ok(log::last_row(&self.table, id).await?.filter(|row| row.has(TOMBSTONE)))
    }

    /// Ends the log with a tombstone if the document is due, or finds the one that an earlier run wrote.
    pub async fn begin_purge(&self, id: &str, now: Timestamp) -> Result<Option<Purge>> {
        let Some(reminder) = self.table.get(&reminder_key(id), REMINDER).await? else { return Ok(None) };
        match self.read(id).await {
            Ok(document) => match document.header.access.trashed_at {
                Some(trashed_at) if trashed_at + TRASH_LIFE <= now => drop(self.end_log(&document).await?),
                Some(_) => return Ok(None),
                // A reminder that is not yet due belongs to a deletion that is under way.
                None if reminder.number("dueAt")? > now.millis() => return Ok(None),
                None => return self.table.delete_unchanged(&reminder, "dueAt").await.map(|_| None),
            },
            Err(problem) if problem.code == Code::NOT_FOUND => {}
            Err(problem) => return Err(problem),
        }
        let Some(last) = self.last_tombstone(id).await? else {
            return Ok(None);
        };
        Ok(Some(Purge {
            document: id.to_owned(),
            access: last.json(TOMBSTONE)?,
            tombstone_version: log::version_of(&last)?,
        }))
    }

    /// Erases all but two tombstones: version 1 keeps the id from being used again, and the last stops
    /// any reader that starts from a cached state.
    pub async fn finish_purge(&self, purge: &Purge, now: Timestamp) -> Result<()> {
        let (id, table) = (purge.document.as_str(), &self.table);
        self.refund(id).await?;
        table.put(tombstone(id, 1, &Access::default())?).await?;
        self.forget_summary(id).await?;
        self.delete_bulk(id).await?;
        let first_blanked = self.blank_recent_entries(purge, now).await?;
        if first_blanked > 2 {
            table.delete_all(log::span(id, 2, first_blanked - 1)).await?;
        }
        for grantee in purge.access.grantees() {
            self.unhint(&grantee, id).await?;
        }
        table.put(tombstone(id, purge.tombstone_version, &Access::default())?).await?;
        table.delete(&reminder_key(id), REMINDER).await
    }

    /// A warm function puts the version after the one that it has cached, and takes success as proof that
    /// it was current. So the keys of recent entries stay taken, by tombstones that outlive any such cache.
    /// Gives the first version of those.
    async fn blank_recent_entries(&self, purge: &Purge, now: Timestamp) -> Result<u64> {
        let (id, margin) = (purge.document.as_str(), cache::LIFE * 2);
        let (mut first, mut pace) = (purge.tombstone_version, Pace::new());
        let mut rest = Some(log::span(id, 2, first - 1).descending().limit(BLANKS_IN_A_PAGE));
        while let Some(span) = rest {
            let page = self.table.page(span).await?;
            for row in &page.rows {
                if !row.has(TOMBSTONE) {
                    if Stamp::of(row)?.at + margin < now {
                        return Ok(first);
                    }
                    let blank =
                        tombstone(id, log::version_of(row)?, &Access::default())?.expiring(now + margin);
                    pace.spend(row.units()).await;
                    patiently(|| self.table.put(blank.clone())).await?;
                }
                first = log::version_of(row)?;
            }
            rest = page.rest;
        }
        Ok(first)
    }
}
