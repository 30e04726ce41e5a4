//! Which invocation reads a document's inbox. The lease only saves work: the log's condition still decides.

use std::time::Duration;

use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{now, secret};

use crate::{Documents, Row, Table};

/// Edits wait this long when a holder dies, which is less than a client waits before it sends again.
const TERM: Duration = Duration::from_millis(1200);
const RENEW_AFTER: Duration = Duration::from_millis(500);
/// A new holder leaves older letters to the stream function.
const LOOK_BACK: Duration = Duration::from_secs(3);
const ITEM_LIFE: Duration = Duration::from_secs(60 * 60);

const SORT_KEY: &str = "lease";
const HOLDER: &str = "holder";
const UNTIL: &str = "until";
const CURSOR: &str = "cursor";

pub struct Lease<'a> {
    table: &'a Table,
    row: Row,
    renewed_at: Timestamp,
}

pub(crate) fn key(document: &str) -> String {
    format!("lease#{document}")
}

impl Documents {
    /// The lease and the time from which to read the inbox, unless someone else holds it.
    pub async fn lease(&self, document: &str) -> Result<Option<(Lease<'_>, Timestamp)>> {
        let (table, mut cursor) = (&self.table, now() - LOOK_BACK);
        let old = table.get(&key(document), SORT_KEY).await?;
        if let Some(old) = &old {
            if old.number(UNTIL)? > now().millis() {
                return Ok(None);
            }
            cursor = cursor.max(Timestamp::from_millis(old.number(CURSOR)?));
        }
        let row = Row::new(&key(document), SORT_KEY).with_text(HOLDER, secret::new_id()?);
        let lease = Lease { table, row, renewed_at: now() };
        let row = lease.row(now() + TERM, cursor);
        let is_taken = match &old {
            Some(old) => table.put_over(row, old, HOLDER).await?,
            None => table.put_new(row).await?,
        };
        Ok(is_taken.then_some((lease, cursor)))
    }
}

impl Lease<'_> {
    fn row(&self, until: Timestamp, cursor: Timestamp) -> Row {
        let row = self.row.clone().with_number(UNTIL, until.millis()).with_number(CURSOR, cursor.millis());
        row.expiring(until + ITEM_LIFE)
    }

    /// Renews it if that is due. False if it has passed to another. Letters before `cursor` are answered.
    pub async fn keep(&mut self, cursor: Timestamp) -> Result<bool> {
        if now().since(self.renewed_at) < RENEW_AFTER {
            return Ok(true);
        }
        self.renewed_at = now();
        self.table.put_over(self.row(now() + TERM, cursor), &self.row, HOLDER).await
    }

    /// Read the inbox once more afterwards, for the writers who saw the lease held.
    pub async fn release(self, cursor: Timestamp) -> Result<()> {
        self.table.put_over(self.row(now(), cursor), &self.row, HOLDER).await.map(drop)
    }
}
