//! Bounds the messages that are not edits, for a connection and for a room, without a write for each.
//!
//! A limit is a leaky bucket, kept as the time until which the messages so far use it up. Each function
//! instance has one for each connection, which costs nothing. But a flood is spread over many instances, so
//! each also adds what it relayed, a block at a time, to buckets in the room's items.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use lru::LruCache;
use shapesync_model::{Code, Problem, Result, Timestamp};
use shapesync_runtime::now;

use crate::roster::{RATE_ITEM, room_key};
use crate::subscriber::{BUSY_UNTIL, CONNECTION_LIFE, time_in};
use crate::{Room, Rooms, Subscriber};

pub const RATE_LIMITED: Code = Code::new(429, "rate_limited");

#[derive(Clone, Copy)]
struct Limit {
    what: &'static str,
    a_second: u32,
    burst: u32,
}

/// The client sends at most 6 a second, and a room of clients 12, or 25 when it is very large.
const RELAYS_OF_A_CONNECTION: Limit = Limit { what: "presence and signals", a_second: 20, burst: 100 };
const RELAYS_OF_A_ROOM: Limit = Limit { what: "presence and signals in this room", a_second: 50, burst: 400 };
/// The same bucket, with more room, so that a flood of presence keeps nobody out.
const JOINS_OF_A_ROOM: Limit = Limit { what: "subscriptions to this room", burst: 1000, ..RELAYS_OF_A_ROOM };
const MESSAGES_OF_A_CONNECTION: Limit =
    Limit { what: "messages other than changes", a_second: 40, burst: 200 };

/// How many messages one write records.
const CONNECTION_BLOCK: u32 = 25;
const ROOM_BLOCK: u32 = 50;
/// A connection whose messages are refused this fast is closed, since each still costs an invocation.
const REFUSALS_OF_A_CONNECTION: Limit = Limit { what: "refused messages", a_second: 100, burst: 2000 };
const WARN_EVERY: Duration = Duration::from_secs(1);
const MAX_TALLIES: NonZeroUsize = NonZeroUsize::new(4096).unwrap();

impl Limit {
    fn time_for(self, messages: u32) -> Duration {
        Duration::from_secs(messages.into()) / self.a_second
    }

    fn check(self, busy_until: Timestamp) -> Result<()> {
        if busy_until.since(now()) < self.time_for(self.burst) {
            return Ok(());
        }
        let Self { what, a_second, .. } = self;
        Err(Problem::new(RATE_LIMITED, format!("too many {what}: the limit is {a_second} a second")))
    }

    fn take(self, busy_until: &mut Timestamp) -> Result<()> {
        self.check(*busy_until)?;
        *busy_until = now().max(*busy_until) + self.time_for(1);
        Ok(())
    }
}

/// What this instance has seen of a connection or a room.
#[derive(Default)]
struct Tally {
    messages: Timestamp,
    refusals: Timestamp,
    warned_at: Timestamp,
    /// How many more messages until the next block is recorded.
    countdown: Option<u32>,
}

#[derive(Clone)]
pub(crate) struct Tallies(Arc<Mutex<LruCache<String, Tally>>>);

impl Default for Tallies {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(LruCache::new(MAX_TALLIES))))
    }
}

impl Tallies {
    fn with<T>(&self, key: &str, work: impl FnOnce(&mut Tally) -> T) -> T {
        let mut tallies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        work(tallies.get_or_insert_mut(key.to_owned(), Tally::default))
    }

    /// Counts a message, and says whether it ends a block. The first block ends at random, so that many
    /// instances that each see a few messages still record the right number between them.
    fn ends_block(&self, key: &str, block: u32) -> bool {
        self.with(key, |tally| {
            let left = tally.countdown.unwrap_or_else(|| fastrand::u32(2..=block)) - 1;
            tally.countdown = Some(if left == 0 { block } else { left });
            left == 0
        })
    }
}

impl Rooms {
    /// Comes before any work on a message that is not a change.
    pub fn admit_message(&self, connection: &str) -> Result<()> {
        self.tallies.with(connection, |tally| MESSAGES_OF_A_CONNECTION.take(&mut tally.messages))
    }

    /// Counts a refusal, closes the connection if it has had too many, and says whether to send the error.
    /// Of those that `can_go_unsaid`, one a second is sent.
    pub async fn note_refusal(&self, connection: &str, can_go_unsaid: bool) -> bool {
        if self.tallies.with(connection, |tally| REFUSALS_OF_A_CONNECTION.take(&mut tally.refusals)).is_err()
        {
            return !self.postman.hang_up(connection).await;
        }
        !can_go_unsaid
            || self.tallies.with(connection, |tally| {
                let is_due = now().since(tally.warned_at) >= WARN_EVERY;
                tally.warned_at = if is_due { now() } else { tally.warned_at };
                is_due
            })
    }

    pub(crate) async fn admit_relay(&self, id: &str, room: &Room, sender: &Subscriber) -> Result<()> {
        let busy_until = time_in(&sender.row, BUSY_UNTIL);
        RELAYS_OF_A_CONNECTION.check(busy_until)?;
        RELAYS_OF_A_ROOM.check(room.busy_until)?;
        if self.tallies.ends_block(sender.connection(), CONNECTION_BLOCK) {
            let time = RELAYS_OF_A_CONNECTION.time_for(CONNECTION_BLOCK);
            self.fill((sender.row.pk(), sender.row.sk()), busy_until, time).await?;
        }
        self.count_in_room(id, room).await
    }

    pub(crate) async fn admit_join(&self, id: &str, room: &Room) -> Result<()> {
        JOINS_OF_A_ROOM.check(room.busy_until)?;
        self.count_in_room(id, room).await
    }

    async fn count_in_room(&self, id: &str, room: &Room) -> Result<()> {
        let pk = room_key(id);
        if !self.tallies.ends_block(&pk, ROOM_BLOCK) {
            return Ok(());
        }
        self.fill((&pk, RATE_ITEM), room.busy_until, RELAYS_OF_A_ROOM.time_for(ROOM_BLOCK)).await
    }

    /// Adds `time` to the bucket in an item, which was `busy_until` when it was read.
    async fn fill(&self, key: (&str, &str), busy_until: Timestamp, time: Duration) -> Result<()> {
        let (mut set, mut add, is_subscription) = (Vec::new(), Vec::new(), key.1 != RATE_ITEM);
        if busy_until > now() {
            add.push((BUSY_UNTIL, time.as_millis() as u64));
        } else {
            set.push((BUSY_UNTIL, (now() + time).millis()));
        }
        if !is_subscription {
            set.push(("ttl", (now() + CONNECTION_LIFE).seconds()));
        }
        self.documents.table().amend(key, &set, &add, is_subscription).await.map(drop)
    }
}
