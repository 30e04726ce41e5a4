//! The stream's batches that Lambda gave up. It notes only their place in the stream, in a queue. The sweep
//! reads their records again and hands them to the stream function, which reads the changes from the log.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_runtime::{Api, Error, Invoker, SdkConfig, Service, now, settings};

const SQS: Api = Api {
    host: "sqs",
    signing_name: "sqs",
    target: "AmazonSQS",
    content_type: "application/x-amz-json-1.0",
    timeout: Duration::from_secs(10),
};
const STREAMS: Api =
    Api { host: "streams.dynamodb", signing_name: "dynamodb", target: "DynamoDBStreams_20120810", ..SQS };
/// Longer than the stream function's timeout.
const TIME_FOR_A_BATCH: Duration = Duration::from_secs(140);
/// The stream keeps its records for this long.
const STREAM_RETENTION: Duration = Duration::from_hours(24);
/// Pages may be empty, and an open shard never ends.
const MAX_PAGES: usize = 100;
/// The items that the stream function's event mapping lets through.
const FOLLOWED: [&str; 4] = ["log#", "assetlog#", "inbox#", "recall#"];

pub struct GivenUp {
    sqs: Service,
    queue_url: String,
    streams: Service,
    stream_function: Invoker,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Received {
    #[serde(default)]
    messages: Vec<Message>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Message {
    body: String,
    receipt_handle: String,
}

#[derive(Deserialize)]
struct Note {
    timestamp: Option<Timestamp>,
    #[serde(rename = "DDBStreamBatchInfo")]
    batch: Batch,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Batch {
    stream_arn: String,
    shard_id: String,
    start_sequence_number: String,
    end_sequence_number: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Page {
    #[serde(default)]
    records: Vec<Value>,
    #[serde(alias = "ShardIterator")]
    next_shard_iterator: Option<String>,
}

impl GivenUp {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        Ok(Self {
            sqs: Service::new(aws, SQS)?,
            queue_url: settings::required("STREAM_FAILURES_URL")?,
            streams: Service::new(aws, STREAMS)?,
            stream_function: Invoker::from_settings(aws, "STREAM_FUNCTION")?,
        })
    }

    /// Gives how many batches it made up for. One that fails again stays in the queue for the next sweep.
    pub async fn recover(&self, deadline: Timestamp) -> Result<usize> {
        let (mut recovered, mut failed) = (0, Vec::new());
        while now() + TIME_FOR_A_BATCH < deadline
            && let Some(message) = self.next_message().await?
            && !failed.contains(&message.body)
        {
            match self.settle(&message).await {
                Ok(()) => recovered += 1,
                Err(problem) => {
                    tracing::error!(%problem, "a batch that Lambda gave up has failed again");
                    failed.push(message.body);
                }
            }
        }
        Ok(recovered)
    }

    async fn next_message(&self) -> Result<Option<Message>> {
        let request = json!({ "QueueUrl": self.queue_url, "MaxNumberOfMessages": 1 });
        Ok(self.sqs.call::<Received>("ReceiveMessage", &request).await?.messages.pop())
    }

    async fn settle(&self, message: &Message) -> Result<()> {
        let note: Note = serde_json::from_str(&message.body).map_err(Problem::internal)?;
        if note.timestamp.is_some_and(|noted| now().since(noted) > STREAM_RETENTION) {
            tracing::error!(
                shard = note.batch.shard_id,
                "some events never reached EventBridge, and now cannot"
            );
        } else {
            let records = self.records_of(&note.batch).await?;
            let reply: Value = self.stream_function.call(&json!({ "Records": records })).await?;
            if reply["batchItemFailures"].as_array().is_some_and(|failures| !failures.is_empty()) {
                return Err(Problem::unavailable("the stream function reported failures"));
            }
        }
        let request = json!({ "QueueUrl": self.queue_url, "ReceiptHandle": message.receipt_handle });
        self.sqs.send("DeleteMessage", &request).await.map(drop)
    }

    async fn records_of(&self, batch: &Batch) -> Result<Vec<Value>> {
        let start = json!({
            "StreamArn": batch.stream_arn,
            "ShardId": batch.shard_id,
            "ShardIteratorType": "AT_SEQUENCE_NUMBER",
            "SequenceNumber": batch.start_sequence_number,
        });
        let mut iterator = self.streams.call::<Page>("GetShardIterator", &start).await?.next_shard_iterator;
        let (end, mut records) = (by_value(&batch.end_sequence_number), Vec::new());
        for _ in 0..MAX_PAGES {
            let Some(position) = iterator else { return Ok(records) };
            let page: Page = self.streams.call("GetRecords", &json!({ "ShardIterator": position })).await?;
            let has_ended = page.records.iter().any(|record| place_of(record) >= end);
            records.extend(
                page.records.into_iter().filter(|record| place_of(record) <= end && is_followed(record)),
            );
            if has_ended {
                return Ok(records);
            }
            iterator = page.next_shard_iterator;
        }
        Err(Problem::unavailable(format!("the batch does not end within {MAX_PAGES} pages of its shard")))
    }
}

/// Sequence numbers are decimals too long for any integer type.
fn by_value(number: &str) -> (usize, &str) {
    let digits = number.trim_start_matches('0');
    (digits.len(), digits)
}

fn place_of(record: &Value) -> (usize, &str) {
    by_value(record["dynamodb"]["SequenceNumber"].as_str().unwrap_or_default())
}

fn is_followed(record: &Value) -> bool {
    let key = record["dynamodb"]["Keys"]["pk"]["S"].as_str().unwrap_or_default();
    record["eventName"] == "INSERT" && FOLLOWED.iter().any(|prefix| key.starts_with(prefix))
}
