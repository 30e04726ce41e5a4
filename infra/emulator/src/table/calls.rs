//! A function's call to DynamoDB: the faults that it meets, the delay, and the bill.

use std::time::Duration;

use async_trait::async_trait;
use axum::http::StatusCode;
use axum::response::Response;
use serde_json::{Map, Value};
use tokio::task::block_in_place;

use super::database::Table;
use super::operations::{Cost, Refusal, Reply, is_write, respond};
use crate::faults::{Fault, Faults, Occasion, Strike};
use crate::usage::Usage;

const INJECTED: &str = "An injected fault.";

/// Whoever makes a call. Some faults strike the caller, and not the call.
#[async_trait]
pub trait Caller: Sync {
    fn name(&self) -> &str;
    async fn kill(&self);
    async fn freeze(&self, duration: Duration);
}

impl Table {
    pub async fn call(&self, caller: &dyn Caller, operation: &str, body: &[u8]) -> Response {
        respond(self.call_through_faults(caller, operation, body).await)
    }

    /// For looking into the table, or changing it, from outside.
    pub fn call_unmetered(&self, operation: &str, mut request: Map<String, Value>) -> Response {
        request.insert("TableName".to_owned(), self.name.as_str().into());
        respond(block_in_place(|| self.execute_unthrottled(operation, request.into())))
    }

    async fn call_through_faults(&self, caller: &dyn Caller, operation: &str, body: &[u8]) -> Reply {
        let mut request = serde_json::from_slice::<Map<_, _>>(body).map_err(|error| {
            Refusal::new(StatusCode::BAD_REQUEST, "SerializationException", &error.to_string())
        })?;
        let faults = &self.instruments.faults;
        let keys = partition_keys(&self.partition_key, &request);
        let occasion = Occasion { function: caller.name(), operation, subjects: &keys };
        refuse_if_struck(faults, occasion, &request)?;
        if operation == "PutItem" && faults.strikes(Fault::IgnoreConditions, occasion) {
            request.retain(|name, _| !name.contains("Expression"));
        }
        let mishap = Mishap::draw(faults, occasion);
        if !mishap.spares(caller, false).await {
            return Err(injected_failure());
        }
        let reply = self.execute_and_bill(occasion, request);

        let landed = reply.is_ok() && is_write(operation);
        if landed && faults.strikes(Fault::KillAfterWrite, occasion) {
            caller.kill().await;
        }
        if !mishap.spares(caller, true).await || (landed && faults.strikes(Fault::LoseWriteReply, occasion)) {
            return Err(injected_failure());
        }
        reply
    }

    fn execute_and_bill(&self, occasion: Occasion, request: Map<String, Value>) -> Reply {
        // Handing the call to another thread and back would add to every edit's latency.
        block_in_place(|| {
            // Half on the way there and half on the way back. Tokio's timer would round each up to a millisecond.
            std::thread::sleep(self.latency / 2);
            let (reply, cost) = self.execute(occasion.operation, request.into());
            self.instruments.meter.record(|usage| bill(usage, occasion, &cost));
            std::thread::sleep(self.latency / 2);
            reply
        })
    }
}

fn refuse_if_struck(
    faults: &Faults,
    occasion: Occasion,
    request: &Map<String, Value>,
) -> Result<(), Refusal> {
    if faults.strikes(Fault::ThrottleStore, occasion) {
        return Err(Refusal::throttled(INJECTED));
    }
    // dynoxide runs one transaction at a time, so by itself it never says this.
    if let Some(Value::Array(actions)) = request.get("TransactItems")
        && faults.strikes(Fault::ConflictTransaction, occasion)
    {
        let codes = (0..actions.len()).map(|index| (index == 0).then_some("TransactionConflict"));
        return Err(Refusal::cancelled(INJECTED, codes));
    }
    let of_its_kind = if is_write(occasion.operation) { Fault::FailWrites } else { Fault::FailReads };
    if faults.strikes(Fault::FailStore, occasion) || faults.strikes(of_its_kind, occasion) {
        return Err(injected_failure());
    }
    Ok(())
}

/// What is to happen to the function itself, just before its call takes effect or just after.
struct Mishap {
    kill: Option<Strike>,
    freeze: Option<Strike>,
}

impl Mishap {
    fn draw(faults: &Faults, occasion: Occasion) -> Self {
        Self {
            kill: faults.strike(Fault::KillAtStoreCall, occasion),
            freeze: faults.strike(Fault::FreezeAtStoreCall, occasion),
        }
    }

    /// Lets what is due happen, and says whether the function still lives.
    async fn spares(&self, caller: &dyn Caller, after_call: bool) -> bool {
        let is_due = |strike: &&Strike| strike.after_call == after_call;
        if let Some(freeze) = self.freeze.as_ref().filter(is_due) {
            caller.freeze(freeze.duration).await;
        }
        let killed = self.kill.as_ref().filter(is_due).is_some();
        if killed {
            caller.kill().await;
        }
        !killed
    }
}

fn bill(usage: &mut Usage, occasion: Occasion, cost: &Cost) {
    let Occasion { function, operation, subjects } = occasion;
    if is_write(operation) {
        let prefix = subjects.first().and_then(|key| key.split_inclusive('#').next()).unwrap_or_default();
        usage.throttled_writes += cost.throttled_items;
        usage.write_units += cost.units;
        usage.index_write_units += cost.index_units;
        usage.failed_conditions += u64::from(cost.condition_failed);
        *usage.write_units_by_prefix.entry(prefix.to_owned()).or_default() += cost.units;
        usage.of(function).write_units += cost.units;
    } else {
        usage.read_units += cost.units;
        usage.of(function).read_units += cost.units;
    }
}

/// The partition keys that a request names, however deep in a batch or a transaction.
fn partition_keys(attribute: &str, request: &Map<String, Value>) -> Vec<String> {
    let text = |value: &Value| value["S"].as_str().map(str::to_owned);
    if request.contains_key("KeyConditionExpression") {
        // Without parsing the expression, any of its values may be the key.
        let values = request.get("ExpressionAttributeValues").and_then(Value::as_object);
        return values.into_iter().flat_map(Map::values).filter_map(text).collect();
    }
    let mut keys = Vec::new();
    let mut unvisited: Vec<_> = request.values().collect();
    while let Some(value) = unvisited.pop() {
        match (value.get(attribute).and_then(text), value) {
            (Some(key), _) => keys.push(key),
            (None, Value::Object(members)) => unvisited.extend(members.values()),
            (None, Value::Array(items)) => unvisited.extend(items.iter().rev()),
            (None, _) => {}
        }
    }
    keys
}

fn injected_failure() -> Refusal {
    Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "InternalServerError", INJECTED)
}
