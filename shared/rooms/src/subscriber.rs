//! One connection's subscription to one document, as it is stored.

use std::time::Duration;

use shapesync_model::{Caller, Code, Credential, Document, Problem, Result, Timestamp};
use shapesync_runtime::{now, secret};
use shapesync_store::Row;

use crate::message::{Peer, User};

/// API Gateway ends every connection after two hours, whether or not it tells us.
pub(crate) const CONNECTION_LIFE: Duration = Duration::from_secs(2 * 60 * 60 + 60);
const PEER_DIGITS: usize = 12;

pub(crate) const SINCE: &str = "since";
pub(crate) const HEARD_AT: &str = "heardAt";
/// Until when the messages counted so far use up a rate limit.
pub(crate) const BUSY_UNTIL: &str = "busyUntil";

#[derive(Clone)]
pub struct Subscriber {
    pub caller: Caller,
    /// When the token or link expires.
    expires_at: Option<Timestamp>,
    /// The version that let it in.
    pub(crate) admitted_at: u64,
    pub(crate) row: Row,
}

/// A time that an item may lack.
pub(crate) fn time_in(row: &Row, name: &str) -> Timestamp {
    Timestamp::from_millis(if row.has(name) { row.number(name).unwrap_or(0) } else { 0 })
}

impl Subscriber {
    /// `row` has only its key.
    pub(crate) fn new(row: Row, document: &Document, mut caller: Caller) -> Result<Self> {
        let expires_at = match &caller.credential {
            Credential::Oidc { expires_at } => Some(*expires_at),
            Credential::Link { id, .. } => {
                document.header.access.links.get(id).and_then(|link| link.expires_at)
            }
            Credential::Key { .. } | Credential::Service { .. } => None,
        };
        // The room is read for each message, so its items are kept small.
        caller.documents.retain(|id, _| id == document.id());
        let row = row
            .with_number(SINCE, now().millis())
            .with_number("admittedAt", document.version)
            .expiring(now() + CONNECTION_LIFE)
            .with_json("caller", &caller)?
            .with_json("expiresAt", &expires_at)?;
        Ok(Self { caller, expires_at, admitted_at: document.version, row })
    }

    pub(crate) fn read(row: Row) -> Result<Self> {
        Ok(Self {
            caller: row.json("caller")?,
            expires_at: row.json("expiresAt")?,
            admitted_at: row.number("admittedAt")?,
            row,
        })
    }

    pub(crate) fn connection(&self) -> &str {
        self.row.sk()
    }

    pub(crate) fn peer(&self) -> Peer<'_> {
        let user = User { id: &self.caller.id, name: self.caller.name.as_deref() };
        Peer { peer: secret::digest(self.connection())[..PEER_DIGITS].to_owned(), user }
    }

    pub(crate) fn since(&self) -> Timestamp {
        time_in(&self.row, SINCE)
    }

    /// How long ago a message of its connection was last recorded.
    pub(crate) fn silence(&self) -> Duration {
        now().since(self.since().max(time_in(&self.row, HEARD_AT)))
    }

    /// DynamoDB removes expired items days late.
    pub(crate) fn has_outlived_connection(&self) -> bool {
        self.row.number("ttl").is_ok_and(|ttl| ttl <= now().seconds())
    }

    pub(crate) fn require_unexpired(&self) -> Result<()> {
        match self.expires_at.filter(|expiry| *expiry <= now()) {
            Some(expiry) => Err(Problem::new(Code::TOKEN_EXPIRED, format!("the token expired at {expiry}"))),
            None => Ok(()),
        }
    }
}
