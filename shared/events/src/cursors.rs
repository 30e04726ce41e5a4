//! How far a webhook is in each log, and which logs it has to read.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Result, Timestamp};
use shapesync_store::{FORMAT, Row, Span};

use crate::update::Update;
use crate::webhook::{optional_json, partition};
use crate::{State, Subject, Webhooks};

const CURSOR: &str = "at#";
const DUE: &str = "due#";
/// Any cursor but a document's only has to outlive its log, which lasts 30 days.
const SHORT_CURSOR_LIFE: Duration = Duration::from_hours(40 * 24);

/// A subject whose log may hold more than the webhook has had.
pub struct Due {
    pub subject: Subject,
    pub setback: Option<Setback>,
    row: Row,
}

/// A run of failures to deliver the event after `position`.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Setback {
    pub position: u64,
    pub failures: u32,
    pub since: Timestamp,
    pub retry_at: Timestamp,
    /// The webhook's [`State::replays`] at the time.
    pub replays: u64,
}

#[derive(Default)]
pub struct Backlog {
    pub events: u64,
    pub next_attempt: Option<Timestamp>,
}

fn cursor_key(subject: &Subject) -> String {
    format!("{CURSOR}{}", subject.key())
}

fn due_key(subject: &Subject) -> String {
    format!("{DUE}{}", subject.key())
}

fn starting_with(webhook: &str, prefix: &str) -> Span {
    Span::of(partition(webhook)).between(prefix.to_owned(), format!("{prefix}~"))
}

pub(crate) fn cursor_row(webhook: &str, subject: &Subject, position: u64) -> Row {
    let row = Row::new(&partition(webhook), &cursor_key(subject)).with_number("delivered", position);
    match subject {
        Subject::Document(_) => row,
        _ => row.expiring(shapesync_runtime::now() + SHORT_CURSOR_LIFE),
    }
}

impl Webhooks {
    /// The position of the last event that was dealt with, unless delivery has yet to begin.
    pub async fn cursor(&self, id: &str, subject: &Subject) -> Result<Option<u64>> {
        let row = self.table.get(&partition(id), &cursor_key(subject)).await?;
        row.map(|row| row.number("delivered")).transpose()
    }

    /// False if a replay has made the cursor meanwhile.
    pub async fn begin(&self, id: &str, subject: &Subject, position: u64) -> Result<bool> {
        self.table.put_new(cursor_row(id, subject, position)).await
    }

    /// False if the cursor is no longer at `from`.
    pub async fn advance(&self, id: &str, subject: &Subject, from: u64, to: u64) -> Result<bool> {
        let update = Update::new(&self.table, &partition(id), &cursor_key(subject), "SET delivered = :to");
        Ok(update
            .only_if("delivered = :from")
            .number(":from", from)
            .number(":to", to)
            .send()
            .await?
            .is_some())
    }

    /// Makes `since + 1` the next event. `newest` is the end of the log.
    pub async fn rewind(&self, id: &str, subject: &Subject, since: u64, newest: u64) -> Result<()> {
        self.table.put(cursor_row(id, subject, since)).await?;
        // Without a condition, so that a worker which read the old cursor cannot clear the mark.
        self.mark(id, subject, since + 1..=newest).send().await.map(drop)
    }

    /// Where later positions are marked already, their reader will come upon these too.
    pub(crate) async fn mark_due(&self, id: &str, subject: &Subject, new: RangeInclusive<u64>) -> Result<()> {
        let mark = self.mark(id, subject, new).only_if("attribute_not_exists(pk) OR newest <= :newest");
        mark.send().await.map(drop)
    }

    fn mark(&self, id: &str, subject: &Subject, positions: RangeInclusive<u64>) -> Update {
        let expression =
            "SET f = :f, newest = :newest, oldest = if_not_exists(oldest, :oldest) ADD markCount :one";
        Update::new(&self.table, &partition(id), &due_key(subject), expression)
            .number(":f", FORMAT)
            .number(":oldest", *positions.start())
            .number(":newest", *positions.end())
            .number(":one", 1)
    }

    pub async fn due(&self, state: &State) -> Result<Vec<Due>> {
        let read = |row: Row| {
            let setback = optional_json::<Setback>(&row, "setback")?;
            let setback = setback.filter(|setback| setback.replays == state.replays);
            Ok(Due { subject: Subject::from_key(&row.sk()[DUE.len()..])?, setback, row })
        };
        self.table.all(starting_with(&state.webhook.id, DUE)).await?.into_iter().map(read).collect()
    }

    pub async fn postpone(&self, due: &Due, setback: &Setback) -> Result<()> {
        let update = Update::new(&self.table, due.row.pk(), due.row.sk(), "SET setback = :setback");
        update.only_if("attribute_exists(pk)").json(":setback", setback)?.send().await.map(drop)
    }

    /// The mark stays if it was made again since `due` was read.
    pub async fn clear(&self, due: &Due) -> Result<()> {
        self.table.delete_unchanged(&due.row, "markCount").await.map(drop)
    }

    pub(crate) async fn forget(&self, id: &str, subject: &Subject) -> Result<()> {
        self.table.delete(&partition(id), &due_key(subject)).await?;
        self.table.delete(&partition(id), &cursor_key(subject)).await
    }

    pub async fn backlog(&self, state: &State) -> Result<Backlog> {
        let mut backlog = Backlog::default();
        let all_due = self.due(state).await?;
        if all_due.is_empty() {
            return Ok(backlog);
        }
        let rows = self.table.all(starting_with(&state.webhook.id, CURSOR)).await?;
        let cursors: HashMap<&str, &Row> = rows.iter().map(|row| (row.sk(), row)).collect();
        for due in &all_due {
            let position = match cursors.get(cursor_key(&due.subject).as_str()) {
                Some(cursor) => cursor.number("delivered")?,
                None => due.row.number("oldest")?.saturating_sub(1),
            };
            backlog.events += due.row.number("newest")?.saturating_sub(position);
            let retry =
                due.setback.filter(|setback| setback.position == position).map(|setback| setback.retry_at);
            backlog.next_attempt = backlog.next_attempt.into_iter().chain(retry).min();
        }
        Ok(backlog)
    }
}
