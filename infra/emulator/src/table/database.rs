//! The table's file, its connections, and the order in which writes reach it.

use std::fs::OpenOptions;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use dynoxide::Database;
use parking_lot::Mutex;
use serde_json::{Value, from_value, json};
use tokio::sync::watch;
use tokio::task::spawn_blocking;

use super::operations::{self, Cost, Reply, is_write};
use super::partitions::Partitions;
use crate::data::DataFolder;
use crate::instruments::Instruments;
use crate::template::Resource;

const TTL_SWEEP_INTERVAL: Duration = Duration::from_secs(60);
/// A little more than the thousand pages after which SQLite starts its write-ahead log again.
const JOURNAL_BYTES: u64 = 4_300_000;

/// dynoxide looks for the highest sequence number at every write. Without this it reads every record to do so.
const INDEX_THE_STREAM: &str = "CREATE INDEX IF NOT EXISTS stream_order \
                                ON _stream_records (table_name, CAST(sequence_number AS INTEGER))";
/// How far each reader of the stream has got.
const KEEP_CHECKPOINTS: &str =
    "CREATE TABLE IF NOT EXISTS stream_checkpoints (reader TEXT PRIMARY KEY, position INTEGER NOT NULL)";

pub struct Table {
    pub name: String,
    pub partition_key: String,
    pub written: watch::Sender<()>,
    pub(super) instruments: &'static Instruments,
    pub(super) latency: Duration,
    /// A second connection, so that a read does not wait while a write is synced to disk.
    pub(super) reader: Database,
    /// Writers take turns here, since SQLite's way of making two of them wait is to sleep.
    pub(super) writer: Mutex<Writer>,
}

pub(super) struct Writer {
    database: Database,
    partitions: Partitions,
    /// For what dynoxide does not do: it keeps no checkpoints, and never trims its stream.
    pub sql: rusqlite::Connection,
}

impl Table {
    pub fn open(
        data: &DataFolder,
        resource: &Resource,
        latency: Duration,
        fsync: bool,
        instruments: &'static Instruments,
    ) -> Result<Self> {
        let path = data.root().join("table.sqlite");
        let file = path.to_str().context("the data folder's name is not UTF-8")?;
        let connect = || Database::new(file).with_context(|| format!("cannot open {file}"));
        let database = connect()?;
        if !fsync {
            // The only way that dynoxide offers to set `synchronous = NORMAL`.
            database.disable_bulk_loading()?;
        }
        create_if_missing(&database, resource)?;
        let sql = rusqlite::Connection::open(&path)?;
        sql.pragma_update(None, "synchronous", "NORMAL")?;
        sql.execute(INDEX_THE_STREAM, [])?;
        sql.execute(KEEP_CHECKPOINTS, [])?;
        if fsync {
            reserve_journal(&path).context("cannot make room for the table's journal")?;
        }
        let key_name = |index: usize| {
            let name = resource.properties["KeySchema"][index]["AttributeName"].as_str();
            name.map(str::to_owned).context("the table lacks a key")
        };
        let partitions = Partitions::new(&resource.name, [key_name(0)?, key_name(1)?]);
        Ok(Self {
            name: resource.name.clone(),
            partition_key: key_name(0)?,
            written: watch::Sender::new(()),
            instruments,
            latency,
            reader: connect()?,
            writer: Mutex::new(Writer { database, partitions, sql }),
        })
    }

    /// Blocks until the operation is done. A write may be throttled.
    pub(super) fn execute(&self, operation: &str, request: Value) -> (Reply, Cost) {
        self.execute_with(operation, request, |writer, request| {
            writer.partitions.write(&writer.database, operation, request)
        })
    }

    pub(super) fn execute_unthrottled(&self, operation: &str, request: Value) -> Reply {
        let write = |writer: &mut Writer, request| operations::execute(&writer.database, operation, request);
        self.execute_with(operation, request, write).0
    }

    fn execute_with(
        &self,
        operation: &str,
        request: Value,
        write: impl FnOnce(&mut Writer, Value) -> (Reply, Cost),
    ) -> (Reply, Cost) {
        if !is_write(operation) {
            return operations::execute(&self.reader, operation, request);
        }
        let outcome = write(&mut self.writer.lock(), request);
        self.written.send_replace(());
        outcome
    }

    pub async fn sweep_expired(&'static self) {
        loop {
            let swept =
                async { anyhow::Ok(spawn_blocking(|| self.writer.lock().database.sweep_ttl()).await??) };
            if let Err(error) = swept.await {
                tracing::error!(%error, "cannot delete expired items");
            }
            tokio::time::sleep(TTL_SWEEP_INTERVAL).await;
        }
    }
}

/// Syncing a file that has grown now and then takes a hundred times as long as syncing one that was overwritten.
/// SQLite passes over the zeros, as over anything else after its last good frame.
fn reserve_journal(database: &Path) -> io::Result<()> {
    let mut journal = OpenOptions::new().append(true).open(database.with_extension("sqlite-wal"))?;
    let missing = JOURNAL_BYTES.saturating_sub(journal.metadata()?.len());
    io::copy(&mut io::repeat(0).take(missing), &mut journal)?;
    journal.sync_all()
}

fn create_if_missing(database: &Database, table: &Resource) -> Result<()> {
    let properties = &table.properties;
    let metadata = database.get_table_metadata(&table.name)?;
    if metadata.is_none() {
        let mut request = properties.clone();
        request["TableName"] = table.name.as_str().into();
        request["StreamSpecification"]["StreamEnabled"] = true.into();
        database.create_table(from_value(request)?)?;
    }
    if metadata.is_none_or(|metadata| !metadata.ttl_enabled) {
        let ttl = &properties["TimeToLiveSpecification"];
        database.update_time_to_live(from_value(
            json!({ "TableName": table.name, "TimeToLiveSpecification": ttl }),
        )?)?;
    }
    Ok(())
}
