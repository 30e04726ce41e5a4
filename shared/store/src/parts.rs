//! The pieces of a body that is too large for one item.
//!
//! They are dealt out over several partition keys, the *lanes*, since one partition would take half a minute
//! over a document at the size limit.

use futures::future::{join_all, try_join_all};
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{now, secret};

use crate::bulk::{Pace, patiently};
use crate::{Row, Span, Table};

const PART_BYTES: usize = 300 * 1024;
/// A lane takes this many parts without waiting, so fewer need no second one.
const PARTS_IN_A_TURN: usize = 2;
const MAX_LANES: usize = 8;

pub(crate) const NAME: &str = "parts";
/// Absent in format 1, which has one lane.
const LANES: &str = "lanes";
/// What an item says of its parts.
pub(crate) const ATTRIBUTES: [&str; 2] = [NAME, LANES];
const BYTES: &str = "zlib";
const WRITTEN_AT: &str = "at";

#[derive(PartialEq)]
pub(crate) struct Parts {
    pub name: String,
    lanes: usize,
}

fn lane_key(document: &str, lane: usize) -> String {
    if lane == 0 { format!("part#{document}") } else { format!("part#{document}#{lane}") }
}

impl Parts {
    /// Those that `row` names.
    pub fn of(row: &Row) -> Option<Self> {
        let name = row.has(NAME).then(|| row.text(NAME).ok())??.to_owned();
        Some(Self { name, lanes: MAX_LANES.min(row.number(LANES).unwrap_or(1) as usize) })
    }

    pub fn onto(&self, row: Row) -> Row {
        row.with_text(NAME, &self.name).with_number(LANES, self.lanes as u64)
    }

    /// Stores all of `bytes` under a new name that starts with `label`, or else leaves nothing behind.
    pub async fn write(table: &Table, document: &str, label: &str, bytes: &[u8]) -> Result<Self> {
        let lanes = MAX_LANES.min(bytes.len().div_ceil(PART_BYTES * PARTS_IN_A_TURN));
        let parts = Self { name: format!("{label}{}", secret::new_id()?), lanes };
        // Every lane ends before any is cleared, or a late put would stay.
        let outcomes = join_all((0..lanes).map(|lane| parts.write_lane(table, document, lane, bytes))).await;
        if let Some(problem) = outcomes.into_iter().find_map(Result::err) {
            parts.discard(table, document).await;
            return Err(problem);
        }
        Ok(parts)
    }

    async fn write_lane(&self, table: &Table, document: &str, lane: usize, bytes: &[u8]) -> Result<()> {
        let (pk, mut pace) = (lane_key(document, lane), Pace::new());
        for (index, part) in bytes.chunks(PART_BYTES).enumerate() {
            if index / PARTS_IN_A_TURN % self.lanes == lane {
                let row = Row::new(&pk, &format!("{}#{index:04}", self.name));
                let row = row.with_bytes(BYTES, part).with_number(WRITTEN_AT, now().millis());
                pace.spend(row.units()).await;
                patiently(|| table.put(row.clone())).await?;
            }
        }
        Ok(())
    }

    fn spans(&self, document: &str) -> Vec<Span> {
        let (first, last) = (format!("{}#0000", self.name), format!("{}#9999", self.name));
        let span = |lane| Span::of(lane_key(document, lane)).between(first.clone(), last.clone());
        (0..self.lanes).map(span).collect()
    }

    pub async fn read(&self, table: &Table, document: &str) -> Result<Vec<u8>> {
        let lanes = try_join_all(self.spans(document).into_iter().map(|span| read_lane(table, span))).await?;
        let mut rows: Vec<_> = lanes.into_iter().flatten().collect();
        rows.sort_by(|one, other| one.sk().cmp(other.sk()));
        Ok(rows.iter().map(|part| part.bytes(BYTES)).collect::<Result<Vec<_>>>()?.concat())
    }

    pub async fn delete(self, table: &Table, document: &str) -> Result<()> {
        try_join_all(self.spans(document).into_iter().map(|span| table.delete_all(span))).await.map(drop)
    }

    /// For parts that no item names. Failing only wastes space, until the document is purged.
    pub async fn discard(self, table: &Table, document: &str) {
        if let Err(problem) = self.delete(table, document).await {
            tracing::warn!(%problem, document, "unused parts stay");
        }
    }
}

async fn read_lane(table: &Table, span: Span) -> Result<Vec<Row>> {
    let (mut rows, mut rest) = (Vec::new(), Some(span));
    while let Some(span) = rest {
        let page = patiently(|| table.page(span.clone())).await?;
        rows.extend(page.rows);
        rest = page.rest;
    }
    Ok(rows)
}

/// Deletes from every lane the parts that `is_unwanted` picks by their name and when they were written.
/// `names` narrows the search to those that sort between two.
pub(crate) async fn sweep(
    table: &Table,
    document: &str,
    names: Option<(String, String)>,
    is_unwanted: &(dyn Fn(&str, Timestamp) -> bool + Sync),
) -> Result<()> {
    let sweeps = (0..MAX_LANES).map(|lane| {
        let span = Span { bounds: names.clone(), ..Span::of(lane_key(document, lane)) };
        table.delete_where(span, move |row| {
            let name = row.sk().split('#').next().unwrap_or_default();
            is_unwanted(name, Timestamp::from_millis(row.number(WRITTEN_AT).unwrap_or(0)))
        })
    });
    try_join_all(sweeps.collect::<Vec<_>>()).await.map(drop)
}
