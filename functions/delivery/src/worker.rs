//! Holds a webhook's lease, and gives turns to the subjects that are due until none is left.

use std::collections::{HashSet, VecDeque};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use shapesync_events::{DisabledReason, Due, LEASE, State, Subject};
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::now;
use tokio::time::{sleep, timeout};

use crate::backoff::LONGEST_WAIT;
use crate::feed::Standing;
use crate::shift::Shift;
use crate::turn;

const SUBJECTS_AT_ONCE: usize = 8;
/// How often it looks for new work while it waits for a receiver or for a retry.
const TICK: Duration = Duration::from_secs(1);
const RENEW_AFTER: Duration = Duration::from_secs(2);
/// Lambda's own retry comes only after a minute.
const RESTARTS: u32 = 5;
/// Longer than a worker waits, so that it is the sweep that looks again.
const SUSPENDED_PAUSE: Duration = LONGEST_WAIT.saturating_mul(2);

pub struct Worker<'a> {
    pub shift: Shift<'a>,
}

/// The due subjects that are not having a turn.
#[derive(Default)]
struct Queue {
    ready: VecDeque<Due>,
    next_retry: Option<Timestamp>,
}

impl Worker<'_> {
    pub async fn work(&self) -> Result<()> {
        for _ in 0..RESTARTS {
            let Err(problem) = self.lease_and_deliver().await else { return Ok(()) };
            tracing::warn!(webhook = self.shift.webhook, %problem, "the worker starts again");
            sleep(TICK).await;
        }
        self.lease_and_deliver().await
    }

    async fn lease_and_deliver(&self) -> Result<()> {
        let mut leased = self.shift.lease().await?;
        // Only waiting tells a holder that died from one that goes on renewing.
        if leased.is_none()
            && let Some(held) = self.shift.services.webhooks.state(&self.shift.webhook).await?
        {
            sleep(held.lease_until.since(now()).min(LEASE) + TICK / 10).await;
            leased = self.shift.lease().await?;
        }
        match leased {
            Some(state) => self.deliver(state).await,
            None => Ok(()),
        }
    }

    async fn deliver(&self, mut state: State) -> Result<()> {
        let mut turns = FuturesUnordered::new();
        let mut busy = HashSet::new();
        let mut queue = Queue::default();
        loop {
            if state.disabled.is_some() || self.shift.is_out_of_time() {
                queue = Queue::default();
            } else if queue.ready.is_empty() {
                queue = self.queue(&state, &busy).await?;
            }
            while turns.len() < SUBJECTS_AT_ONCE
                && let Some(due) = queue.ready.pop_front()
            {
                busy.insert(due.subject.clone());
                turns.push(turn::take(&self.shift, state.clone(), due));
            }
            let pause = queue.next_retry.map(|time| time.since(self.shift.now()));
            let nap = pause.unwrap_or(TICK).min(TICK);
            if !turns.is_empty() {
                if let Ok(Some(finished)) = timeout(nap, turns.next()).await {
                    busy.remove(&finished?);
                }
            } else if pause.is_some_and(|pause| pause <= LONGEST_WAIT) {
                sleep(nap).await;
            } else if self.leave(&state, queue.next_retry).await? {
                return Ok(());
            }
            let Some(present) = self.refresh(&state).await? else { return Ok(()) };
            state = present;
        }
    }

    async fn queue(&self, state: &State, busy: &HashSet<Subject>) -> Result<Queue> {
        let mut queue = Queue::default();
        match self.shift.services.feed.standing(&state.webhook).await? {
            Standing::Active => {}
            Standing::Suspended => {
                return Ok(Queue { next_retry: Some(self.shift.now() + SUSPENDED_PAUSE), ..queue });
            }
            Standing::Revoked => {
                return self
                    .shift
                    .services
                    .webhooks
                    .disable(state, DisabledReason::AccessLost)
                    .await
                    .map(|()| queue);
            }
        }
        for due in self.shift.services.webhooks.due(state).await? {
            match due.setback.map(|setback| setback.retry_at) {
                _ if busy.contains(&due.subject) => {}
                Some(time) if time > self.shift.now() => {
                    queue.next_retry = Some(queue.next_retry.map_or(time, |next| next.min(time)));
                }
                _ => queue.ready.push_back(due),
            }
        }
        Ok(queue)
    }

    /// `None` if the lease is lost.
    async fn refresh(&self, state: &State) -> Result<Option<State>> {
        if state.lease_until.since(now()) < LEASE - RENEW_AFTER {
            self.shift.lease().await
        } else {
            self.shift.state_if_held().await
        }
    }

    /// False if more has become due.
    async fn leave(&self, state: &State, next_retry: Option<Timestamp>) -> Result<bool> {
        let needs_relief = self.shift.is_out_of_time() && state.disabled.is_none();
        let next = if needs_relief { Some(Timestamp::EPOCH) } else { next_retry };
        let released = self.shift.services.webhooks.release(state, &self.shift.name, next).await?;
        if released && needs_relief {
            self.shift.services.dispatcher.start_worker(&self.shift.webhook, None).await?;
        }
        Ok(released)
    }
}
