//! Where writers leave their batches while a document is contended. Nothing here is acknowledged yet.
//!
//! Deleting a letter would double its cost, so letters are left to expire, and a reader keeps its place by
//! time. A letter's key is the time by which its writer saw it land. So a read finds every letter whose key
//! is before the read began, and the next read can start from there.

use std::time::{Duration, Instant};

use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_runtime::{now, secret};

use crate::bulk::patiently;
use crate::{Documents, Row, Span, Table};

const PREFIX: &str = "inbox#";
const BODY: &str = "json";
/// The least time that a put is given. More would have each letter read more often.
const LEAST_ALLOWANCE: Duration = Duration::from_millis(80);
const ALLOWED_ROUND_TRIPS: u32 = 3;
/// The stream function finds a letter that was late every time.
const MAX_PUTS: usize = 2;
/// How far the clocks of two functions may differ.
const CLOCK_SKEW: Duration = Duration::from_millis(10);
/// As long as a writer that commits for itself may take. Its client has long since sent it again.
const LIFE: Duration = Duration::from_secs(30);

pub struct Inbox<'a> {
    table: &'a Table,
    key: String,
}

pub struct Letter(Row);

pub(crate) fn key(document: &str) -> String {
    format!("{PREFIX}{document}")
}

fn sort_key(due: Timestamp, name: &str) -> String {
    format!("{:015}#{name}", due.millis())
}

fn due_of(sort_key: &str) -> Option<Timestamp> {
    sort_key.split_once('#')?.0.parse().ok().map(Timestamp::from_millis)
}

impl Documents {
    pub fn inbox(&self, document: &str) -> Inbox<'_> {
        Inbox { table: &self.table, key: key(document) }
    }
}

impl Inbox<'_> {
    /// The document and the time that an item's key names, if it is the key of a letter.
    pub fn place_of<'k>(pk: &'k str, sk: &str) -> Option<(&'k str, Timestamp)> {
        pk.strip_prefix(PREFIX).zip(due_of(sk))
    }

    /// The letter may be stored twice.
    pub async fn post(&self, body: &impl Serialize) -> Result<()> {
        let json = serde_json::to_string(body).map_err(Problem::internal)?;
        let mut allowance = LEAST_ALLOWANCE + self.table.round_trip.get() * ALLOWED_ROUND_TRIPS;
        for _ in 0..MAX_PUTS {
            let put = || async {
                let (sent, due) = (Instant::now(), now() + allowance);
                let row = Row::new(&self.key, &sort_key(due, &secret::random_hex(5)?));
                self.table.put(row.with_text(BODY, &json).expiring(due + LIFE)).await.map(|()| (sent, due))
            };
            let (sent, due) = patiently(put).await?;
            self.table.round_trip.note(sent.elapsed());
            if now() <= due {
                break;
            }
            allowance = 2 * sent.elapsed().min(Duration::from_secs(1));
        }
        Ok(())
    }

    /// The letters that are due from `first` on, and where the next read can start.
    pub async fn read_from(&self, first: Timestamp) -> Result<(Vec<Letter>, Timestamp)> {
        let next = now() - CLOCK_SKEW;
        Ok((self.read(first, next + LIFE).await?, next))
    }

    /// The letters that are due from `first` to `last`, unless they are too old to be committed.
    pub async fn read(&self, first: Timestamp, last: Timestamp) -> Result<Vec<Letter>> {
        let first = first.max(now() - LIFE);
        if first > last {
            return Ok(Vec::new());
        }
        let span = Span::of(&self.key).between(sort_key(first, ""), sort_key(last, "~"));
        Ok(self.table.all(span).await?.into_iter().map(Letter).collect())
    }

    pub async fn remove(&self, letter: &str) -> Result<()> {
        self.table.delete(&self.key, letter).await
    }
}

impl Letter {
    pub fn name(&self) -> &str {
        self.0.sk()
    }

    pub fn body<T: DeserializeOwned>(&self) -> Result<T> {
        self.0.json(BODY)
    }
}
