//! A document folded up to some version of its log.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use shapesync_model::{Change, Document, Result, Timestamp};
use shapesync_runtime::now;

use crate::cost::LogCost;
use crate::log::{self, Reader};
use crate::{Recent, Row, Table, payload};

/// With this many clients writing within [`CROWD_ROUND_TRIPS`], about every fourth put would lose a race.
const CROWD: usize = 3;
const CROWD_ROUND_TRIPS: u32 = 12;
const LONGEST_CROWD_WINDOW: Duration = Duration::from_millis(600);
/// How long a crowd is taken to last without another look at the log.
const CROWD_MEMORY: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(crate) struct State {
    pub document: Arc<Document>,
    pub recent: Arc<Recent>,
    pub cost: LogCost,
    /// When it was last known to match the log.
    pub checked_at: Timestamp,
    /// Whether other function instances were writing, when last we looked.
    pub is_contended: bool,
    /// Until when so many are writing that edits should go by the inbox.
    pub crowded_until: Timestamp,
}

impl State {
    pub fn new(document: Document, cost: LogCost) -> Self {
        Self {
            recent: Arc::new(Recent::after(document.version, document.updated_at)),
            document: Arc::new(document),
            cost,
            checked_at: Timestamp::EPOCH,
            is_contended: false,
            crowded_until: Timestamp::EPOCH,
        }
    }

    pub fn version(&self) -> u64 {
        self.document.version
    }

    /// About how much memory it takes.
    pub fn weight(&self) -> usize {
        self.document.weight() + self.recent.weight()
    }

    /// Folds in the changes of one entry, and gives the last. `bytes` is their size as JSON, and `units`
    /// what they cost to write.
    pub fn fold(&mut self, changes: Vec<Change>, bytes: usize, units: u64) -> Result<Option<Arc<Change>>> {
        let (share, mut last) = (bytes / changes.len().max(1), None);
        for change in changes {
            // This copies the document only if a reader still holds the version before.
            Arc::make_mut(&mut self.document).apply(&change)?;
            let change = Arc::new(change);
            if self.document.erased_in() == change.version {
                Arc::make_mut(&mut self.recent).forget_all();
            }
            Arc::make_mut(&mut self.recent).push(change.clone(), share);
            last = Some(change);
        }
        self.cost.spent += units;
        Ok(last)
    }

    /// Folds in the log's next entry, and gives its last change if it was written with `nonce`.
    pub async fn fold_row(
        &mut self,
        table: &Table,
        row: &Row,
        nonce: Option<&str>,
    ) -> Result<Option<Arc<Change>>> {
        let (changes, bytes) = log::read(table, self.document.id(), row, self.version() + 1).await?;
        let last = self.fold(changes, bytes, payload::units_of(row)?)?;
        Ok(last.filter(|_| nonce.is_some_and(|nonce| log::has_nonce(row, nonce))))
    }

    /// Folds the rest of the log in, and gives the change that was written with `nonce`, if it is there.
    pub async fn catch_up(&mut self, table: &Table, nonce: Option<&str>) -> Result<Option<Arc<Change>>> {
        let (id, before, mut own) = (self.document.id().to_owned(), self.version(), None);
        let mut reader = Reader::new(table, &id, before + 1, log::LAST_VERSION);
        while let Some(row) = reader.next().await? {
            own = own.or(self.fold_row(table, &row, nonce).await?);
        }
        (self.checked_at, self.is_contended) = (now(), self.version() > before);
        if self.is_contended && self.has_crowd(table.round_trip.get()) {
            self.crowded_until = now() + CROWD_MEMORY;
        }
        Ok(own)
    }

    fn has_crowd(&self, round_trip: Duration) -> bool {
        let since = now() - LONGEST_CROWD_WINDOW.min(round_trip * CROWD_ROUND_TRIPS);
        let mut clients = HashSet::new();
        self.recent.newest_first().take_while(|change| change.at >= since).any(|change| {
            clients.insert((&change.edit.author, &change.edit.client_id));
            clients.len() >= CROWD
        })
    }

    /// Folds the log in as far as version `last`. That may lie inside an entry, so never commit on the result.
    pub async fn advance_to(&mut self, table: &Table, last: u64) -> Result<()> {
        let id = self.document.id().to_owned();
        let mut reader = Reader::seek(table, &id, self.version() + 1, last).await?;
        while let Some(row) = reader.next().await? {
            let wanted = self.version() + 1..=last;
            let (changes, _) = log::read(table, &id, &row, *wanted.start()).await?;
            for change in changes.iter().filter(|change| wanted.contains(&change.version)) {
                Arc::make_mut(&mut self.document).apply(change)?;
            }
        }
        self.checked_at = now();
        Ok(())
    }
}
