//! An account's quota, which covers its files and the backups of those that it has deleted.

use serde::Serialize;
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::Assets;
use crate::catalog::Backup;
use crate::record::Record;

/// Bounds one request's work. The largest go first, and the next upload goes on.
const BACKUPS_AT_ONCE: usize = 100;

#[derive(Serialize, ToSchema)]
#[schema(as = StorageUsage)]
pub struct Usage {
    pub bytes: u64,
    /// Null for no limit.
    pub quota: Option<u64>,
}

impl Assets {
    pub async fn usage(&self, account: &str) -> Result<Usage> {
        let account = self.catalog.account(account).await?;
        Ok(Usage { bytes: account.used_bytes, quota: account.quota })
    }

    /// `None` goes back to the deployment's quota. Files that no longer fit are kept.
    pub async fn set_quota(&self, account: &str, bytes: Option<u64>) -> Result<()> {
        self.catalog.set_quota(account, bytes).await
    }

    /// Records and charges a new asset. Backups never refuse an upload: they give way to it.
    pub(crate) async fn admit(&self, record: &Record) -> Result<()> {
        let account = self.catalog.account(&record.owner.account).await?;
        account.require_room(record.charge())?;
        let mut excess = account.excess_with(record.charge());
        if excess > 0 {
            for backup in self.catalog.largest_backups(&account.id, BACKUPS_AT_ONCE).await? {
                self.drop_backup(&backup).await?;
                excess = excess.saturating_sub(backup.bytes);
                if excess == 0 {
                    break;
                }
            }
        }
        self.catalog.create(record, &account, now()).await
    }

    pub(crate) async fn drop_expired_backups(&self, now: Timestamp) -> Result<()> {
        for backup in self.catalog.expired_backups(now).await? {
            self.drop_backup(&backup).await?;
        }
        Ok(())
    }

    pub(crate) async fn drop_backup(&self, backup: &Backup) -> Result<()> {
        self.destroy_backup(&backup.asset).await?;
        self.catalog.forget_backup(backup).await
    }
}
