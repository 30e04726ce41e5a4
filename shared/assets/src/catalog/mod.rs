//! Assets in the table.
//!
//! | `pk` | `sk` | |
//! |---|---|---|
//! | `asset#ID` | `record` | The record, with its `stage`, its count of `uses`, and whether it is `tied` |
//! | `asset#ID` | `document#DOCUMENT` | A version of that document refers to it |
//! | `asset#ID` | `variant#LABEL`, `attempt#LABEL` | A variant's size; why it is not made yet |
//! | `docfiles#DOCUMENT` | `ID` | What to look at when that document is purged |
//! | `assets#ACCOUNT` | `ID`, or `#usage` | A user's assets, and the bytes that they take |
//! | `assets#ACCOUNT#backups` | `SIZE#ID` | A deleted file that the bucket still holds |
//! | `assets#ACCOUNT#removed` | `ID` | A removed asset whose name may still be stored |
//! | `assetlog#ID` | `1`, `2` | It became ready; it was deleted |
//!
//! An asset is tied once its owner has given it to a document, and only then can a purge remove it.

mod accounts;
mod events;
mod holds;
mod remains;
mod variants;

use shapesync_model::{Asset, Code, Problem, Result, Timestamp};
use shapesync_store::{FORMAT, Failed, Row, Table, Write};

use crate::record::{Record, Refusal, Stage, parse_id};
use accounts::{Account, Tally};
pub use events::{AssetEvent, AssetEventKind, events_of};
pub(crate) use remains::Backup;
pub(crate) use variants::Attempt;

const AGENDA: &str = "uploads";
const RECORD: &str = "record";

#[derive(Clone)]
pub(crate) struct Catalog {
    table: Table,
    quota: Option<u64>,
}

#[derive(Clone)]
pub(crate) enum Removal {
    Forced,
    /// Nobody was told of it.
    Discarded,
    /// Its bytes failed verification.
    Refused(Refusal),
    /// Unless a document refers to it.
    IfUnused,
    /// If it was given to documents, and none refers to it any longer.
    IfOrphaned,
}

impl Catalog {
    pub fn new(table: Table, quota: Option<u64>) -> Self {
        Self { table, quota }
    }

    /// `id` is as a client gave it, and may be a `signed_id`.
    pub async fn get(&self, id: &str) -> Result<Option<Record>> {
        let Some(id) = parse_id(id) else { return Ok(None) };
        self.table.get(&asset_key(id), RECORD).await?.map(|row| row.json(RECORD)).transpose()
    }

    pub async fn create(&self, record: &Record, account: &Account, now: Timestamp) -> Result<()> {
        let Record { id, owner, .. } = record;
        let row = Row::new(&asset_key(id), RECORD)
            .with_json(RECORD, record)?
            .with_text("stage", record.stage.name())
            .with_number("uses", 0)
            .with_number("tied", owner.document.is_some().into())
            .on_agenda(AGENDA, record.next_visit(now).unwrap_or(now));
        let mut writes = vec![
            Write::put(row).only_if("attribute_not_exists(pk)"),
            account.charge(record.charge())?,
            Write::put(accounts::list_row(record)),
        ];
        writes.extend(owner.document.as_ref().map(|document| Write::put(holds::list_row(id, document))));
        match self.table.transact(writes).await? {
            None => Ok(()),
            Some(Failed::First) => Err(Problem::new(Code::ID_TAKEN, "a file has this id, or lately had it")),
            Some(Failed::Later) => Err(account.over_quota(record.charge())),
        }
    }

    /// Says false if the record has changed since `pending` was read.
    pub async fn mark_ready(
        &self,
        pending: &Record,
        ready: &Record,
        asset: Asset,
        now: Timestamp,
    ) -> Result<bool> {
        let event = Write::put(events::row(AssetEventKind::Ready, ready, asset, now)?);
        let mut writes = vec![advance(pending, ready, now)?, event];
        let further_bytes = ready.charge().saturating_sub(pending.charge());
        if further_bytes == 0 {
            writes.extend(settle(pending, ready, 0));
            return Ok(self.table.transact(writes).await?.is_none());
        }
        let account = self.account(&ready.owner.account).await?;
        writes.push(account.charge(further_bytes)?);
        match self.table.transact(writes).await? {
            Some(Failed::Later) => Err(account.over_quota(further_bytes)),
            failed => Ok(failed.is_none()),
        }
    }

    /// Gives the removed record, unless `record` has changed since it was read or `removal` spares it.
    pub async fn mark_removed(
        &self,
        record: &Record,
        asset: Asset,
        removal: Removal,
        now: Timestamp,
    ) -> Result<Option<Record>> {
        let mut removed = record.at_stage(Stage::Removed(match &removal {
            Removal::Refused(refusal) => Some(refusal.clone()),
            _ => None,
        }));
        let was_ready = matches!(record.stage, Stage::Ready(_));
        removed.needs_no_backup = !was_ready || matches!(removal, Removal::Discarded);
        if was_ready || !record.is_open(now) {
            removed.reserved = 0;
        }
        let step = advance(record, &removed, now)?;
        let step = match removal {
            Removal::Forced | Removal::Discarded | Removal::Refused(_) => step,
            Removal::IfUnused => step.only_if("uses = :none").with_number(":none", 0),
            Removal::IfOrphaned => step.only_if("uses = :none AND tied > :none").with_number(":none", 0),
        };
        let (account, id) = (&record.owner.account, &record.id);
        let mut writes = vec![
            step,
            Write::delete(accounts::list_row(record)),
            Write::put(remains::removed_row(account, id, now)),
        ];
        let bytes = if removed.needs_no_backup { 0 } else { record.charge() };
        writes.extend(settle(record, &removed, bytes));
        if bytes > 0 {
            writes.push(Write::put(Backup { account: account.clone(), asset: id.clone(), bytes }.row(now)));
        }
        if was_ready {
            writes.push(Write::put(events::row(AssetEventKind::Deleted, record, asset, now)?));
        }
        Ok(self.table.transact(writes).await?.is_none().then_some(removed))
    }

    /// Changes a record within its stage, and plans the next visit. Says false if it has changed meanwhile.
    pub async fn revise(&self, from: &Record, to: &Record, now: Timestamp) -> Result<bool> {
        let writes = [advance(from, to, now)?].into_iter().chain(settle(from, to, 0)).collect();
        Ok(self.table.transact(writes).await?.is_none())
    }

    /// The ids that may be due for the janitor's visit. The index lags, so ask [`Self::get_if_due`].
    pub async fn due(&self, now: Timestamp) -> Result<Vec<String>> {
        let keys = self.table.due(AGENDA, now).await?;
        Ok(keys.iter().filter_map(|(pk, _)| pk.strip_prefix(&asset_key(""))).map(str::to_owned).collect())
    }

    pub async fn get_if_due(&self, id: &str, now: Timestamp) -> Result<Option<Record>> {
        match self.table.get(&asset_key(id), RECORD).await? {
            Some(row) if row.has("dueAt") && row.number("dueAt")? <= now.millis() => {
                row.json(RECORD).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Ends the janitor's visits, unless the asset has moved on to a stage that needs one.
    pub async fn unschedule(&self, record: &Record) -> Result<()> {
        self.table.transact(vec![update_unchanged(record, "REMOVE agenda, dueAt")]).await.map(drop)
    }

    /// Deletes what is left of a removed asset; its record last, so that a run that dies is repeated.
    pub async fn forget(&self, record: &Record) -> Result<()> {
        self.drop_holds(record).await?;
        self.table.delete(&asset_key(&record.id), RECORD).await
    }
}

fn asset_key(id: &str) -> String {
    format!("asset#{id}")
}

fn update_record(id: &str, expression: &str) -> Write {
    Write::update(Row::new(&asset_key(id), RECORD), expression)
}

fn update_unchanged(record: &Record, expression: &str) -> Write {
    let write =
        update_record(&record.id, expression).only_if("stage = :was").with_text(":was", record.stage.name());
    match record.revision {
        0 => write.only_if("attribute_not_exists(revision)"),
        revision => write.only_if("revision = :read").with_number(":read", revision),
    }
}

fn advance(from: &Record, to: &Record, now: Timestamp) -> Result<Write> {
    const SET: &str = "SET #record = :record, stage = :stage, revision = :revision, f = :format";
    let write = match to.next_visit(now) {
        Some(due) => update_unchanged(from, &format!("{SET}, agenda = :agenda, dueAt = :due"))
            .with_text(":agenda", AGENDA)
            .with_number(":due", due.millis()),
        None => update_unchanged(from, &format!("{SET} REMOVE agenda, dueAt")),
    };
    Ok(write
        .with_name("#record", RECORD)
        .with_text(":record", &serde_json::to_string(to).map_err(Problem::internal)?)
        .with_text(":stage", to.stage.name())
        .with_number(":revision", to.revision)
        .with_number(":format", FORMAT))
}

/// The write that brings the account's counts in line with a change of the record, if one is needed.
fn settle(from: &Record, to: &Record, backup_bytes: u64) -> Option<Write> {
    let used = i128::from(to.charge()) - i128::from(from.charge());
    let tally = Tally { used, backups: backup_bytes.into(), variants: 0 };
    (used != 0 || backup_bytes > 0).then(|| accounts::add(&from.owner.account, tally))
}
