//! Reading documents. No answer comes from the cache alone.

use std::sync::Arc;

use shapesync_model::{Change, Document, Problem, Result, id};

use crate::cache::{Cache, Loan};
use crate::log::{self, Reader};
use crate::{HistoryLimit, Recent, Table, snapshots};

/// A page of changes stops once it is this large.
const PAGE_BYTES: usize = 2 * 1024 * 1024;
/// Past this many versions, loading a snapshot is likely quicker than folding on from a cached past state.
const MAX_ROLL_FORWARD: u64 = 500;

#[derive(Clone)]
pub struct Documents {
    pub(crate) table: Table,
    pub(crate) cache: Arc<Cache>,
    pub(crate) limit: HistoryLimit,
}

impl Documents {
    pub fn new(table: Table) -> Self {
        Self { table, cache: Arc::new(Cache::new()), limit: HistoryLimit::default() }
    }

    /// For the functions that commit what users send.
    pub fn limited_to(self, limit: HistoryLimit) -> Self {
        Self { limit, ..self }
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The document as it is now, in the trash or not. Drop it before a commit, which would else copy it.
    pub async fn read(&self, id: &str) -> Result<Arc<Document>> {
        Ok(self.current(id).await?.document.clone())
    }

    /// The same, with its last changes.
    pub async fn read_with_recent(&self, id: &str) -> Result<(Arc<Document>, Arc<Recent>)> {
        let state = self.current(id).await?;
        Ok((state.document.clone(), state.recent.clone()))
    }

    /// The document as it was at `version`, which the caller has checked against its present state.
    pub async fn read_version(&self, present: Arc<Document>, version: u64) -> Result<Arc<Document>> {
        present.require_version(version)?;
        if version == present.version {
            return Ok(present);
        }
        // Editors that save everything name one recent base after another.
        let key = format!("{} in the past, as erased in {}", present.id(), present.erased_in());
        let is_near =
            |past: &Loan| version.checked_sub(past.version()).is_some_and(|gap| gap <= MAX_ROLL_FORWARD);
        let mut past = match self.cache.take(&key).filter(is_near) {
            Some(past) => past,
            None => self.cache.adopt(&key, snapshots::load(&self.table, present.id(), version).await?),
        };
        past.advance_to(&self.table, version).await?;
        if past.version() != version {
            return Err(Problem::no_document());
        }
        Ok(past.document.clone())
    }

    /// The changes after version `since`, in order: at most `limit`, and fewer if they are large.
    pub async fn changes(&self, id: &str, since: u64, limit: usize) -> Result<Vec<Arc<Change>>> {
        let last = since.saturating_add(limit as u64).min(log::LAST_VERSION);
        // Those that were folded need no second read.
        if let Some(changes) = self.cache.take(id).and_then(|state| state.recent.between(since, last)) {
            return Ok(changes);
        }
        let (mut changes, mut bytes) = (Vec::new(), 0);
        let mut reader = Reader::seek(&self.table, id, since.saturating_add(1), last).await?;
        while bytes < PAGE_BYTES
            && let Some(row) = reader.next().await?
        {
            let next = since + 1 + changes.len() as u64;
            let (entry, size) = log::read(&self.table, id, &row, next).await?;
            let wanted = entry.into_iter().filter(|change| (next..=last).contains(&change.version));
            changes.extend(wanted.map(Arc::new));
            bytes += size;
        }
        Ok(changes)
    }

    /// Whether the id belongs to a document, or did before its purge.
    pub async fn is_taken(&self, id: &str) -> Result<bool> {
        Ok(log::last_row(&self.table, id).await?.is_some())
    }

    pub(crate) async fn current(&self, id: &str) -> Result<Loan<'_>> {
        let (mut state, is_current) = self.borrow(id).await?;
        if !is_current {
            state.catch_up(&self.table, None).await?;
        }
        if state.version() == 0 {
            return Err(Problem::no_document());
        }
        Ok(state)
    }

    /// The cached state, or else the current one; and whether it is known to be current.
    pub(crate) async fn borrow(&self, id: &str) -> Result<(Loan<'_>, bool)> {
        if !id::is_valid(id) {
            return Err(Problem::no_document());
        }
        if let Some(state) = self.cache.take(id) {
            return Ok((state, false));
        }
        let mut state = snapshots::load(&self.table, id, log::LAST_VERSION).await?;
        state.catch_up(&self.table, None).await?;
        state.is_contended = false;
        Ok((self.cache.adopt(id, state), true))
    }
}
