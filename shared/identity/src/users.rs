//! Suspending users, and the record of their erasure. An active user has no items here.
//!
//! Each fact is an item of its own under `standing#USER`, so that no write can undo another.

use std::time::Duration;

use shapesync_model::{Caller, Code, Problem, Result, Timestamp};
use shapesync_runtime::now;
use shapesync_store::{Pass, Row, Span, Table};

use crate::memory::{self, LOCKOUT_DELAY};
use crate::service_keys::ServiceKeys;
use crate::status::UserStatus;

const PREFIX: &str = "standing#";
const AGENDA: &str = "erasure";
const SUSPENDED: &str = "suspended";
const ERASING: &str = "erasing";
const ERASED: &str = "erased";
const RECHECK: &str = "recheck";
const BY: &str = "askedBy";
/// Longer than any request, waiting edit or snapshot that was under way at the lockout can last.
const RECHECK_AFTER: Duration = Duration::from_secs(15 * 60);
const BEING_ERASED: Code = Code::new(409, "erasing");

pub struct Users<'a>(pub &'a Table);

/// Work that the janitor owes a user.
pub struct PendingErasure {
    pub pass: Pass,
    /// From then on, no function acts for the user any more.
    pub locked_out_at: Timestamp,
    /// The service key that asked for it.
    pub by: Caller,
}

fn key(user: &str) -> String {
    format!("{PREFIX}{user}")
}

fn status_of(rows: &[Row]) -> UserStatus {
    let strongest_first =
        [(ERASED, UserStatus::Erased), (ERASING, UserStatus::Erasing), (SUSPENDED, UserStatus::Suspended)];
    let found = strongest_first.into_iter().find(|(fact, _)| rows.iter().any(|row| row.sk() == *fact));
    found.map_or(UserStatus::Active, |(_, status)| status)
}

impl Users<'_> {
    async fn rows(&self, user: &str) -> Result<Vec<Row>> {
        self.0.all(Span::of(key(user))).await
    }

    pub async fn status(&self, user: &str) -> Result<UserStatus> {
        Ok(status_of(&self.rows(user).await?))
    }

    /// A 401 if the caller with this id is a locked-out user or a revoked service key. It answers from
    /// memory, so it may be up to [`LOCKOUT_DELAY`] behind.
    pub async fn require_active(&self, id: &str) -> Result<()> {
        if let Some(key) = id.strip_prefix(Caller::SERVICE_PREFIX) {
            return ServiceKeys(self.0).public_key(key).await.map(drop);
        }
        if !Caller::is_user_id(id) {
            return Ok(());
        }
        let (epoch, known) = {
            let memory = memory::current(self.0).await?;
            (memory.epoch.clone(), memory.statuses.get(id).copied())
        };
        let status = match known {
            Some(status) => status,
            None if epoch.is_none() => UserStatus::Active,
            None => {
                // Without the lock, so that a room's subscribers are read side by side.
                let status = self.status(id).await?;
                let mut memory = memory::current(self.0).await?;
                if memory.epoch == epoch {
                    memory.statuses.insert(id.to_owned(), status);
                }
                status
            }
        };
        status.require_active()
    }

    pub async fn suspend(&self, user: &str) -> Result<()> {
        self.0.put(Row::new(&key(user), SUSPENDED)).await?;
        memory::begin_epoch(self.0).await
    }

    /// Ends a suspension, or lets an erased user start anew.
    pub async fn reinstate(&self, user: &str) -> Result<()> {
        let rows = self.rows(user).await?;
        if status_of(&rows) == UserStatus::Erasing {
            return Err(Problem::new(BEING_ERASED, "this user is being erased; wait until that has ended"));
        }
        for row in &rows {
            self.0.delete(row.pk(), row.sk()).await?;
        }
        memory::begin_epoch(self.0).await
    }

    /// Locks the user out, and puts the erasure on the janitor's agenda.
    pub async fn begin_erasure(&self, user: &str, by: &Caller) -> Result<()> {
        let row = Row::new(&key(user), ERASING).on_agenda(AGENDA, now()).with_json(BY, by)?;
        // Otherwise one is under way, and may be about to end.
        if self.0.put_new(row).await? {
            self.0.delete(&key(user), ERASED).await?;
        }
        memory::begin_epoch(self.0).await
    }

    pub async fn erasures_due(&self, time: Timestamp) -> Result<Vec<String>> {
        let keys = self.0.due(AGENDA, time).await?;
        Ok(keys.iter().filter_map(|(pk, _)| pk.strip_prefix(PREFIX)).map(str::to_owned).collect())
    }

    pub async fn pending_erasure(&self, user: &str, time: Timestamp) -> Result<Option<PendingErasure>> {
        let rows = self.rows(user).await?;
        let find = |fact: &str| rows.iter().find(|row| row.sk() == fact);
        if let Some(row) = find(ERASING) {
            // The request that began it may have died before it told the other functions.
            memory::begin_epoch(self.0).await?;
            let locked_out_at = Timestamp::from_millis(row.number("dueAt")?) + LOCKOUT_DELAY;
            return Ok(Some(PendingErasure { pass: Pass::First, locked_out_at, by: row.json(BY)? }));
        }
        match find(RECHECK) {
            Some(row) if row.number("dueAt")? <= time.millis() => Ok(Some(PendingErasure {
                pass: Pass::Second,
                locked_out_at: Timestamp::EPOCH,
                by: row.json(BY)?,
            })),
            _ => Ok(None),
        }
    }

    /// The erasure stays on the agenda until `end_erasure`, so that its event cannot be lost in between.
    pub async fn mark_erased(&self, user: &str, by: &Caller) -> Result<()> {
        let recheck = Row::new(&key(user), RECHECK).on_agenda(AGENDA, now() + RECHECK_AFTER);
        self.0.put(recheck.with_json(BY, by)?).await?;
        self.0.put(Row::new(&key(user), ERASED)).await
    }

    pub async fn end_erasure(&self, user: &str, pass: Pass) -> Result<()> {
        self.0.delete(&key(user), if pass == Pass::First { ERASING } else { RECHECK }).await
    }
}
