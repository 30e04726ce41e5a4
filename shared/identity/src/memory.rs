//! What a function instance remembers about users and service keys, so that an edit need not read it.
//!
//! One item, the *epoch*, gets a new value whenever someone is locked out or let back in. An instance reads
//! only that item again, and forgets everything when it has changed.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;
use std::time::Duration;

use jsonwebtoken::DecodingKey;
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{now, secret};
use shapesync_store::{Row, Table};
use tokio::sync::{Mutex, MutexGuard};

use crate::status::UserStatus;

/// The API promises that a lockout holds everywhere after this long.
pub const LOCKOUT_DELAY: Duration = Duration::from_secs(15);
/// The rest of `LOCKOUT_DELAY` is for requests that are under way.
const EPOCH_LIFE: Duration = Duration::from_secs(10);
const MAX_ENTRIES: usize = 20_000;
const EPOCH_KEY: &str = "standing#all";
const EPOCH: &str = "epoch";

/// A process has one table, so all its parts share this, and one read serves them all.
static MEMORY: LazyLock<Mutex<Memory>> = LazyLock::new(Mutex::default);

#[derive(Default)]
pub(crate) struct Memory {
    /// None if nobody has ever been locked out.
    pub epoch: Option<String>,
    checked_at: Timestamp,
    pub statuses: HashMap<String, UserStatus>,
    pub public_keys: HashMap<String, DecodingKey>,
    /// Users, each with an address that is on record for them.
    pub addresses: HashSet<(String, String)>,
}

/// The memory, checked against the epoch no more than `EPOCH_LIFE` ago.
pub(crate) async fn current(table: &Table) -> Result<MutexGuard<'static, Memory>> {
    let mut memory = MEMORY.lock().await;
    let asked_at = now();
    if asked_at.since(memory.checked_at) >= EPOCH_LIFE {
        let row = table.get(EPOCH_KEY, EPOCH).await?;
        let epoch = row.map(|row| row.text(EPOCH).map(str::to_owned)).transpose()?;
        let entries = memory.statuses.len() + memory.addresses.len();
        if epoch != memory.epoch || entries > MAX_ENTRIES {
            *memory = Memory { epoch, ..Memory::default() };
        }
        memory.checked_at = asked_at;
    }
    Ok(memory)
}

/// Comes after a write that every instance must notice.
pub(crate) async fn begin_epoch(table: &Table) -> Result<()> {
    table.put(Row::new(EPOCH_KEY, EPOCH).with_text(EPOCH, secret::new_id()?)).await?;
    *MEMORY.lock().await = Memory::default();
    Ok(())
}
