//! What happened to an asset. Each entry is written with its change, and the table's stream announces it.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Asset, Result, Timestamp};
use shapesync_store::{Row, Span, Table};

use super::Catalog;
use crate::record::Record;

/// Far longer than a webhook's delivery is retried.
const EVENT_LIFE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AssetEvent {
    pub sequence: u64,
    pub kind: AssetEventKind,
    pub at: Timestamp,
    /// The user who owns the asset.
    pub account: String,
    /// The document that it was uploaded for.
    pub document: Option<String>,
    pub asset: Asset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum AssetEventKind {
    Ready = 1,
    Deleted = 2,
}

/// In order.
pub async fn events_of(table: &Table, asset_id: &str) -> Result<Vec<AssetEvent>> {
    table.all(Span::of(log_key(asset_id))).await?.iter().map(|row| row.json("event")).collect()
}

pub(super) fn row(kind: AssetEventKind, record: &Record, asset: Asset, at: Timestamp) -> Result<Row> {
    let (account, document) = (record.owner.account.clone(), record.owner.document.clone());
    row_of(&AssetEvent { sequence: kind as u64, kind, at, account, document, asset })
}

/// The event that `row` holds, if it is of an asset's log.
pub(super) fn within(row: &Row) -> Result<Option<AssetEvent>> {
    row.pk().starts_with(&log_key("")).then(|| row.json("event")).transpose()
}

impl Catalog {
    /// Takes the file's name out of its events.
    pub async fn blank_events(&self, id: &str) -> Result<()> {
        for mut event in events_of(&self.table, id).await? {
            if !std::mem::take(&mut event.asset.filename).is_empty() {
                self.table.put(row_of(&event)?).await?;
            }
        }
        Ok(())
    }
}

fn row_of(event: &AssetEvent) -> Result<Row> {
    Row::new(&log_key(&event.asset.id), &event.sequence.to_string())
        .expiring(event.at + EVENT_LIFE)
        .with_json("event", event)
}

fn log_key(asset_id: &str) -> String {
    format!("assetlog#{asset_id}")
}
