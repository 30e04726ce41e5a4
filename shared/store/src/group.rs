//! Several versions in one conditional put.

use std::sync::Arc;

use shapesync_model::{Change, Code, Decision, Document, Problem, Result};
use shapesync_runtime::{now, secret};

use crate::bulk::{Pace, patiently};
use crate::cache::Loan;
use crate::log::{self, Stamp};
use crate::payload::Payload;
use crate::table::Claim;
use crate::{Documents, Recent};

/// An appended history goes into entries of about this much JSON, which mostly compress to need no parts.
const ENTRY_BYTES: usize = 48 * 1024;

/// Gathers changes, and commits them as one entry. It can be used again and again.
pub struct Group<'a> {
    documents: &'a Documents,
    state: Loan<'a>,
    /// The state with the gathered changes applied. Being a copy, it can be thrown away after a lost race.
    draft: Document,
    gathered: Vec<Change>,
    pace: Pace,
    /// A history from elsewhere is counted against its users' quotas, but never refused.
    is_import: bool,
}

impl Documents {
    /// Starts from the document as it is now.
    pub async fn group(&self, id: &str) -> Result<Group<'_>> {
        let (mut state, is_current) = self.borrow(id).await?;
        if !is_current {
            state.catch_up(&self.table, None).await?;
        }
        let draft = Document::clone(&state.document);
        Ok(Group { documents: self, state, draft, gathered: Vec::new(), pace: Pace::new(), is_import: false })
    }

    /// Appends changes with their own versions, times and authors. Those that the log has are passed over.
    pub async fn append_history(&self, id: &str, changes: Vec<Change>) -> Result<Arc<Document>> {
        let conflict = |detail: String| Problem::new(Code::VERSION_CONFLICT, detail);
        let mut group = self.group(id).await?;
        group.is_import = true;
        let stored = group.draft.version;
        let (old, new): (Vec<_>, Vec<_>) = changes.into_iter().partition(|change| change.version <= stored);
        if let Some(old) = old.last()
            && self.time_of(&group.draft, old.version).await? != Some(old.at)
        {
            return Err(conflict(format!("the document has another version {}", old.version)));
        }
        // All are tried out first, so that a refusal has changed nothing.
        let mut trial = group.draft.clone();
        for change in &new {
            if change.version != trial.version + 1 {
                return Err(conflict(format!(
                    "version {} is due, not {}",
                    trial.version + 1,
                    change.version
                )));
            }
            if change.at < trial.updated_at || trial.apply(change).is_err() {
                return Err(Problem::invalid(format!(
                    "version {} does not follow from the last",
                    change.version
                )));
            }
        }
        let (last, mut bytes) = (trial.version, 0);
        drop(trial);
        for change in new {
            bytes += log::body(std::slice::from_ref(&change))?.len();
            let is_full = bytes >= ENTRY_BYTES || change.version == last;
            group.push(change)?;
            if is_full {
                bytes = 0;
                if !group.commit().await? {
                    return Err(conflict(
                        "the document was edited while its history was appended".to_owned(),
                    ));
                }
            }
        }
        Ok(group.state.document.clone())
    }
}

impl Group<'_> {
    /// The document as it is stored, without what has been gathered.
    pub fn stored(&self) -> (&Document, &Recent) {
        (&self.state.document, &self.state.recent)
    }

    /// Gathers what `decide` makes of the document so far, and gives the version that holds it, if any does.
    pub fn decide(&mut self, decide: impl FnOnce(&Document) -> Result<Decision>) -> Result<Option<u64>> {
        let decision = decide(&self.draft)?;
        match self.documents.limit.admit(&self.draft, self.state.cost, decision)? {
            Decision::Write(edit) => {
                let (version, at) = (self.draft.version + 1, now().max(self.draft.updated_at));
                self.push(Change { version, at, edit }).map(|()| Some(version))
            }
            Decision::Repeated { version } => Ok(Some(version)),
            Decision::Unchanged { .. } => Ok(None),
        }
    }

    /// Drops what has been gathered.
    pub fn abandon(&mut self) {
        self.gathered.clear();
        self.draft = Document::clone(&self.state.document);
    }

    fn push(&mut self, change: Change) -> Result<()> {
        self.draft.apply(&change)?;
        self.gathered.push(change);
        Ok(())
    }

    /// False if another writer got in first: what was gathered is then dropped, and must be decided again.
    /// After an error the group is of no more use.
    pub async fn commit(&mut self) -> Result<bool> {
        let changes = std::mem::take(&mut self.gathered);
        if changes.is_empty() {
            return Ok(true);
        }
        let (table, id, nonce) = (&self.documents.table, self.draft.id(), secret::new_id()?);
        let json = log::body(&changes)?;
        let payload = Payload::of_json(&json)?;
        let edits: Vec<_> = changes.iter().map(|change| &change.edit).collect();
        if self.is_import {
            self.documents.account_for_import(&self.state, &edits, payload.units()).await?;
        } else {
            self.documents.account_for(&self.state, &edits, payload.units()).await?;
        }
        let parts = payload.write_parts(table, id, "").await?;
        let (version, at) = (self.draft.version, self.draft.updated_at);
        let last = Stamp { version, at, header_version: self.draft.header.changed_in };
        let row = payload.onto(log::row(id, self.state.version() + 1, last, &nonce), parts.as_ref());
        self.pace.spend(row.units()).await;

        if let Claim::Won = patiently(|| table.claim(row.clone())).await? {
            self.state.checked_at = now();
            return self.state.fold(changes, json.len(), payload.units()).map(|_| true);
        }
        let has_landed = self.state.catch_up(table, Some(&nonce)).await?.is_some();
        if let Some(parts) = parts.filter(|_| !has_landed) {
            parts.discard(table, id).await;
        }
        self.abandon();
        Ok(has_landed)
    }
}
