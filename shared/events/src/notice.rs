//! Events that no log can hold, since they say that its subject is gone. Each is one item, which expires.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_runtime::now;
use shapesync_store::{Row, Table};

use crate::{EventType, Subject};

/// As long as an asset's events.
const LIFE: Duration = Duration::from_hours(30 * 24);
const ITEM: &str = "notice";

#[derive(Serialize, Deserialize)]
pub struct Notice {
    pub kind: EventType,
    pub at: Timestamp,
}

fn key(subject: &Subject) -> String {
    format!("notice#{}", subject.key())
}

impl Notice {
    /// A notice is the only event of its subject.
    pub const POSITION: u64 = 1;

    /// The first one stays, so that a job which starts again repeats the same event.
    pub(crate) async fn post(table: &Table, subject: &Subject, kind: EventType) -> Result<Self> {
        let row = Row::new(&key(subject), ITEM).expiring(now() + LIFE);
        table.put_new(row.with_json(ITEM, &Self { kind, at: now() })?).await?;
        Self::of(table, subject)
            .await?
            .ok_or_else(|| Problem::unavailable("a notice expired as it was posted"))
    }

    pub async fn of(table: &Table, subject: &Subject) -> Result<Option<Self>> {
        table.get(&key(subject), ITEM).await?.map(|row| row.json(ITEM)).transpose()
    }
}
