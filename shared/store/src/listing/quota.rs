//! How many documents a user may have, and how much stored log.
//!
//! A document is charged to the user who created it. Only its first version, and an edit that takes its
//! log past a multiple of a *step*, is charged before it is written, so a plain edit reads and writes nothing.

use std::sync::LazyLock;
use std::time::Duration;

use shapesync_model::{Caller, Code, Document, Edit, Op, Problem, Result, Role};
use shapesync_runtime::{now, settings};

use super::catalog::Entry;
use super::only_ends_access;
use crate::row::WRITE_UNIT_BYTES;
use crate::state::State;
use crate::{Documents, FORMAT, Row, Span, Write};

const QUOTA_EXCEEDED: Code = Code::new(413, "quota_exceeded");
/// A charge is six units, about one hundredth of what it pays for. A document can be this far ahead of it.
const STEP_BYTES: u64 = 512 * 1024;
/// A small quota gets smaller steps.
const MIN_STEPS_IN_QUOTA: u64 = 64;
/// Purging frees room, but only a quota's worth in a day, or creating and purging could go on for ever.
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// Empty documents are cheap, so a low limit on their number need not slow their reuse.
const MIN_DAILY_DOCUMENTS: u64 = 1000;
/// A try fails only when another has succeeded.
const MAX_TRIES: usize = 10;
const TOTAL: &str = "total";

static QUOTA: LazyLock<Result<Quota>> = LazyLock::new(|| {
    let limit = |name| {
        settings::parsed(name).map(|most| Some(most).filter(|most| *most > 0)).map_err(Problem::internal)
    };
    Ok(Quota {
        documents_per_user: limit("MAX_DOCUMENTS_PER_USER")?,
        history_quota_bytes: limit("HISTORY_QUOTA_BYTES")?,
    })
});

/// None is no limit.
#[derive(Clone, Copy, Default)]
pub struct Quota {
    pub documents_per_user: Option<u64>,
    pub history_quota_bytes: Option<u64>,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub documents: u64,
    pub history_bytes: u64,
}

fn key(user: &str) -> String {
    format!("usage#{user}")
}

fn purged_today() -> String {
    format!("purged#{}", now().period(DAY))
}

fn tally(row: Row, expression: &str, documents: i128, bytes: i128) -> Write {
    Write::update(row, &format!("{expression} ADD documentCount :documents, historyBytes :bytes"))
        .with_number(":format", FORMAT)
        .with_number(":documents", documents)
        .with_number(":bytes", bytes)
}

fn add_to_total(user: &str, documents: i128, bytes: i128) -> Write {
    tally(Row::new(&key(user), TOTAL), "SET f = :format", documents, bytes)
}

fn contended(document: &str) -> Problem {
    Problem::unavailable(format!("the charge for {document} kept changing"))
}

/// The author of a new document, or else its first owner.
fn payer(document: &Document, first: Option<&Edit>) -> Option<String> {
    let creation = first.filter(|_| document.version == 0);
    let made_owners = creation.into_iter().flat_map(|edit| &edit.ops).filter_map(|op| match op {
        Op::Member { user, role: Some(Role::Owner) } => Some(user.as_str()),
        _ => None,
    });
    let creator = creation.map(|edit| edit.author.as_str());
    let mut candidates = creator.into_iter().chain(document.header.access.owners()).chain(made_owners);
    candidates.find(|id| Caller::is_user_id(id)).map(str::to_owned)
}

/// Whether the last edit may be one that passed a step without a charge.
fn may_owe(State { document, recent, .. }: &State) -> bool {
    document.header.changed_in == document.version
        && recent.newest_first().next().is_none_or(|change| only_ends_access(&change.edit))
}

impl Quota {
    pub fn of_deployment() -> Result<Self> {
        QUOTA.clone()
    }

    fn step(self) -> u64 {
        self.history_quota_bytes.map_or(STEP_BYTES, |quota| (quota / MIN_STEPS_IN_QUOTA).clamp(1, STEP_BYTES))
    }

    /// The most that a user may have used for `more` to fit, if `used` is within that.
    fn admit(self, used: Usage, purged: Usage, more: Usage) -> Result<(Option<u64>, Option<u64>)> {
        let fit = |what: &str, limit: u64, used: u64, more: u64, unfreed: u64| {
            let advice = if used + more <= limit {
                "room that was freed by purging today can be used again tomorrow"
            } else {
                "delete documents, and purge them from the trash"
            };
            limit.checked_sub(more + unfreed).filter(|most| used <= *most).ok_or_else(|| {
                Problem::new(QUOTA_EXCEEDED, format!("a user may have {limit} {what}; {advice}"))
            })
        };
        let documents = self.documents_per_user.filter(|_| more.documents > 0).map(|limit| {
            let unfreed = purged.documents.saturating_sub(limit.max(MIN_DAILY_DOCUMENTS));
            fit("documents (MaxDocumentsPerUser)", limit, used.documents, more.documents, unfreed)
        });
        let bytes = self.history_quota_bytes.map(|limit| {
            let what = "bytes of history in the documents that they created (HistoryQuotaBytes)";
            fit(
                what,
                limit,
                used.history_bytes,
                more.history_bytes,
                purged.history_bytes.saturating_sub(limit),
            )
        });
        Ok((documents.transpose()?, bytes.transpose()?))
    }
}

impl Documents {
    pub async fn usage(&self, user: &str) -> Result<Usage> {
        Ok(self.used_and_purged(user).await?.0)
    }

    async fn used_and_purged(&self, user: &str) -> Result<(Usage, Usage)> {
        let rows = self.table.all(Span::of(key(user))).await?;
        let read = |sk: &str| match rows.iter().find(|row| row.sk() == sk) {
            Some(row) => Ok::<_, Problem>(Usage {
                documents: row.number("documentCount")?,
                history_bytes: row.number("historyBytes")?,
            }),
            None => Ok(Usage::default()),
        };
        Ok((read(TOTAL)?, read(&purged_today())?))
    }

    /// Refuses a user who has no room for another document, before any work is done. It reserves nothing.
    pub async fn require_room(&self, caller: &Caller) -> Result<()> {
        if !Caller::is_user_id(&caller.id) {
            return Ok(());
        }
        let (used, purged) = self.used_and_purged(&caller.id).await?;
        Quota::of_deployment()?.admit(used, purged, Usage { documents: 1, history_bytes: 1 }).map(drop)
    }

    /// Safe to repeat.
    pub(super) async fn charge(
        &self,
        state: &State,
        edits: &[&Edit],
        units: u64,
        quota: Quota,
    ) -> Result<()> {
        let (document, before) = (&state.document, state.cost.bytes());
        let after = before + units * WRITE_UNIT_BYTES as u64;
        let last_step = after - after % Quota::of_deployment()?.step();
        if document.version > 0 && before >= last_step && !may_owe(state) {
            return Ok(());
        }
        let entry = Entry { account: payer(document, edits.first().copied()), bytes: after };
        // A document of format 1 may have no entry yet, but it is not one more.
        let quota =
            Quota { documents_per_user: quota.documents_per_user.filter(|_| document.version == 0), ..quota };
        self.charge_up_to(document, entry, last_step, quota).await
    }

    /// Counts a document that is already stored, whatever the quota.
    pub async fn enter_in_catalog(&self, document: &Document, bytes: u64) -> Result<()> {
        self.charge_up_to(document, Entry { account: payer(document, None), bytes }, bytes, Quota::default())
            .await
    }

    /// Does nothing if `enough` bytes have been charged.
    async fn charge_up_to(
        &self,
        document: &Document,
        mut entry: Entry,
        enough: u64,
        quota: Quota,
    ) -> Result<()> {
        let id = document.id();
        for _ in 0..MAX_TRIES {
            let old = self.entry(id).await?;
            let more = match &old {
                Some(old) if old.bytes >= enough => return Ok(()),
                Some(old) => {
                    entry.account = old.account.clone();
                    Usage { documents: 0, history_bytes: entry.bytes - old.bytes }
                }
                None if document.version > 0 && self.last_tombstone(id).await?.is_some() => {
                    return Err(Problem::no_document());
                }
                None => Usage { documents: 1, history_bytes: entry.bytes },
            };
            let mut writes = vec![entry.put(id, old.as_ref())?];
            if let Some(user) = &entry.account {
                writes.push(self.add_within(quota, user, more).await?);
            }
            if self.table.transact(writes).await?.is_none() {
                return Ok(());
            }
        }
        Err(contended(id))
    }

    /// A write whose condition fails if another request has taken the room meanwhile.
    async fn add_within(&self, quota: Quota, user: &str, more: Usage) -> Result<Write> {
        let (used, purged) = self.used_and_purged(user).await?;
        let (most_documents, most_bytes) = quota.admit(used, purged, more)?;
        Ok(add_to_total(user, more.documents.into(), more.history_bytes.into())
            .only_if("attribute_not_exists(pk) OR (documentCount <= :mostDocuments AND historyBytes <= :mostBytes)")
            .with_number(":mostDocuments", most_documents.unwrap_or(i64::MAX.cast_unsigned()))
            .with_number(":mostBytes", most_bytes.unwrap_or(i64::MAX.cast_unsigned())))
    }

    /// If the document is charged to `user`, who is no longer a member, charges it to its first owner.
    pub async fn pass_charge_on(&self, document: &Document, user: &str) -> Result<()> {
        let id = document.id();
        for _ in 0..MAX_TRIES {
            let old = self.entry(id).await?.filter(|entry| entry.account.as_deref() == Some(user));
            let new =
                Entry { account: payer(document, None), bytes: old.as_ref().map_or(0, |old| old.bytes) };
            let Some(old) = old.filter(|old| old.account != new.account) else { return Ok(()) };
            let bytes = i128::from(old.bytes);
            let mut writes = vec![new.put(id, Some(&old))?, add_to_total(user, -1, -bytes)];
            writes.extend(new.account.as_deref().map(|heir| add_to_total(heir, 1, bytes)));
            if self.table.transact(writes).await?.is_none() {
                return Ok(());
            }
        }
        Err(contended(id))
    }

    /// Takes a purged document out of the catalog, and off its user's total.
    pub(crate) async fn refund(&self, id: &str) -> Result<()> {
        for _ in 0..MAX_TRIES {
            let Some(entry) = self.entry(id).await? else { return Ok(()) };
            let mut writes = vec![entry.delete(id)?];
            if let Some(user) = &entry.account {
                let bytes = i128::from(entry.bytes);
                let today =
                    tally(Row::new(&key(user), &purged_today()), "SET f = :format, #ttl = :ttl", 1, bytes);
                let today = today.with_name("#ttl", "ttl").with_number(":ttl", (now() + DAY).seconds());
                writes.extend([add_to_total(user, -1, -bytes), today]);
            }
            if self.table.transact(writes).await?.is_none() {
                return Ok(());
            }
        }
        Err(contended(id))
    }
}
