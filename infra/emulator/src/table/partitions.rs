//! A partition takes 1,000 write units a second, and throttles what comes on top of that.
//!
//! Each partition key has a token bucket that holds one second's worth. A write is let in while any token is
//! left and may overdraw the bucket, so a large item is never starved by small ones.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use dynoxide::Database;
use dynoxide::types::item_size;
use serde_json::{Map, Value, json};

use super::operations::{self, Cost, Refusal, Reply, parse, size_of_new_item};
use crate::usage::units;

const UNITS_PER_SECOND: f64 = 1000.0;
const BUCKET: Duration = Duration::from_secs(1);
const THROTTLED: &str = "Throughput exceeds the 1,000 write units a second of one partition.";

pub struct Partitions {
    table: String,
    /// The partition key, and the sort key.
    key_names: [String; 2],
    /// When the bucket of each partition key will be full again.
    full_at: HashMap<String, Instant>,
}

impl Partitions {
    pub fn new(table: &str, key_names: [String; 2]) -> Self {
        Self { table: table.to_owned(), key_names, full_at: HashMap::new() }
    }

    pub fn write(&mut self, database: &Database, operation: &str, request: Value) -> (Reply, Cost) {
        if self.full_at.len() == self.full_at.capacity() {
            let now = Instant::now();
            self.full_at.retain(|_, full_at| *full_at > now);
        }
        match operation {
            "BatchWriteItem" => self.write_batch(database, request),
            "TransactWriteItems" => self.write_transaction(database, request),
            _ => self.write_item(database, operation, request),
        }
    }

    fn write_item(&mut self, database: &Database, operation: &str, request: Value) -> (Reply, Cost) {
        let partition = self.partition_of(&request).to_owned();
        if self.is_spent(&partition) {
            return throttled(Refusal::throttled(THROTTLED), 1);
        }
        let (reply, cost) = operations::execute(database, operation, request);
        self.charge(partition, cost.units - cost.index_units);
        (reply, cost)
    }

    /// The items that do not get in come back as unprocessed. It is an error only if none gets in.
    fn write_batch(&mut self, database: &Database, mut request: Value) -> (Reply, Cost) {
        let mut unprocessed = Vec::new();
        if let Some(Value::Array(entries)) =
            request.get_mut("RequestItems").and_then(|all| all.get_mut(&self.table))
        {
            unprocessed.extend(entries.extract_if(.., |entry| {
                let is_spent = self.is_spent(self.partition_of(action_in(entry)));
                if !is_spent {
                    self.charge_for(database, action_in(entry), 1);
                }
                is_spent
            }));
            if entries.is_empty() && !unprocessed.is_empty() {
                return throttled(Refusal::throttled(THROTTLED), unprocessed.len());
            }
        }
        let (mut reply, mut cost) = operations::execute(database, "BatchWriteItem", request);
        if let Some(json) = reply.as_mut().ok().filter(|_| !unprocessed.is_empty()) {
            cost.throttled_items = unprocessed.len() as u64;
            *json = json!({ "UnprocessedItems": { &self.table: unprocessed } }).to_string();
        }
        (reply, cost)
    }

    fn write_transaction(&mut self, database: &Database, request: Value) -> (Reply, Cost) {
        let actions: Vec<_> =
            request["TransactItems"].as_array().into_iter().flatten().map(action_in).collect();
        let spent: Vec<_> = actions.iter().map(|action| self.is_spent(self.partition_of(action))).collect();
        if spent.contains(&true) {
            let codes = spent.iter().map(|is_spent| is_spent.then_some("ThrottlingError"));
            return throttled(Refusal::cancelled(THROTTLED, codes), actions.len());
        }
        actions.into_iter().for_each(|action| self.charge_for(database, action, 2));
        operations::execute(database, "TransactWriteItems", request)
    }

    fn is_spent(&self, partition: &str) -> bool {
        self.full_at.get(partition).is_some_and(|&full_at| full_at >= Instant::now() + BUCKET)
    }

    fn charge(&mut self, partition: String, units: f64) {
        let now = Instant::now();
        let full_at = self.full_at.entry(partition).or_insert(now);
        *full_at = now.max(*full_at) + Duration::from_secs_f64(units.max(0.0) / UNITS_PER_SECOND);
    }

    /// DynamoDB reports only the sum for several items, so each is sized here: the larger of old and new.
    fn charge_for(&mut self, database: &Database, action: &Value, factor: u64) {
        let key: Map<_, _> =
            self.key_names.iter().map(|name| (name.clone(), item_in(action)[name].clone())).collect();
        let old =
            parse(&json!({ "TableName": self.table, "Key": key })).and_then(|get| database.get_item(get));
        // A key that cannot be read makes the write itself fail, with the cause.
        let old_size = old.ok().and_then(|reply| reply.item).as_ref().map_or(0, item_size);
        let units = factor * units(old_size.max(size_of_new_item(action)), 1);
        self.charge(self.partition_of(action).to_owned(), units as f64);
    }

    fn partition_of<'a>(&self, action: &'a Value) -> &'a str {
        item_in(action)[&self.key_names[0]]["S"].as_str().unwrap_or_default()
    }
}

/// What `{"PutRequest": …}`, `{"Update": …}` and the like wrap.
fn action_in(entry: &Value) -> &Value {
    entry.as_object().and_then(|members| members.values().next()).unwrap_or(entry)
}

fn item_in(action: &Value) -> &Value {
    action.get("Item").unwrap_or(&action["Key"])
}

fn throttled(refusal: Refusal, items: usize) -> (Reply, Cost) {
    (Err(refusal), Cost { throttled_items: items as u64, ..Cost::default() })
}
