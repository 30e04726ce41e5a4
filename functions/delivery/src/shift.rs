//! One invocation's time as the worker of one webhook.

use std::time::Duration;

use shapesync_events::State;
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{now, secret};

use crate::feed::Standing;
use crate::services::Services;

/// Time enough for a request under way to end before Lambda's deadline.
const WIND_DOWN: Duration = Duration::from_secs(20);

pub struct Shift<'a> {
    pub services: &'a Services,
    /// What it holds the lease under.
    pub name: String,
    pub webhook: String,
    /// Retries go by the time of the sweep, as the janitor's work goes by that of its event.
    ahead: Duration,
    stop_at: Timestamp,
}

impl<'a> Shift<'a> {
    pub fn new(
        services: &'a Services,
        webhook: String,
        time: Timestamp,
        deadline: Timestamp,
    ) -> Result<Self> {
        let (ahead, stop_at) = (time.since(now()), deadline - WIND_DOWN);
        Ok(Self { services, name: secret::new_id()?, webhook, ahead, stop_at })
    }

    pub fn now(&self) -> Timestamp {
        now() + self.ahead
    }

    pub fn is_out_of_time(&self) -> bool {
        now() >= self.stop_at
    }

    /// Whether a turn that began under `state` may send another event.
    pub async fn may_go_on(&self, state: &State) -> Result<bool> {
        let is_unchanged = |present: State| present.disabled.is_none() && present.replays == state.replays;
        Ok(!self.is_out_of_time()
            && self.state_if_held().await?.is_some_and(is_unchanged)
            && self.services.feed.standing(&state.webhook).await? == Standing::Active)
    }

    pub async fn state_if_held(&self) -> Result<Option<State>> {
        let state = self.services.webhooks.state(&self.webhook).await?;
        Ok(state.filter(|state| state.lease_holder.as_ref() == Some(&self.name)))
    }

    pub async fn lease(&self) -> Result<Option<State>> {
        self.services.webhooks.lease(&self.webhook, &self.name).await
    }
}
