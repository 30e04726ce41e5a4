//! Snapshots, which only speed up reads. All are kept, so that a past version is as quick as the present.

use shapesync_model::{Code, Document, Result};

use crate::bulk::patiently;
use crate::cost::LogCost;
use crate::parts::{self, Parts};
use crate::payload::{self, Payload};
use crate::state::State;
use crate::{Documents, Row, Span, Table, log};

const SPENT: &str = "spent";

pub(crate) fn key(document: &str) -> String {
    format!("snapshot#{document}")
}

/// How the name of a snapshot's parts starts, so that those of a failed one can be found.
fn label(version: u64) -> String {
    format!("s{}-", log::sort_key(version))
}

fn newest_first(document: &str, last: u64) -> Span {
    Span::of(key(document)).between(log::sort_key(0), log::sort_key(last)).descending().limit(1)
}

/// The state at the newest readable snapshot up to version `last`, or else before version 1.
pub(crate) async fn load(table: &Table, id: &str, last: u64) -> Result<State> {
    let mut rest = Some(newest_first(id, last));
    while let Some(span) = rest {
        let page = table.page(span).await?;
        for row in &page.rows {
            match read(table, id, row).await {
                Err(problem) if problem.code == Code::INTERNAL => {
                    tracing::warn!(%problem, "a snapshot is passed over")
                }
                outcome => return outcome,
            }
        }
        rest = page.rest;
    }
    Ok(State::new(Document::new(id), LogCost::default()))
}

async fn read(table: &Table, id: &str, row: &Row) -> Result<State> {
    let (document, _) = payload::read(table, id, row).await?;
    let cost = LogCost::at_snapshot(row.number(SPENT)?, &document, payload::units_of(row)?);
    Ok(State::new(document, cost))
}

/// Deletes a snapshot, if it was stored, and then its parts.
async fn withdraw(table: &Table, id: &str, row: &Row) -> Result<()> {
    patiently(|| table.delete(row.pk(), row.sk())).await?;
    match Parts::of(row) {
        Some(parts) => parts.delete(table, id).await,
        None => Ok(()),
    }
}

impl Documents {
    /// Writes a snapshot of the document as it was last read, if the log has paid for one.
    pub async fn snapshot_if_due(&self, id: &str) -> Result<()> {
        let (mut state, _) = self.borrow(id).await?;
        let State { document, cost, .. } = &mut *state;
        if !cost.pays_for_snapshot(document) {
            return Ok(());
        }
        // Another instance may have written one.
        let mut previous = 0;
        if let Some(newest) = self.table.first(newest_first(id, log::LAST_VERSION)).await? {
            (cost.covered, previous) = (newest.number(SPENT)?, log::version_of(&newest)?);
        }
        if !cost.pays_for_snapshot(document) {
            return Ok(());
        }
        let payload = Payload::of_large(&**document)?;
        cost.measure(document, payload.units());
        if !cost.pays_for_snapshot(document) {
            return Ok(());
        }
        cost.postpone(payload.units());
        let row = self.write_snapshot(&state, &payload, previous).await?;
        state.cost.covered = state.cost.spent;

        // A purge or an erasure that came meanwhile may already have looked for snapshots.
        let version = state.version();
        match state.catch_up(&self.table, None).await {
            Err(purged) if purged.code == Code::NOT_FOUND => withdraw(&self.table, id, &row).await,
            Ok(_) if state.document.erased_in() > version => withdraw(&self.table, id, &row).await,
            outcome => outcome.map(drop),
        }
    }

    /// `previous` is the version of the last snapshot.
    async fn write_snapshot(&self, state: &State, payload: &Payload, previous: u64) -> Result<Row> {
        let (table, id, version) = (&self.table, state.document.id(), state.version());
        if payload.needs_parts() && previous < version {
            // Any that are there were left by a function that was killed.
            parts::sweep(table, id, Some((label(previous + 1), label(version + 1))), &|_, _| true).await?;
        }
        let parts = payload.write_parts(table, id, &label(version)).await?;
        let row = Row::new(&key(id), &log::sort_key(version)).with_number(SPENT, state.cost.spent);
        let row = payload.onto(row, parts.as_ref());
        match table.put(row.clone()).await {
            Ok(()) => Ok(row),
            Err(problem) => withdraw(table, id, &row).await.and(Err(problem)),
        }
    }
}
