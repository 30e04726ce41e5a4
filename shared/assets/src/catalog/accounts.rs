//! Each account's assets, and the bytes that they take.

use shapesync_model::{Problem, Result};
use shapesync_store::{FORMAT, Row, Span, Write};

use super::Catalog;
use crate::codes;
use crate::owner::SERVICE_ACCOUNT;
use crate::record::Record;

/// Sorts before every id, so that a list from the newest meets it last.
const USAGE: &str = "#usage";

/// Variants may take as much again as the quota, and this, so that a small quota still has thumbnails.
const VARIANT_ALLOWANCE: u64 = 8 << 20;

pub(crate) struct Account {
    pub id: String,
    pub quota: Option<u64>,
    /// Files, and what uploads have reserved.
    pub used_bytes: u64,
    backup_bytes: u64,
    variant_bytes: u64,
}

/// A change to an account's counts of bytes.
#[derive(Default)]
pub(super) struct Tally {
    pub used: i128,
    pub backups: i128,
    pub variants: i128,
}

impl Catalog {
    /// Newest first.
    pub async fn ids_of(&self, account: &str, limit: usize, after: Option<String>) -> Result<Vec<String>> {
        let page =
            self.table.page(Span::of(account_key(account)).descending().after(after).limit(limit)).await?;
        Ok(ids_in(&page.rows))
    }

    pub async fn all_ids_of(&self, account: &str) -> Result<Vec<String>> {
        Ok(ids_in(&self.table.all(Span::of(account_key(account))).await?))
    }

    pub async fn account(&self, id: &str) -> Result<Account> {
        let row = self.table.get(&account_key(id), USAGE).await?;
        let number = |name| row.as_ref().filter(|row| row.has(name)).map(|row| row.number(name)).transpose();
        Ok(Account {
            id: id.to_owned(),
            quota: number("quotaBytes")?.or(self.quota.filter(|_| id != SERVICE_ACCOUNT)),
            used_bytes: number("usedBytes")?.unwrap_or_default(),
            backup_bytes: number("backupBytes")?.unwrap_or_default(),
            variant_bytes: number("variantBytes")?.unwrap_or_default(),
        })
    }

    pub async fn set_quota(&self, account: &str, bytes: Option<u64>) -> Result<()> {
        let write = match bytes {
            Some(bytes) => update_usage(account, ", quotaBytes = :quota").with_number(":quota", bytes),
            None => update_usage(account, " REMOVE quotaBytes"),
        };
        self.table.transact(vec![write]).await.map(drop)
    }
}

impl Account {
    /// How many bytes are free, unless that is less than `needed`. It reserves nothing.
    pub fn require_room(&self, needed: u64) -> Result<u64> {
        let free = self.quota.map_or(u64::MAX, |quota| quota.saturating_sub(self.used_bytes));
        if free < needed { Err(self.over_quota(needed)) } else { Ok(free) }
    }

    pub fn require_room_for_variants(&self) -> Result<()> {
        if self.quota.is_some_and(|quota| self.variant_bytes >= quota.saturating_add(VARIANT_ALLOWANCE)) {
            let detail = "the variants of this file's owner fill their storage quota; the original is served";
            return Err(Problem::new(codes::QUOTA_EXCEEDED, detail));
        }
        Ok(())
    }

    /// How many bytes of backups must go, for the quota to cover `bytes` more.
    pub fn excess_with(&self, bytes: u64) -> u64 {
        self.quota.map_or(0, |quota| (self.used_bytes + self.backup_bytes + bytes).saturating_sub(quota))
    }

    /// A write whose condition fails if the bytes do not fit.
    pub(super) fn charge(&self, bytes: u64) -> Result<Write> {
        let write = add(&self.id, Tally { used: bytes.into(), ..Tally::default() });
        let Some(quota) = self.quota else { return Ok(write) };
        let most = quota.checked_sub(bytes).ok_or_else(|| self.over_quota(bytes))?;
        Ok(write.only_if("attribute_not_exists(usedBytes) OR usedBytes <= :most").with_number(":most", most))
    }

    pub(super) fn over_quota(&self, bytes: u64) -> Problem {
        let quota = self.quota.unwrap_or_default();
        let detail = format!(
            "{bytes} more would pass the storage quota of {quota} bytes; delete some assets, or complete \
             the uploads that have reserved room"
        );
        Problem::new(codes::QUOTA_EXCEEDED, detail)
    }
}

pub(super) fn list_row(record: &Record) -> Row {
    Row::new(&account_key(&record.owner.account), &record.id)
}

pub(super) fn add(account: &str, tally: Tally) -> Write {
    update_usage(account, " ADD usedBytes :used, backupBytes :backups, variantBytes :variants")
        .with_number(":used", tally.used)
        .with_number(":backups", tally.backups)
        .with_number(":variants", tally.variants)
}

/// `rest` continues the update's `SET` clause.
fn update_usage(account: &str, rest: &str) -> Write {
    Write::update(Row::new(&account_key(account), USAGE), &format!("SET f = :format{rest}"))
        .with_number(":format", FORMAT)
}

fn ids_in(rows: &[Row]) -> Vec<String> {
    rows.iter().map(Row::sk).filter(|&sk| sk != USAGE).map(str::to_owned).collect()
}

pub(super) fn account_key(account: &str) -> String {
    format!("assets#{account}")
}
