//! Gets a worker going for a webhook that has something due.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{Error, Invoker, SdkConfig, now};

use crate::{Subject, Webhooks};

/// What the delivery function is invoked with. The schedule's own event reads as one without a webhook.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub webhook: Option<String>,
    /// That of the sweep, if the job is one or comes from one.
    pub time: Option<Timestamp>,
}

#[derive(Clone)]
pub struct Dispatcher {
    webhooks: Webhooks,
    delivery: Invoker,
}

impl Dispatcher {
    pub fn from_settings(aws: &SdkConfig, webhooks: Webhooks) -> Result<Self, Error> {
        Ok(Self { webhooks, delivery: Invoker::from_settings(aws, "DELIVERY_FUNCTION")? })
    }

    pub(crate) async fn notify(&self, id: &str, subject: &Subject, new: RangeInclusive<u64>) -> Result<()> {
        self.webhooks.mark_due(id, subject, new).await?;
        if !self.wake(id).await? && self.webhooks.state(id).await?.is_none() {
            self.webhooks.forget(id, subject).await?;
        }
        Ok(())
    }

    /// False if the webhook is disabled or gone.
    pub async fn wake(&self, id: &str) -> Result<bool> {
        let Some(state) = self.webhooks.put_on_agenda(id).await? else { return Ok(false) };
        if state.lease_until <= now() {
            self.start_worker(id, None).await?;
        }
        Ok(true)
    }

    pub async fn start_worker(&self, id: &str, time: Option<Timestamp>) -> Result<()> {
        self.delivery.start(&Job { webhook: Some(id.to_owned()), time }).await
    }
}
