//! Lambda's event source mapping: hands the table's stream to a function in batches.

use std::io;
use std::time::Duration;

use anyhow::Result;
use chrono::DateTime;
use serde_json::{Value, json};
use tokio::time::sleep;

use crate::aws::{now, unique_name};
use crate::faults::{Fault, Faults, Occasion};
use crate::lambda::Pool;
use crate::queue::Queue;
use crate::table::{Table, sequence_number};
use crate::template::StreamSource;

/// The most that dynoxide, like AWS, reads at once.
const MAX_PAGE: usize = 1000;
/// Even with no fault set, one record in this many comes twice.
const DOUBLED_ONE_IN: u32 = 20;
/// Lambda looks at a shard four times a second.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
const RETRY_STEP: Duration = Duration::from_millis(100);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(2);

pub struct Poller {
    pub table: &'static Table,
    pub queues: &'static [Queue],
    pub faults: &'static Faults,
    pub pool: &'static Pool,
    pub source: &'static StreamSource,
}

impl Poller {
    pub async fn run(self) {
        let mut written = self.table.written.subscribe();
        loop {
            written.mark_unchanged();
            match self.drain().await {
                Ok(()) => drop(written.changed().await),
                Err(error) => tracing::error!(%error, "cannot read the table's stream"),
            }
            sleep(self.source.window.max(POLL_INTERVAL)).await;
        }
    }

    async fn drain(&self) -> Result<()> {
        let limit = self.source.batch_size.min(MAX_PAGE);
        loop {
            while self.faults.strikes(Fault::PauseStream, Occasion::default()) {
                sleep(RETRY_STEP).await;
            }
            let (mut records, position) = self.table.unread_records(&self.source.id, limit).await?;
            if records.is_empty() {
                return Ok(());
            }
            let count = records.len();
            records.retain(|record| self.passes_filters(record));
            for batch in self.disturb(records) {
                self.deliver(batch).await?;
            }
            self.table.checkpoint(&self.source.id, position, self.has_failures_waiting()?).await?;
            if count < limit {
                return Ok(());
            }
        }
    }

    fn passes_filters(&self, record: &Value) -> bool {
        self.source.filters.is_empty() || self.source.filters.iter().any(|pattern| fits(pattern, record))
    }

    /// AWS keeps only each item's own records in order, and may repeat any. Gives a batch and its stragglers.
    fn disturb(&self, records: Vec<Value>) -> [Vec<Value>; 2] {
        let (mut batch, mut stragglers) = (Vec::new(), Vec::new());
        for mut record in records {
            let key = record["dynamodb"]["Keys"][&self.table.partition_key]["S"].as_str().map(str::to_owned);
            let occasion = Occasion { subjects: key.as_slice(), ..Occasion::default() };
            let strikes = |fault| self.faults.strikes(fault, occasion);
            if strikes(Fault::DropStreamRecord) {
                continue;
            }
            record["eventSourceARN"] = self.table.stream_arn().into();
            if strikes(Fault::GarbleStreamRecord) {
                record["dynamodb"]["Keys"] = json!({ "garbled": { "N": "0" } });
            }
            if strikes(Fault::DoubleStreamRecord) {
                stragglers.push(record.clone());
            }
            let destination = if strikes(Fault::ReorderStreamRecord) { &mut stragglers } else { &mut batch };
            if fastrand::u32(..DOUBLED_ONE_IN) == 0 {
                destination.push(record.clone());
            }
            destination.push(record);
        }
        fastrand::shuffle(&mut batch);
        [batch, stragglers]
    }

    async fn deliver(&self, batch: Vec<Value>) -> io::Result<()> {
        let mut pending = vec![(batch, 0)];
        while let Some((mut batch, retries)) = pending.pop() {
            if batch.is_empty() {
                continue;
            }
            let event = json!({ "Records": batch }).to_string();
            match self.pool.invoke(event.into()).await {
                Ok(result) => match self.first_failure(&result) {
                    // Later records come again too, though they succeeded.
                    Some(first) => batch.retain(|record| sequence_number(record) >= first.as_str()),
                    None => continue,
                },
                Err(_) if self.source.bisects && batch.len() > 1 => {
                    let second_half = batch.split_off(batch.len() / 2);
                    pending.extend([(second_half, retries), (batch, retries)]);
                    continue;
                }
                Err(_) => {}
            }
            if self.source.retries.is_some_and(|allowed| u64::from(retries) >= allowed) {
                self.give_up(&batch, retries)?;
            } else {
                sleep(MAX_RETRY_DELAY.min(RETRY_STEP * (retries + 1))).await;
                pending.push((batch, retries + 1));
            }
        }
        Ok(())
    }

    /// The lowest sequence number that the function reports as failed. One that it leaves out means all.
    fn first_failure(&self, result: &[u8]) -> Option<String> {
        let result: Value =
            serde_json::from_slice(result).ok().filter(|_| self.source.reports_item_failures)?;
        let failures = result["batchItemFailures"].as_array()?.iter();
        failures.map(|failure| failure["itemIdentifier"].as_str().unwrap_or_default().to_owned()).min()
    }

    /// As on AWS, the destination learns where in the stream the records are, and not what they say.
    fn give_up(&self, batch: &[Value], retries: u32) -> io::Result<()> {
        tracing::error!(records = batch.len(), "stream records failed too often and were given up");
        let destination =
            self.queues.iter().find(|queue| self.source.on_failure.as_ref() == Some(&queue.name));
        let first = batch.iter().min_by_key(|&record| sequence_number(record));
        let last = batch.iter().max_by_key(|&record| sequence_number(record));
        let (Some(destination), Some(first), Some(last)) = (destination, first, last) else { return Ok(()) };
        let arrival = |record: &Value| {
            let seconds = record["dynamodb"]["ApproximateCreationDateTime"].as_f64()?;
            DateTime::from_timestamp(seconds as i64, 0)
        };
        let message = json!({
            "requestContext": {
                "requestId": unique_name(),
                "functionArn": self.pool.function.arn(),
                "condition": "RetryAttemptsExhausted",
                "approximateInvokeCount": retries + 1,
            },
            "responseContext": { "statusCode": 200, "executedVersion": "$LATEST", "functionError": "Unhandled" },
            "version": "1.0",
            "timestamp": now(),
            "DDBStreamBatchInfo": {
                "shardId": self.table.shard_id(),
                "startSequenceNumber": sequence_number(first),
                "endSequenceNumber": sequence_number(last),
                "approximateArrivalOfFirstRecord": arrival(first),
                "approximateArrivalOfLastRecord": arrival(last),
                "batchSize": batch.len(),
                "streamArn": self.table.stream_arn(),
            },
        });
        destination.send(&message.to_string())
    }

    /// Whether a queued message may still send a function to records that have been handed over.
    fn has_failures_waiting(&self) -> io::Result<bool> {
        self.queues.iter().try_fold(false, |any, queue| Ok(any || !queue.messages()?.is_empty()))
    }
}

/// Lambda's filter patterns, as far as exact values and prefixes.
fn fits(pattern: &Value, value: &Value) -> bool {
    match pattern {
        Value::Object(members) => members.iter().all(|(name, pattern)| fits(pattern, &value[name])),
        Value::Array(choices) => choices.iter().any(|choice| match choice["prefix"].as_str() {
            Some(prefix) => value.as_str().is_some_and(|text| text.starts_with(prefix)),
            None => choice == value,
        }),
        _ => false,
    }
}
