//! The table, and the few kinds of request that are made of it. Every read is consistent.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_runtime::{Api, Error, Failure, SdkConfig, Service, settings};

use crate::attribute::Item;
use crate::round_trip::RoundTrip;
use crate::{Page, Row, Span, Write};

/// How many requests one task has in flight.
pub(crate) const CONCURRENCY: usize = 8;
const DYNAMODB: Api = Api {
    host: "dynamodb",
    signing_name: "dynamodb",
    target: "DynamoDB_20120810",
    content_type: "application/x-amz-json-1.0",
    // A request that hangs is tried again well within API Gateway's 29 seconds.
    timeout: Duration::from_secs(8),
};
const CONDITION_FAILED: &str = "ConditionalCheckFailedException";

#[derive(Clone)]
pub struct Table {
    pub(crate) service: Arc<Service>,
    name: String,
    pub(crate) round_trip: Arc<RoundTrip>,
}

/// What came of putting an item whose key may be taken.
pub(crate) enum Claim {
    Won,
    /// With the item that has the key, if the store says. It may be from an earlier try of the same request.
    Lost(Option<Row>),
}

/// An item's `pk` and `sk`.
pub(crate) type Key = (String, String);

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub(crate) struct Request<'a, T> {
    table_name: &'a str,
    #[serde(flatten)]
    input: &'a T,
}

/// What we read of any reply.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Reply {
    item: Option<Item>,
    attributes: Option<Item>,
    #[serde(default)]
    items: Vec<Item>,
    last_evaluated_key: Option<Item>,
}

impl Table {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        let service = Arc::new(Service::new(aws, DYNAMODB)?);
        Ok(Self { service, name: settings::required("TABLE_NAME")?, round_trip: Arc::default() })
    }

    pub(crate) fn request<'a, T>(&'a self, input: &'a T) -> Request<'a, T> {
        Request { table_name: &self.name, input }
    }

    async fn read(&self, operation: &str, mut input: Value) -> Result<Reply> {
        if let Some(members) = input.as_object_mut() {
            members.retain(|_, value| !value.is_null());
        }
        self.service.try_call(operation, &self.request(&input)).await.map_err(problem)
    }

    /// The inner error is the item that failed the condition, if the write asked for it.
    async fn write(&self, write: Write) -> Result<Result<Reply, Option<Item>>> {
        match self.service.try_call(&format!("{}Item", write.action()), &self.request(&write)).await {
            Ok(reply) => Ok(Ok(reply)),
            Err(failure) if failure.kind == CONDITION_FAILED => Ok(Err(obstacle(&failure))),
            Err(failure) => Err(problem(failure)),
        }
    }

    /// Whether the write's condition held.
    async fn met(&self, write: Write) -> Result<bool> {
        Ok(self.write(write).await?.is_ok())
    }

    pub async fn get(&self, pk: &str, sk: &str) -> Result<Option<Row>> {
        let reply = self.read("GetItem", json!({"Key": Row::key(pk, sk), "ConsistentRead": true})).await?;
        reply.item.map(Row::from_item).transpose()
    }

    pub async fn put(&self, row: Row) -> Result<()> {
        self.write(Write::put(row)).await.map(drop)
    }

    /// False if the key is taken, which may be by an earlier try of this same request.
    pub async fn put_new(&self, row: Row) -> Result<bool> {
        Ok(matches!(self.claim(row).await?, Claim::Won))
    }

    pub(crate) async fn claim(&self, row: Row) -> Result<Claim> {
        match self.write(Write::put(row).only_if("attribute_not_exists(pk)").returning_obstacle()).await? {
            Ok(_) => Ok(Claim::Won),
            Err(holder) => holder.map(Row::from_item).transpose().map(Claim::Lost),
        }
    }

    /// Puts `row` in place of `old`, unless that one's `attribute` has changed since it was read.
    pub(crate) async fn put_over(&self, row: Row, old: &Row, attribute: &str) -> Result<bool> {
        self.met(Write::put(row).only_if_equal(attribute, old.value(attribute)?)).await
    }

    /// The item as it is after an update, or `None` if the condition did not hold.
    pub async fn update(&self, write: Write) -> Result<Option<Row>> {
        let reply = self.write(write.returning_result()).await?;
        reply.ok().and_then(|reply| reply.attributes).map(Row::from_item).transpose()
    }

    /// Sets some numbers of an item and adds to others. False if the item `must_exist`, and does not.
    pub async fn amend(
        &self,
        (pk, sk): (&str, &str),
        set: &[(&str, u64)],
        add: &[(&str, u64)],
        must_exist: bool,
    ) -> Result<bool> {
        let set = [set, &[("f", crate::FORMAT)]].concat();
        let sets = set.iter().map(|(name, _)| format!("#{name} = :{name}"));
        let additions = add.iter().map(|(name, _)| format!("#{name} = #{name} + :{name}"));
        let expression = format!("SET {}", sets.chain(additions).collect::<Vec<_>>().join(", "));
        let mut write = Write::update(Row::new(pk, sk), &expression);
        for (name, number) in set.iter().chain(add) {
            write = write.with_name(&format!("#{name}"), name).with_number(&format!(":{name}"), *number);
        }
        self.met(if must_exist { write.only_if("attribute_exists(pk)") } else { write }).await
    }

    pub async fn delete(&self, pk: &str, sk: &str) -> Result<()> {
        self.write(Write::delete(Row::new(pk, sk))).await.map(drop)
    }

    /// Deletes `row`, unless its `attribute` has changed since it was read.
    pub async fn delete_unchanged(&self, row: &Row, attribute: &str) -> Result<bool> {
        let deletion = Write::delete(Row::new(row.pk(), row.sk()));
        self.met(deletion.only_if_equal(attribute, row.value(attribute)?)).await
    }

    pub async fn page(&self, span: Span) -> Result<Page> {
        let (condition, values) = match &span.bounds {
            None => ("pk = :pk", json!({":pk": {"S": span.pk}})),
            Some((first, last)) => (
                "pk = :pk AND sk BETWEEN :first AND :last",
                json!({":pk": {"S": span.pk}, ":first": {"S": first}, ":last": {"S": last}}),
            ),
        };
        let query = json!({
            "KeyConditionExpression": condition,
            "ExpressionAttributeValues": values,
            "ExclusiveStartKey": span.after.as_ref().map(|sk| Row::key(&span.pk, sk)),
            "ScanIndexForward": !span.descending,
            "Limit": span.limit,
            "ConsistentRead": true,
        });
        let sent = Instant::now();
        let reply = self.read("Query", query).await?;
        self.round_trip.note(sent.elapsed());
        let (rows, last) = reply.into_page()?;
        Ok(Page { rows, rest: last.map(|(_, sk)| span.after(Some(sk))) })
    }

    pub async fn first(&self, span: Span) -> Result<Option<Row>> {
        Ok(self.page(span.limit(1)).await?.rows.pop())
    }

    pub async fn all(&self, span: Span) -> Result<Vec<Row>> {
        let (mut rows, mut rest) = (Vec::new(), Some(span));
        while let Some(span) = rest {
            let page = self.page(span).await?;
            rows.extend(page.rows);
            rest = page.rest;
        }
        Ok(rows)
    }

    /// The keys of what is due on `agenda`. The index lags, so read each item again.
    pub async fn due(&self, agenda: &str, now: Timestamp) -> Result<Vec<(String, String)>> {
        let (mut keys, mut after) = (Vec::new(), None);
        loop {
            let query = json!({
                "IndexName": "agenda",
                "KeyConditionExpression": "agenda = :agenda AND dueAt <= :now",
                "ExpressionAttributeValues": {":agenda": {"S": agenda}, ":now": {"N": now.millis().to_string()}},
                "ExclusiveStartKey": after,
            });
            let reply = self.read("Query", query).await?;
            keys.extend(reply.items.iter().filter_map(key_of));
            after = reply.last_evaluated_key;
            if after.is_none() {
                return Ok(keys);
            }
        }
    }

    /// One page of the items that pass `filter`, and the key to go on after. `texts` fills its placeholders.
    pub(crate) async fn scan(
        &self,
        filter: &str,
        texts: &[(&str, &str)],
        after: Option<&Key>,
    ) -> Result<(Vec<Row>, Option<Key>)> {
        let values: Value =
            texts.iter().map(|(placeholder, text)| (*placeholder, json!({"S": text}))).collect();
        let scan = json!({
            "FilterExpression": filter,
            "ExpressionAttributeValues": values,
            "ExclusiveStartKey": after.map(|(pk, sk)| Row::key(pk, sk)),
            "ConsistentRead": true,
        });
        self.read("Scan", scan).await?.into_page()
    }
}

impl Reply {
    fn into_page(self) -> Result<(Vec<Row>, Option<Key>)> {
        let rows = self.items.into_iter().map(Row::from_item).collect::<Result<_>>()?;
        Ok((rows, self.last_evaluated_key.as_ref().and_then(key_of)))
    }
}

fn key_of(item: &Item) -> Option<Key> {
    let text = |name: &str| item.get(name)?.text().map(str::to_owned);
    text("pk").zip(text("sk"))
}

/// The item that a write's condition failed on.
fn obstacle(failure: &Failure) -> Option<Item> {
    Item::deserialize(&failure.body["Item"]).ok()
}

/// What one of DynamoDB's errors means to a caller.
pub(crate) fn problem(failure: Failure) -> Problem {
    const LASTING: [&str; 3] = ["ValidationException", "AccessDeniedException", "ResourceNotFoundException"];
    let message = ["message", "Message"].iter().find_map(|name| failure.body[name].as_str());
    let cause = format!("{failure}: {}", message.unwrap_or_default());
    if LASTING.contains(&failure.kind.as_str()) || (failure.status.is_none() && !failure.may_pass) {
        Problem::internal(cause)
    } else {
        Problem::unavailable(cause)
    }
}
