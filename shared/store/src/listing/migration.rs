//! The one scan of the table, which finds what format 1 stored without an index. It can stop and go on.

use std::time::Duration;

use shapesync_model::{Result, Timestamp};
use shapesync_runtime::now;

use crate::{Documents, Row, Span, log};

const PARTITION: &str = "catalog#migration";
const PROGRESS: &str = "progress";
/// An item of its own, so that a second, slower scan cannot take it back.
const DONE: &str = "done";
/// A scan that has not finished a page in this long has probably died.
const STALLED_AFTER: Duration = Duration::from_secs(60);
const WANTED: &str =
    "(begins_with(pk, :log) AND sk = :first) OR begins_with(pk, :asset) OR begins_with(pk, :events)";

#[derive(PartialEq)]
pub enum Migration {
    NotBegun,
    Running,
    Stalled,
    Done,
}

impl Documents {
    pub async fn migration(&self) -> Result<Migration> {
        let rows = self.table.all(Span::of(PARTITION)).await?;
        let Some(progress) = rows.first() else { return Ok(Migration::NotBegun) };
        Ok(if rows.iter().any(|row| row.sk() == DONE) {
            Migration::Done
        } else if now().since(Timestamp::from_millis(progress.number("at")?)) < STALLED_AFTER {
            Migration::Running
        } else {
            Migration::Stalled
        })
    }

    /// Calls `visit` with the first entry of every log and with every item about a file, a page at a time.
    pub async fn migrate(&self, visit: impl AsyncFn(Vec<Row>) -> Result<()>) -> Result<()> {
        let progress = self.table.get(PARTITION, PROGRESS).await?;
        let mut after: Option<(String, String)> =
            progress.map(|row| row.json("after")).transpose()?.flatten();
        let (log, first) = (log::key(""), log::sort_key(1));
        let texts = [(":log", &*log), (":first", &*first), (":asset", "asset#"), (":events", "assetlog#")];
        while self.migration().await? != Migration::Done {
            let progress = Row::new(PARTITION, PROGRESS).with_number("at", now().millis());
            self.table.put(progress.with_json("after", &after)?).await?;
            let (rows, last) = self.table.scan(WANTED, &texts, after.as_ref()).await?;
            visit(rows).await?;
            after = last;
            if after.is_none() {
                self.table.put(Row::new(PARTITION, DONE)).await?;
                self.table.delete(PARTITION, PROGRESS).await?;
            }
        }
        Ok(())
    }
}
