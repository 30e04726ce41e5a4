//! A commit: one conditional put of the next version.

use std::sync::Arc;

use shapesync_model::{Change, Decision, Document, Problem, Result, Skipped};

use crate::writer::Writer;
use crate::{Documents, Recent};

pub struct Committed {
    /// At the change's version or later.
    pub document: Arc<Document>,
    pub outcome: Outcome,
    pub recent: Arc<Recent>,
    /// What the log takes, as its limit counts it.
    pub history_bytes: u64,
}

pub enum Outcome {
    Written(Arc<Change>),
    /// The change that this mutation made when it first came.
    Repeated(Arc<Change>),
    Unchanged(Vec<Skipped>),
}

impl Committed {
    pub fn change(&self) -> Option<&Arc<Change>> {
        match &self.outcome {
            Outcome::Written(change) | Outcome::Repeated(change) => Some(change),
            Outcome::Unchanged(_) => None,
        }
    }

    pub fn version(&self) -> u64 {
        self.change().map_or(self.document.version, |change| change.version)
    }

    pub fn skipped(&self) -> &[Skipped] {
        match &self.outcome {
            Outcome::Written(change) | Outcome::Repeated(change) => &change.edit.skipped,
            Outcome::Unchanged(skipped) => skipped,
        }
    }
}

impl Documents {
    /// Appends what `decide` makes of the document, asking again whenever another writer gets in first.
    /// A document that does not exist is at version 0. `seen` is the newest version that the writer knows.
    pub async fn commit(
        &self,
        id: &str,
        seen: u64,
        decide: impl FnMut(&Document) -> Result<Decision>,
    ) -> Result<Committed> {
        let committed = self.try_commit(id, seen, false, decide).await?;
        committed.ok_or_else(|| Problem::internal("a writer with no inbox stood back"))
    }

    /// The same. But a writer that `can_queue` gets `None` if it has an edit to write and meets contention.
    pub async fn try_commit(
        &self,
        id: &str,
        seen: u64,
        can_queue: bool,
        mut decide: impl FnMut(&Document) -> Result<Decision>,
    ) -> Result<Option<Committed>> {
        let (mut state, mut is_current) = self.borrow(id).await?;
        let mut writer = Writer::new(self, id, can_queue)?;
        // A failed put costs a write unit, which is five reads.
        if !is_current && !writer.should_queue(&state) && (state.is_contended || seen > state.version()) {
            state.catch_up(&self.table, None).await?;
            is_current = true;
        }
        let outcome = loop {
            let decision = decide(&state.document);
            let decision =
                decision.and_then(|decision| self.limit.admit(&state.document, state.cost, decision));
            // A put that succeeds proves that the cache was current. Any other answer needs its own proof.
            if !is_current && !matches!(decision, Ok(Decision::Write(_))) {
                let decided_at = (state.version(), state.document.updated_at);
                state.catch_up(&self.table, None).await?;
                is_current = true;
                if decided_at != (state.version(), state.document.updated_at) {
                    continue;
                }
            }
            match decision {
                Ok(Decision::Write(_)) if writer.should_queue(&state) => break Ok(None),
                Ok(Decision::Write(edit)) => match writer.append(&mut state, is_current, edit).await? {
                    Some(change) => break Ok(Some(Outcome::Written(change))),
                    None => is_current = true,
                },
                Ok(Decision::Unchanged { skipped }) => break Ok(Some(Outcome::Unchanged(skipped))),
                Ok(Decision::Repeated { version }) => break self.first_answer(id, version).await.map(Some),
                Err(refusal) => break Err(refusal),
            }
        };
        writer.discard_lost_parts(state.version()).await;
        Ok(outcome?.map(|outcome| Committed {
            document: state.document.clone(),
            outcome,
            recent: state.recent.clone(),
            history_bytes: state.cost.bytes(),
        }))
    }

    async fn first_answer(&self, id: &str, version: u64) -> Result<Outcome> {
        let change = self.changes(id, version - 1, 1).await?.pop();
        change.map(Outcome::Repeated).ok_or_else(Problem::no_document)
    }
}
