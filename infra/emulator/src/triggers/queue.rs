//! Lambda's event source mapping for SQS: hands messages to a function until it has handled them.

use std::io;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::time::timeout;

use super::failures;
use crate::aws::{REGION, arn};
use crate::lambda::Pool;
use crate::queue::{Message, Queue};
use crate::template::QueueSource;

/// On AWS, a message that failed comes again after the queue's visibility timeout, which is minutes.
const FIRST_RETRY: Duration = Duration::from_secs(1);
const SLOWEST_RETRY: Duration = Duration::from_secs(16);

pub struct Poller {
    pub queue: &'static Queue,
    pub pool: &'static Pool,
    pub source: &'static QueueSource,
}

impl Poller {
    pub async fn run(self) {
        let mut pause = FIRST_RETRY;
        loop {
            let drained = self.drain().await;
            if drained
                .inspect_err(|error| tracing::error!(%error, "cannot read a queue"))
                .is_ok_and(|all| all)
            {
                pause = FIRST_RETRY;
                self.queue.arrived.notified().await;
            } else if timeout(pause, self.queue.arrived.notified()).await.is_err() {
                pause = SLOWEST_RETRY.min(pause * 2);
            }
        }
    }

    /// Says whether every message was handled.
    async fn drain(&self) -> io::Result<bool> {
        let mut all_handled = true;
        for batch in self.queue.messages()?.chunks(self.source.batch_size.max(1)) {
            let event =
                json!({ "Records": Value::from_iter(batch.iter().map(|message| self.record(message))) });
            let failed = match self.pool.invoke(event.to_string().into()).await {
                Ok(result) if self.source.reports_item_failures => failures::reported_in(&result),
                Ok(_) => Vec::new(),
                Err(_) => vec![String::new()],
            };
            all_handled &= failed.is_empty();
            let has_failed = |message: &Message| failed.iter().any(|id| id.is_empty() || *id == message.id);
            batch
                .iter()
                .filter(|message| !has_failed(message))
                .try_for_each(|message| self.queue.delete(message))?;
        }
        Ok(all_handled)
    }

    fn record(&self, message: &Message) -> Value {
        json!({
            "messageId": message.id,
            "receiptHandle": message.id,
            "body": message.body,
            "attributes": {},
            "messageAttributes": {},
            "eventSource": "aws:sqs",
            "eventSourceARN": arn("sqs", &self.queue.name),
            "awsRegion": REGION,
        })
    }
}
