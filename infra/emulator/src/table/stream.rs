//! The table's stream: its records, how far each reader has got, and the DynamoDB Streams API.

use anyhow::Result;
use axum::response::Response;
use dynoxide::actions::get_records::GetRecordsRequest;
use dynoxide::actions::get_shard_iterator::{decode_shard_iterator, encode_shard_iterator};
use rusqlite::params;
use serde_json::Value;
use tokio::task::{block_in_place, spawn_blocking};

use super::database::Table;
use super::operations::{read_stream, respond};
use crate::aws::{arn, now};

const RETENTION_SECONDS: i64 = 24 * 60 * 60;

const ENLIST: &str = "INSERT OR IGNORE INTO stream_checkpoints VALUES (?1, 0)";
const DISMISS_OTHERS: &str =
    "DELETE FROM stream_checkpoints WHERE reader NOT IN (SELECT value FROM json_each(?1))";
const POSITION: &str = "SELECT position FROM stream_checkpoints WHERE reader = ?1";
const ADVANCE: &str = "UPDATE stream_checkpoints SET position = ?2 WHERE reader = ?1";
/// The last record that was read stays, because dynoxide numbers the next one from it.
const TRIM: &str = "DELETE FROM _stream_records WHERE table_name = ?1 AND created_at <= ?2 \
                    AND CAST(sequence_number AS INTEGER) < (SELECT MIN(position) FROM stream_checkpoints)";

impl Table {
    pub fn stream_arn(&self) -> String {
        arn("dynamodb", &format!("table/{}/stream/local", self.name))
    }

    pub fn shard_id(&self) -> String {
        dynoxide::streams::shard_id(&self.name)
    }

    /// A record is kept until each of these has read it.
    pub fn set_stream_readers(&self, readers: &[&str]) -> Result<()> {
        let writer = self.writer.lock();
        writer.sql.execute(DISMISS_OTHERS, [serde_json::to_string(readers)?])?;
        Ok(readers.iter().try_for_each(|reader| writer.sql.execute(ENLIST, [reader]).map(drop))?)
    }

    /// The oldest records after the reader's checkpoint, in the form that Lambda hands over, and the position
    /// of the last.
    pub async fn unread_records(
        &'static self,
        reader: &'static str,
        limit: usize,
    ) -> Result<(Vec<Value>, i64)> {
        let read = move || {
            let position = self.writer.lock().sql.query_row(POSITION, [reader], |row| row.get(0))?;
            let shard_iterator = encode_shard_iterator(&self.name, &self.shard_id(), position);
            let page = self.reader.get_records(GetRecordsRequest { shard_iterator, limit: Some(limit) })?;
            let next = page.next_shard_iterator.as_deref().and_then(decode_shard_iterator);
            let records = page.records.iter().map(serde_json::to_value).collect::<Result<_, _>>()?;
            Ok((records, next.map_or(position, |(_, _, position)| position)))
        };
        spawn_blocking(read).await?
    }

    /// AWS keeps records for a day. Here those that have been read go at once, unless `still_wanted`.
    pub async fn checkpoint(
        &'static self,
        reader: &'static str,
        position: i64,
        still_wanted: bool,
    ) -> Result<()> {
        let until = if still_wanted { now().timestamp() - RETENTION_SECONDS } else { i64::MAX };
        let advance = move || {
            let writer = self.writer.lock();
            writer.sql.execute(ADVANCE, params![reader, position])?;
            writer.sql.execute(TRIM, params![self.name, until])
        };
        spawn_blocking(advance).await??;
        Ok(())
    }

    /// A function's call to DynamoDB Streams.
    pub fn call_stream(&self, operation: &str, body: &[u8]) -> Response {
        respond(block_in_place(|| read_stream(&self.reader, operation, body)))
    }
}

/// These have one length, so they compare as text.
pub fn sequence_number(record: &Value) -> &str {
    record["dynamodb"]["SequenceNumber"].as_str().unwrap_or_default()
}
