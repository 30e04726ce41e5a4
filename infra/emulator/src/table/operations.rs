//! Carries out one DynamoDB operation, and works out what AWS would bill for it.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use dynoxide::types::{ConsumedCapacity, item_size};
use dynoxide::{Database, DynoxideError, Item};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::usage::units;

/// The JSON of an answer.
pub type Reply = Result<String, Refusal>;

pub struct Refusal {
    status: StatusCode,
    json: String,
}

#[derive(Default)]
pub struct Cost {
    pub units: f64,
    pub index_units: f64,
    pub condition_failed: bool,
    pub throttled_items: u64,
}

pub fn is_write(operation: &str) -> bool {
    matches!(operation, "PutItem" | "UpdateItem" | "DeleteItem" | "BatchWriteItem" | "TransactWriteItems")
}

pub fn execute(database: &Database, operation: &str, mut request: Value) -> (Reply, Cost) {
    request["ReturnConsumedCapacity"] = "INDEXES".into();
    // A failed condition is billed by the size of the item, which only this tells us.
    let wants_old_item = request["ReturnValuesOnConditionCheckFailure"] == "ALL_OLD";
    if request.get("ConditionExpression").is_some() {
        request["ReturnValuesOnConditionCheckFailure"] = "ALL_OLD".into();
    }
    let mut cost = Cost::default();
    let mut reply = dispatch(database, operation, &request, &mut cost);
    match &mut reply {
        Err(DynoxideError::ConditionalCheckFailedException(_, old_item)) => {
            let size = size_of_new_item(&request).max(old_item.as_ref().map_or(0, item_size));
            cost = Cost::of_failed_condition(units(size, 1));
            old_item.take_if(|_| !wants_old_item);
        }
        Err(DynoxideError::TransactionCanceledException(..)) => {
            let actions = request["TransactItems"].as_array().into_iter().flatten();
            cost = Cost::of_failed_condition(
                actions.map(|action| 2 * units(size_of_new_item(&action["Put"]), 1)).sum(),
            );
        }
        _ => {}
    }
    (reply.map_err(Refusal::from), cost)
}

pub fn read_stream(database: &Database, operation: &str, body: &[u8]) -> Reply {
    let request = serde_json::from_slice(body)
        .map_err(|error| DynoxideError::ValidationException(error.to_string()))?;
    Ok(match operation {
        "GetShardIterator" => to_json(&database.get_shard_iterator(parse(&request)?)?),
        "GetRecords" => to_json(&database.get_records(parse(&request)?)?),
        _ => Err(lacking(operation)),
    }?)
}

pub fn respond(reply: Reply) -> Response {
    let (status, json) =
        reply.map_or_else(|refusal| (refusal.status, refusal.json), |json| (StatusCode::OK, json));
    (status, [(header::CONTENT_TYPE, "application/json")], json).into_response()
}

impl Refusal {
    pub fn new(status: StatusCode, kind: &str, message: &str) -> Self {
        Self { status, json: json!({ "__type": kind, "message": message }).to_string() }
    }

    pub fn throttled(message: &str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "ThrottlingException", message)
    }

    /// A transaction's, with the code of each action that is a cause.
    pub fn cancelled<'a>(message: &str, codes: impl Iterator<Item = Option<&'a str>>) -> Self {
        let reasons = Value::from_iter(codes.map(|code| json!({ "Code": code.unwrap_or("None") })));
        let error = json!({ "__type": "TransactionCanceledException", "Message": message, "CancellationReasons": reasons });
        Self { status: StatusCode::BAD_REQUEST, json: error.to_string() }
    }
}

impl From<DynoxideError> for Refusal {
    fn from(error: DynoxideError) -> Self {
        let status = if error.status_code() < 500 {
            StatusCode::BAD_REQUEST
        } else {
            StatusCode::INTERNAL_SERVER_ERROR
        };
        Self { status, json: error.to_json() }
    }
}

fn dispatch(
    database: &Database,
    operation: &str,
    request: &Value,
    cost: &mut Cost,
) -> dynoxide::Result<String> {
    // Each operation has types of its own, which share no trait.
    macro_rules! run {
        ($method:ident) => {{
            let mut reply = database.$method(parse(request)?)?;
            if let Some(consumed) = reply.consumed_capacity.take() {
                consumed.add_to(cost);
            }
            to_json(&reply)
        }};
    }
    match operation {
        "GetItem" => run!(get_item),
        "Query" => run!(query),
        "Scan" => run!(scan),
        "BatchGetItem" => run!(batch_get_item),
        "TransactGetItems" => run!(transact_get_items),
        "PutItem" => run!(put_item),
        "UpdateItem" => run!(update_item),
        "DeleteItem" => run!(delete_item),
        "BatchWriteItem" => run!(batch_write_item),
        "TransactWriteItems" => run!(transact_write_items),
        _ => Err(lacking(operation)),
    }
}

fn lacking(operation: &str) -> DynoxideError {
    DynoxideError::ValidationException(format!("`shapesync dev` lacks {operation}"))
}

fn to_json(reply: &impl Serialize) -> dynoxide::Result<String> {
    serde_json::to_string(reply).map_err(|error| DynoxideError::InternalServerError(error.to_string()))
}

pub fn parse<T: DeserializeOwned>(request: &Value) -> dynoxide::Result<T> {
    T::deserialize(request).map_err(|error| DynoxideError::ValidationException(error.to_string()))
}

pub fn size_of_new_item(put: &Value) -> usize {
    Item::deserialize(&put["Item"]).map_or(0, |item| item_size(&item))
}

impl Cost {
    fn of_failed_condition(units: u64) -> Self {
        Self { units: units as f64, condition_failed: true, ..Self::default() }
    }
}

trait Consumed {
    fn add_to(self, cost: &mut Cost);
}

impl Consumed for ConsumedCapacity {
    fn add_to(self, cost: &mut Cost) {
        cost.units += self.capacity_units;
        let indexes = self.global_secondary_indexes.iter().flat_map(|indexes| indexes.values());
        cost.index_units += indexes.map(|index| index.capacity_units).sum::<f64>();
    }
}

impl Consumed for Vec<ConsumedCapacity> {
    fn add_to(self, cost: &mut Cost) {
        self.into_iter().for_each(|table| table.add_to(cost));
    }
}
