//! What is left of an account's removed assets: backups, which count against its quota, and an index by
//! which erasure finds their names.

use std::time::Duration;

use shapesync_model::{Result, Timestamp};
use shapesync_store::{Row, Span, Write};

use super::accounts::{Tally, account_key, add};
use super::{AssetEventKind, Catalog, RECORD, asset_key, events};
use crate::record::Record;

/// The table's recovery window, so that a restored table finds its files. It outlasts an asset's events.
const BACKUP_LIFE: Duration = Duration::from_secs(35 * 24 * 60 * 60);
const AGENDA: &str = "backups";

/// A deleted file's bytes, which the bucket keeps as an old version.
pub(crate) struct Backup {
    pub account: String,
    pub asset: String,
    pub bytes: u64,
}

impl Backup {
    fn read(row: &Row) -> Result<Self> {
        let (account, asset) = (row.text("account")?.to_owned(), row.text("asset")?.to_owned());
        Ok(Self { account, asset, bytes: row.number("bytes")? })
    }

    /// Sorted by size.
    pub(super) fn row(&self, removed_at: Timestamp) -> Row {
        Row::new(&backups_key(&self.account), &format!("{:020}#{}", self.bytes, self.asset))
            .with_text("account", &self.account)
            .with_text("asset", &self.asset)
            .with_number("bytes", self.bytes)
            .on_agenda(AGENDA, removed_at + BACKUP_LIFE)
    }
}

impl Catalog {
    pub async fn largest_backups(&self, account: &str, limit: usize) -> Result<Vec<Backup>> {
        let page = self.table.page(Span::of(backups_key(account)).descending().limit(limit)).await?;
        page.rows.iter().map(Backup::read).collect()
    }

    pub async fn all_backups(&self, account: &str) -> Result<Vec<Backup>> {
        self.table.all(Span::of(backups_key(account))).await?.iter().map(Backup::read).collect()
    }

    pub async fn expired_backups(&self, now: Timestamp) -> Result<Vec<Backup>> {
        let mut backups = Vec::new();
        for (pk, sk) in self.table.due(AGENDA, now).await? {
            backups.extend(self.table.get(&pk, &sk).await?.as_ref().map(Backup::read).transpose()?);
        }
        Ok(backups)
    }

    /// Safe to repeat.
    pub async fn forget_backup(&self, backup: &Backup) -> Result<()> {
        let deletion = Write::delete(backup.row(Timestamp::EPOCH)).only_if("attribute_exists(pk)");
        let refund = Tally { backups: -i128::from(backup.bytes), ..Tally::default() };
        self.table.transact(vec![deletion, add(&backup.account, refund)]).await.map(drop)
    }

    pub async fn removed_ids_of(&self, account: &str) -> Result<Vec<String>> {
        let rows = self.table.all(Span::of(removed_key(account))).await?;
        Ok(rows.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub async fn forget_removed(&self, account: &str, id: &str) -> Result<()> {
        self.table.delete(&removed_key(account), id).await
    }

    /// Does nothing unless `row` is a removed asset's record, or the event of its deletion.
    pub async fn index_removed(&self, row: &Row, now: Timestamp) -> Result<()> {
        let removed = if row.pk().starts_with(&asset_key("")) && row.sk() == RECORD {
            let record: Record = row.json(RECORD)?;
            record.is_removed().then_some((record.owner.account, record.id))
        } else {
            let deletion = events::within(row)?.filter(|event| event.kind == AssetEventKind::Deleted);
            deletion.map(|event| (event.account, event.asset.id))
        };
        let Some((account, id)) = removed else { return Ok(()) };
        self.table.put(removed_row(&account, &id, now)).await
    }
}

pub(super) fn removed_row(account: &str, id: &str, removed_at: Timestamp) -> Row {
    Row::new(&removed_key(account), id).expiring(removed_at + BACKUP_LIFE)
}

fn backups_key(account: &str) -> String {
    account_key(account) + "#backups"
}

fn removed_key(account: &str) -> String {
    account_key(account) + "#removed"
}
