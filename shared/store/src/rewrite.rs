//! Taking things out of what is stored: a user's traces for an erasure, and all but the log for a purge.

use std::collections::HashSet;
use std::time::Duration;

use shapesync_model::{Code, Document, Edit, Result};
use shapesync_runtime::now;

use crate::bulk::{Pace, patiently};
use crate::log::{self, Reader};
use crate::parts::{self, Parts};
use crate::payload::{self, Payload};
use crate::{Documents, Row, Span, inbox, lease, snapshots};

/// No function lives this long between writing parts and the item that names them.
const LONGEST_WRITE: Duration = Duration::from_secs(130);

/// One pass over a document's items.
struct Rewrite<'a> {
    documents: &'a Documents,
    id: &'a str,
    pace: Pace,
    /// The parts that some item names.
    in_use: HashSet<String>,
}

impl Documents {
    /// Passes every stored edit and snapshot through a function that says whether it changed anything.
    ///
    /// Commit the op that erases first: that clears the functions' caches, and keeps new snapshots clean.
    /// The log must fold to the same state afterwards. It is safe to repeat, and writes only what changes.
    pub async fn rewrite(
        &self,
        id: &str,
        edit: impl Fn(&mut Edit) -> bool,
        snapshot: impl Fn(&mut Document) -> bool,
    ) -> Result<()> {
        let settled = now() - LONGEST_WRITE;
        let mut pass = Rewrite { documents: self, id, pace: Pace::new(), in_use: HashSet::new() };
        pass.entries(edit).await?;
        pass.snapshots(snapshot).await?;
        self.table.delete_all(Span::of(inbox::key(id))).await?;
        parts::sweep(&self.table, id, None, &|name, at| at < settled && !pass.in_use.contains(name)).await
    }

    /// Deletes a document's snapshots, parts, inbox and lease.
    pub async fn delete_bulk(&self, id: &str) -> Result<()> {
        for pk in [snapshots::key(id), inbox::key(id), lease::key(id)] {
            self.table.delete_all(Span::of(pk)).await?;
        }
        parts::sweep(&self.table, id, None, &|_, _| true).await
    }
}

impl Rewrite<'_> {
    async fn entries(&mut self, rewrite: impl Fn(&mut Edit) -> bool) -> Result<()> {
        let (table, id) = (&self.documents.table, self.id);
        let mut reader = Reader::new(table, id, 1, log::LAST_VERSION);
        while let Some(row) = reader.next().await? {
            if row.has(log::TOMBSTONE) {
                continue;
            }
            let (mut changes, _) = log::read(table, id, &row, log::version_of(&row)?).await?;
            let mut is_changed = false;
            changes.iter_mut().for_each(|change| is_changed |= rewrite(&mut change.edit));
            let payload = is_changed.then(|| Payload::of_json(&log::body(&changes)?)).transpose()?;
            self.store(&row, payload).await?;
        }
        Ok(())
    }

    async fn snapshots(&mut self, rewrite: impl Fn(&mut Document) -> bool) -> Result<()> {
        let (table, id) = (&self.documents.table, self.id);
        let mut rest = Some(Span::of(snapshots::key(id)));
        while let Some(span) = rest {
            let page = patiently(|| table.page(span.clone())).await?;
            for row in &page.rows {
                match payload::read::<Document>(table, id, row).await {
                    Ok((mut document, _)) => {
                        let payload = rewrite(&mut document).then(|| Payload::of_large(&document));
                        self.store(row, payload.transpose()?).await?;
                    }
                    // What cannot be read cannot be shown to be clean.
                    Err(damaged) if damaged.code == Code::INTERNAL => {
                        table.delete(row.pk(), row.sk()).await?
                    }
                    Err(problem) => return Err(problem),
                }
            }
            rest = page.rest;
        }
        Ok(())
    }

    /// Gives `row` a new body, if there is one.
    async fn store(&mut self, row: &Row, payload: Option<Payload>) -> Result<()> {
        let parts = match payload {
            Some(payload) => {
                self.pace.spend(row.units()).await;
                payload.replace(&self.documents.table, self.id, row).await?
            }
            None => Parts::of(row),
        };
        self.in_use.extend(parts.map(|parts| parts.name));
        Ok(())
    }
}
