//! Runs the template's scheduled functions.

use std::time::Duration;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::json;

use crate::aws::{ACCOUNT, REGION, arn, now, unique_name};
use crate::lambda::{Outcome, Pool};

const FIRST_CATCH_UP: Duration = Duration::from_secs(2);

/// AWS is never switched off. Here work may be overdue at the start, or held by the lease of a function
/// that was killed, so on a folder that was used before the first runs come sooner.
pub async fn repeat(pool: &'static Pool, rate: Duration, is_restart: bool) {
    let mut wait = if is_restart { FIRST_CATCH_UP } else { rate };
    loop {
        tokio::time::sleep(wait).await;
        wait = rate.min(wait * 2);
        tokio::spawn(async move {
            if let Err(failure) = run(pool, now()).await {
                tracing::warn!(function = pool.function.name, %failure, "a scheduled run failed");
            }
        });
    }
}

pub async fn run(pool: &'static Pool, time: DateTime<Utc>) -> Outcome {
    let event = json!({
        "version": "0",
        "id": unique_name(),
        "detail-type": "Scheduled Event",
        "source": "aws.events",
        "account": ACCOUNT,
        "time": time.to_rfc3339_opts(SecondsFormat::Secs, true),
        "region": REGION,
        "resources": [arn("events", &format!("rule/{}", pool.function.aws_name))],
        "detail": {},
    });
    pool.invoke(event.to_string().into()).await
}
