//! The catalog has one entry for each document, from just before version 1 until its purge. A service key
//! lists it, and each entry says how much of the document's log has been charged to which user.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::{Header, Problem, Result};

use super::summaries::Listed;
use crate::log::{self, Stamp};
use crate::table::CONCURRENCY;
use crate::{Documents, Row, Span, Write};

const PARTITION: &str = "catalog#documents";
/// A page ends after this many entries, however few of them it shows, so that it ends in time.
const MAX_EXAMINED: usize = 2000;

pub(super) struct Entry {
    /// None for a document that a service key made for no user.
    pub account: Option<String>,
    pub bytes: u64,
}

impl Entry {
    /// Replaces `old`, on the condition that it is still what was read.
    pub fn put(&self, document: &str, old: Option<&Entry>) -> Result<Write> {
        let row = Row::new(PARTITION, document).with_number("chargedBytes", self.bytes);
        let write = Write::put(row.with_json("account", &self.account)?);
        match old {
            Some(old) => old.guard(write),
            None => Ok(write.only_if("attribute_not_exists(pk)")),
        }
    }

    pub fn delete(&self, document: &str) -> Result<Write> {
        self.guard(Write::delete(Row::new(PARTITION, document)))
    }

    fn guard(&self, write: Write) -> Result<Write> {
        let account = serde_json::to_string(&self.account).map_err(Problem::internal)?;
        let write =
            write.only_if("chargedBytes = :bytes AND #account = :account").with_name("#account", "account");
        Ok(write.with_number(":bytes", self.bytes).with_text(":account", &account))
    }
}

impl Documents {
    pub(super) async fn entry(&self, document: &str) -> Result<Option<Entry>> {
        let read = |row: Row| Ok(Entry { account: row.json("account")?, bytes: row.number("chargedBytes")? });
        self.table.get(PARTITION, document).await?.map(read).transpose()
    }

    /// Up to `count` of the documents that `shows` accepts, in the order of their ids, and the id to go on
    /// after if there may be more.
    pub async fn list_all(
        &self,
        mut after: Option<String>,
        count: usize,
        shows: impl Fn(&Header) -> bool,
    ) -> Result<(Vec<Listed>, Option<String>)> {
        let (mut listed, mut examined) = (Vec::new(), 0);
        loop {
            // One more than the page holds tells whether there is another page.
            let wanted = (count + 1 - listed.len()).max(CONCURRENCY);
            let page = self.table.page(Span::of(PARTITION).after(after).limit(wanted)).await?;
            let ids: Vec<_> = page.rows.iter().map(|row| row.sk().to_owned()).collect();
            after = page.rest.and(ids.last().cloned());
            examined += ids.len();
            let stamps = stream::iter(ids).map(|id| self.stamp(id)).buffered(CONCURRENCY);
            let stamped = stamps.try_collect::<Vec<_>>().await?.into_iter().flatten().collect();
            listed.extend(self.describe_all(stamped).await?.into_iter().filter(|entry| shows(&entry.header)));
            if listed.len() > count {
                listed.truncate(count);
                let last = listed.last().map(|entry| entry.header.id.clone());
                return Ok((listed, last));
            }
            if after.is_none() || examined >= MAX_EXAMINED {
                return Ok((listed, after));
            }
        }
    }

    async fn stamp(&self, id: String) -> Result<Option<(String, Stamp)>> {
        let last = log::last_row(&self.table, &id).await?.filter(|row| !row.has(log::TOMBSTONE));
        last.map(|row| Ok((id, Stamp::of(&row)?))).transpose()
    }
}
