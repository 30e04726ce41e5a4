//! Questions about a log that need none of its changes.

use std::ops::RangeInclusive;

use shapesync_model::{Code, Document, Problem, Result, Timestamp};

use crate::Documents;
use crate::log::{self, Stamp};

const DIVERGED: Code = Code::new(409, "diverged");

impl Documents {
    /// Refuses a caller whose `version`, made at time `at`, is not in this log, as after a backup was restored.
    pub async fn require_history(
        &self,
        present: &Document,
        version: u64,
        at: Option<Timestamp>,
    ) -> Result<()> {
        if at.is_none() || version == 0 || self.time_of(present, version).await? == at {
            return Ok(());
        }
        let detail = format!("your version {version} is not the server's; read the document again");
        Err(Problem::new(DIVERGED, detail))
    }

    /// `None` if the document has no such version.
    pub async fn time_of(&self, present: &Document, version: u64) -> Result<Option<Timestamp>> {
        let id = present.id();
        if version == 0 || version >= present.version {
            return Ok((version == present.version).then_some(present.updated_at));
        }
        if let Some(at) = self.cache.take(id).and_then(|state| state.recent.time_of(version)) {
            return Ok(Some(at));
        }
        let row = log::row_with(&self.table, id, version).await?.ok_or_else(Problem::no_document)?;
        let last = Stamp::of(&row)?;
        if last.version == version {
            return Ok(Some(last.at));
        }
        let (changes, _) = log::read(&self.table, id, &row, version).await?;
        Ok(changes.iter().find(|change| change.version == version).map(|change| change.at))
    }

    /// All the versions in the entries whose keys are `keys`. A stream record names only an entry's first.
    pub async fn extent(&self, id: &str, keys: RangeInclusive<u64>) -> Result<RangeInclusive<u64>> {
        if self.cache.take(id).is_some_and(|state| state.version() == *keys.end()) {
            return Ok(keys);
        }
        let row = log::row_with(&self.table, id, *keys.end().max(&1)).await?;
        let last = row.filter(|row| !row.has(log::TOMBSTONE)).as_ref().map(Stamp::of).transpose()?;
        Ok(*keys.start()..=last.map_or(0, |last| last.version).max(*keys.end()))
    }

    /// What the document's log took when it was last read, as its limit counts it.
    pub async fn history_bytes(&self, id: &str) -> Result<u64> {
        Ok(self.borrow(id).await?.0.cost.bytes())
    }
}
