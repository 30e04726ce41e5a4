//! The function that delivers events to webhooks. An invocation is the worker of one webhook, or the sweep.

mod backoff;
mod feed;
mod given_up;
mod sender;
mod services;
mod shift;
mod turn;
mod worker;

use futures::{StreamExt, stream};
use lambda_runtime::{LambdaEvent, service_fn};
use serde_json::{Value, json};
use shapesync_events::Job;
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::{Error, now};

use services::Services;
use shift::Shift;
use worker::Worker;

const SWEEP_CONCURRENCY: usize = 8;

pub async fn run() -> Result<(), Error> {
    let services = Services::from_settings(&shapesync_runtime::aws_config().await)?;
    lambda_runtime::run(service_fn(|event| handle(&services, event))).await
}

async fn handle(services: &Services, event: LambdaEvent<Job>) -> Result<Value, Error> {
    let Job { webhook, time } = event.payload;
    let time = time.unwrap_or_default().max(now());
    let deadline = Timestamp::from_millis(event.context.deadline);
    let Some(webhook) = webhook else {
        let (woken, recovered) = tokio::join!(wake_due(services, time), services.given_up.recover(deadline));
        return Ok(json!({ "woken": woken?, "recovered": recovered? }));
    };
    Worker { shift: Shift::new(services, webhook, time, deadline)? }.work().await?;
    Ok(Value::Null)
}

/// Starts a worker for each webhook whose pause is over, or whose last worker never finished.
async fn wake_due(services: &Services, time: Timestamp) -> Result<usize> {
    let ids = services.webhooks.on_agenda(time).await?;
    let starts = stream::iter(&ids).map(|id| services.dispatcher.start_worker(id, Some(time)));
    let outcomes: Vec<_> = starts.buffer_unordered(SWEEP_CONCURRENCY).collect().await;
    outcomes.into_iter().collect::<Result<()>>()?;
    Ok(ids.len())
}
