//! One commit's tries at the next version, in a race with other writers.

use std::sync::Arc;
use std::time::{Duration, Instant};

use shapesync_model::{Change, Code, Edit, Problem, Result};
use shapesync_runtime::{now, secret};

use crate::log::Stamp;
use crate::parts::Parts;
use crate::payload::Payload;
use crate::state::State;
use crate::table::Claim;
use crate::{Documents, Table, log};

/// How long a writer competes for a version. API Gateway waits 29 seconds.
const PATIENCE: Duration = Duration::from_secs(20);
/// Each of these follows the SDK's own retries.
const MAX_STORE_FAILURES: u32 = 3;
/// How many close races in a row a writer runs before it steps back.
const MAX_STREAK: u32 = 3;
/// The longest pause, in round trips. One that grew with each loss would let newcomers starve the oldest.
const PAUSE_ROUND_TRIPS: u32 = 16;
/// A wait this long means more edits than versions. Pauses then double, since more tries would only be billed.
const OVERLOADED_AFTER: Duration = Duration::from_millis(500);
const MAX_PAUSE: Duration = Duration::from_millis(400);
/// After this many lost races, the inbox is the cheaper way for a writer that can use it.
const LOSSES_BEFORE_QUEUEING: u32 = 2;

pub(crate) struct Writer<'a> {
    documents: &'a Documents,
    table: &'a Table,
    document: &'a str,
    /// Tells this commit's entry from another's, when a put landed but its reply was lost.
    nonce: String,
    started: Instant,
    /// Whether it can leave its edit in the inbox, and so need never pause.
    can_queue: bool,
    tries: u32,
    /// Tries that failed though the log had just been read.
    losses: u32,
    /// Tries since the last pause.
    streak: u32,
    quickest_round_trip: Duration,
    store_failures: u32,
    lost: Option<LostTry>,
}

/// An edit as it is stored.
struct Body {
    json: String,
    payload: Payload,
    parts: Option<Parts>,
}

/// A try that did not get its version, and whose body the next one may use.
struct LostTry {
    version: u64,
    body: Body,
}

impl<'a> Writer<'a> {
    pub fn new(documents: &'a Documents, document: &'a str, can_queue: bool) -> Result<Self> {
        let (nonce, started) = (secret::new_id()?, Instant::now());
        Ok(Self {
            documents,
            table: &documents.table,
            document,
            nonce,
            started,
            can_queue,
            tries: 0,
            losses: 0,
            streak: 0,
            quickest_round_trip: Duration::MAX,
            store_failures: 0,
            lost: None,
        })
    }

    pub fn should_queue(&self, state: &State) -> bool {
        self.can_queue && (self.losses >= LOSSES_BEFORE_QUEUEING || now() < state.crowded_until)
    }

    /// Gives the change once it is in the log. Otherwise `state` is brought up to date, for another try.
    /// `is_current` says whether the log was read during this commit.
    pub async fn append(
        &mut self,
        state: &mut State,
        is_current: bool,
        edit: Edit,
    ) -> Result<Option<Arc<Change>>> {
        if self.started.elapsed() > PATIENCE {
            return Err(Problem::unavailable(format!("{} tries at {} all lost", self.tries, self.document)));
        }
        self.tries += 1;
        let body = self.body_of(&edit, state).await?;
        let (version, at) = (state.version() + 1, now().max(state.document.updated_at));
        let header_version =
            if version == 1 || edit.changes_header() { version } else { state.document.header.changed_in };
        let change = Change { version, at, edit };
        let row = log::row(self.document, version, Stamp { version, at, header_version }, &self.nonce);

        let sent = Instant::now();
        let winner = match self.table.claim(body.payload.onto(row, body.parts.as_ref())).await {
            Ok(Claim::Won) => {
                state.checked_at = now();
                return state.fold(vec![change], body.json.len(), body.payload.units());
            }
            Ok(Claim::Lost(winner)) => winner,
            Err(problem) => self.forgive(problem).map(|()| None)?,
        };
        let round_trip = sent.elapsed();
        self.quickest_round_trip = self.quickest_round_trip.min(round_trip);
        self.streak += 1;
        self.losses += u32::from(is_current);
        // Versions come a round trip apart at best, so after a close race the winner's is still the last.
        let was_close = is_current && now().since(state.checked_at) < round_trip + Duration::from_millis(1);
        let landed = match winner.filter(|_| was_close && self.streak < MAX_STREAK) {
            Some(winner) => {
                (state.checked_at, state.is_contended) = (now(), true);
                state.fold_row(self.table, &winner, Some(&self.nonce)).await?
            }
            None => {
                if is_current && !self.can_queue {
                    self.pause().await;
                }
                self.streak = 0;
                state.catch_up(self.table, Some(&self.nonce)).await?
            }
        };
        self.lost = landed.is_none().then_some(LostTry { version, body });
        Ok(landed)
    }

    /// Compressing a large edit again would give every rival time to get in first.
    async fn body_of(&mut self, edit: &Edit, state: &State) -> Result<Body> {
        let json = serde_json::to_string(edit).map_err(Problem::internal)?;
        if let Some(lost) = self.lost.as_ref().filter(|lost| lost.body.json == json) {
            self.documents.account_for(state, &[edit], lost.body.payload.units()).await?;
        }
        if let Some(lost) = self.lost.take_if(|lost| lost.body.json == json) {
            return Ok(lost.body);
        }
        self.discard_lost_parts(state.version()).await;
        let payload = Payload::of_json(&json)?;
        self.documents.account_for(state, &[edit], payload.units()).await?;
        Ok(Body { parts: payload.write_parts(self.table, self.document, "").await?, payload, json })
    }

    /// Until another entry has its version, a put that timed out may still land and need its parts.
    pub async fn discard_lost_parts(&mut self, head: u64) {
        if let Some(parts) =
            self.lost.take().filter(|lost| lost.version <= head).and_then(|lost| lost.body.parts)
        {
            parts.discard(self.table, self.document).await;
        }
    }

    fn forgive(&mut self, problem: Problem) -> Result<()> {
        self.store_failures += 1;
        if problem.code != Code::UNAVAILABLE || self.store_failures >= MAX_STORE_FAILURES {
            return Err(problem);
        }
        tracing::warn!(%problem, document = self.document, "a put failed and is tried again");
        Ok(())
    }

    async fn pause(&self) {
        let round_trips = PAUSE_ROUND_TRIPS * if self.started.elapsed() > OVERLOADED_AFTER { 2 } else { 1 };
        let longest = self.quickest_round_trip.saturating_mul(round_trips).min(MAX_PAUSE);
        tokio::time::sleep(longest.mul_f32(fastrand::f32())).await;
    }
}
