//! Someone's documents, last changed first. Hints give the rough order, and each log's last entry the exact.

use std::collections::HashMap;
use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::limits::ACTIVITY_PERIOD;
use shapesync_model::{Header, Result, Timestamp};
use shapesync_runtime::now;

use super::hints::{self, PERIOD};
use super::summaries::Listed;
use crate::log::{self, Stamp};
use crate::table::CONCURRENCY;
use crate::{Documents, Row};

/// A hint this old whose document does not exist is left over from a creation that failed.
const ABANDONED_AFTER: Duration = Duration::from_secs(60 * 60);

/// Where a list finds its documents.
#[derive(Default)]
pub struct Shelves {
    pub grantees: Vec<String>,
    /// Those that a token or a link names, which have no hint.
    pub documents: Vec<String>,
}

/// A place in a list, which runs from the greatest to the least.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub updated_at: Timestamp,
    pub id: String,
}

struct Lead {
    document: String,
    period: u64,
    hint: Option<Row>,
}

impl Documents {
    /// Up to `count` of the documents on `shelves` that come after `after` and that `shows` accepts.
    pub async fn list(
        &self,
        shelves: Shelves,
        after: Option<&Position>,
        count: usize,
        shows: impl Fn(&Header) -> bool,
    ) -> Result<Vec<Listed>> {
        let mut leads = self.leads(shelves, after).await?;
        let mut candidates: Vec<(Position, Stamp)> = Vec::new();
        let mut listed = Vec::new();
        while listed.len() < count && !(leads.is_empty() && candidates.is_empty()) {
            let wanted = count - listed.len();
            // A candidate is in its right place once every lead that is left is from an earlier period.
            let horizon = leads.last().map(|lead| lead.period);
            let is_placed = |(position, _): &&(Position, Stamp)| {
                Some(position.updated_at.period(ACTIVITY_PERIOD)) > horizon
            };
            match candidates.iter().take_while(is_placed).take(wanted).count() {
                0 => {
                    let newest = leads.split_off(leads.len().saturating_sub(wanted.max(CONCURRENCY)));
                    let stamps =
                        stream::iter(newest).map(|lead| self.follow(lead)).buffer_unordered(CONCURRENCY);
                    let stamped = stamps.try_collect::<Vec<_>>().await?.into_iter().flatten();
                    candidates
                        .extend(stamped.filter(|(position, _)| after.is_none_or(|after| position < after)));
                    candidates.sort_by(|(one, _), (other, _)| other.cmp(one));
                }
                placed => {
                    let placed =
                        candidates.drain(..placed).map(|(position, stamp)| (position.id, stamp)).collect();
                    listed.extend(
                        self.describe_all(placed).await?.into_iter().filter(|entry| shows(&entry.header)),
                    );
                }
            }
        }
        Ok(listed)
    }

    /// One for each document that can come after `after`, oldest first.
    async fn leads(&self, shelves: Shelves, after: Option<&Position>) -> Result<Vec<Lead>> {
        let read = |grantee: String| async move { self.hint_rows(&grantee).await };
        let rows: Vec<Row> =
            stream::iter(shelves.grantees).map(read).buffer_unordered(CONCURRENCY).try_concat().await?;
        let latest = after.map_or(u64::MAX, |after| after.updated_at.period(ACTIVITY_PERIOD));
        let mut leads: HashMap<String, Lead> = HashMap::new();
        for row in rows {
            let (document, period) = (row.sk().to_owned(), row.number(PERIOD)?);
            if period <= latest && leads.get(&document).is_none_or(|other| other.period < period) {
                leads.insert(document.clone(), Lead { document, period, hint: Some(row) });
            }
        }
        for document in shelves.documents {
            leads.insert(document.clone(), Lead { document, period: u64::MAX, hint: None });
        }
        let mut leads: Vec<_> = leads.into_values().collect();
        leads.sort_by_key(|lead| lead.period);
        Ok(leads)
    }

    /// Finds when the document last changed, and mends a hint that is wrong.
    async fn follow(&self, lead: Lead) -> Result<Option<(Position, Stamp)>> {
        let last = log::last_row(&self.table, &lead.document).await?;
        let stamp = last.as_ref().filter(|row| !row.has(log::TOMBSTONE)).map(Stamp::of).transpose()?;
        match (&lead.hint, stamp) {
            (Some(hint), Some(stamp)) if stamp.at.period(ACTIVITY_PERIOD) != lead.period => {
                self.table.put(hints::row(hint.pk(), &lead.document, stamp.at)).await?;
            }
            (Some(hint), None)
                if last.is_some() || lead.period < (now() - ABANDONED_AFTER).period(ACTIVITY_PERIOD) =>
            {
                self.table.delete_unchanged(hint, PERIOD).await?;
            }
            _ => {}
        }
        Ok(stamp.map(|stamp| (Position { updated_at: stamp.at, id: lead.document }, stamp)))
    }
}
