//! The table, and the few kinds of request that are made of it. Every read is consistent.

use std::sync::Arc;
use std::time::{Duration, Instant};

use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::{Builder, StalledStreamProtectionConfig};
use aws_sdk_dynamodb::error::{DisplayErrorContext, ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::operation::put_item::PutItemError;
use aws_sdk_dynamodb::types::AttributeValue::{N, S};
use aws_sdk_dynamodb::types::ReturnValuesOnConditionCheckFailure::AllOld;
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_runtime::{Error, SdkConfig, settings};

use crate::round_trip::RoundTrip;
use crate::{Page, Row, Span};

/// How many requests one task has in flight.
pub(crate) const CONCURRENCY: usize = 8;
/// A request that hangs is tried again well within API Gateway's 29 seconds.
const ATTEMPT_TIMEOUT: Duration = Duration::from_secs(8);
const CONDITION_FAILED: &str = "ConditionalCheckFailedException";

#[derive(Clone)]
pub struct Table {
    client: Client,
    name: String,
    pub(crate) round_trip: Arc<RoundTrip>,
}

/// What came of putting an item whose key may be taken.
pub(crate) enum Claim {
    Won,
    /// With the item that has the key, if the store says. It may be from an earlier try of the same request.
    Lost(Option<Row>),
}

impl Table {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        let timeouts = aws.timeout_config().map(|timeouts| timeouts.to_builder()).unwrap_or_default();
        let timeouts = timeouts.operation_attempt_timeout(ATTEMPT_TIMEOUT).build();
        // That timeout also catches a stalled call, so watching each one's bytes would be wasted work.
        let config = Builder::from(aws).stalled_stream_protection(StalledStreamProtectionConfig::disabled());
        let config = config.timeout_config(timeouts).build();
        Ok(Self {
            client: Client::from_conf(config),
            name: settings::required("TABLE_NAME")?,
            round_trip: Arc::default(),
        })
    }

    pub fn client(&self) -> &Client {
        &self.client
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub async fn get(&self, pk: &str, sk: &str) -> Result<Option<Row>> {
        let request = self.client.get_item().table_name(&self.name).set_key(Some(Row::key(pk, sk)));
        request.consistent_read(true).send().await.map_err(problem)?.item.map(Row::from_item).transpose()
    }

    pub async fn put(&self, row: Row) -> Result<()> {
        let request = self.client.put_item().table_name(&self.name).set_item(Some(row.into_item()));
        request.send().await.map(drop).map_err(problem)
    }

    /// False if the key is taken, which may be by an earlier try of this same request.
    pub async fn put_new(&self, row: Row) -> Result<bool> {
        Ok(matches!(self.claim(row).await?, Claim::Won))
    }

    pub(crate) async fn claim(&self, row: Row) -> Result<Claim> {
        let request = self.client.put_item().table_name(&self.name).set_item(Some(row.into_item()));
        let request = request.condition_expression("attribute_not_exists(pk)");
        let Err(error) = request.return_values_on_condition_check_failure(AllOld).send().await else {
            return Ok(Claim::Won);
        };
        match error.as_service_error() {
            Some(PutItemError::ConditionalCheckFailedException(failure)) => {
                failure.item.clone().map(Row::from_item).transpose().map(Claim::Lost)
            }
            _ => Err(problem(error)),
        }
    }

    /// Puts `row` in place of `old`, unless that one's `attribute` has changed since it was read.
    pub(crate) async fn put_over(&self, row: Row, old: &Row, attribute: &str) -> Result<bool> {
        let request = self.client.put_item().table_name(&self.name).set_item(Some(row.into_item()));
        let request = request.condition_expression("#a = :v").expression_attribute_names("#a", attribute);
        met(request.expression_attribute_values(":v", old.value(attribute)?).send().await)
    }

    /// Sets some numbers of an item and adds to others. False if the item `must_exist`, and does not.
    pub async fn amend(
        &self,
        (pk, sk): (&str, &str),
        set: &[(&str, u64)],
        add: &[(&str, u64)],
        must_exist: bool,
    ) -> Result<bool> {
        let mut request = self.client.update_item().table_name(&self.name).set_key(Some(Row::key(pk, sk)));
        let set = [set, &[("f", crate::FORMAT)]].concat();
        for (name, number) in set.iter().chain(add) {
            request = request
                .expression_attribute_names(format!("#{name}"), *name)
                .expression_attribute_values(format!(":{name}"), N(number.to_string()));
        }
        let sets = set.iter().map(|(name, _)| format!("#{name} = :{name}"));
        let additions = add.iter().map(|(name, _)| format!("#{name} = #{name} + :{name}"));
        let expression = format!("SET {}", sets.chain(additions).collect::<Vec<_>>().join(", "));
        let condition = must_exist.then(|| "attribute_exists(pk)".to_owned());
        met(request.update_expression(expression).set_condition_expression(condition).send().await)
    }

    pub async fn delete(&self, pk: &str, sk: &str) -> Result<()> {
        let request = self.client.delete_item().table_name(&self.name).set_key(Some(Row::key(pk, sk)));
        request.send().await.map(drop).map_err(problem)
    }

    /// Deletes `row`, unless its `attribute` has changed since it was read.
    pub async fn delete_unchanged(&self, row: &Row, attribute: &str) -> Result<bool> {
        let request =
            self.client.delete_item().table_name(&self.name).set_key(Some(Row::key(row.pk(), row.sk())));
        let request = request.condition_expression("#a = :v").expression_attribute_names("#a", attribute);
        met(request.expression_attribute_values(":v", row.value(attribute)?).send().await)
    }

    pub async fn page(&self, span: Span) -> Result<Page> {
        let request = self.client.query().table_name(&self.name).consistent_read(true);
        let request = match span.bounds.clone() {
            None => request.key_condition_expression("pk = :pk"),
            Some((first, last)) => request
                .key_condition_expression("pk = :pk AND sk BETWEEN :first AND :last")
                .expression_attribute_values(":first", S(first))
                .expression_attribute_values(":last", S(last)),
        };
        let sent = Instant::now();
        let output = request
            .expression_attribute_values(":pk", S(span.pk.clone()))
            .set_exclusive_start_key(span.after.as_ref().map(|sk| Row::key(&span.pk, sk)))
            .scan_index_forward(!span.descending)
            .set_limit(span.limit)
            .send()
            .await
            .map_err(problem)?;
        self.round_trip.note(sent.elapsed());
        let last = output.last_evaluated_key.and_then(|key| key.get("sk")?.as_s().ok().cloned());
        let rows = output.items.unwrap_or_default().into_iter().map(Row::from_item).collect::<Result<_>>()?;
        Ok(Page { rows, rest: last.map(|sk| span.after(Some(sk))) })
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

    /// The keys, as `(pk, sk)`, of what is due on `agenda`. The index lags, so read each item again.
    pub async fn due(&self, agenda: &str, now: Timestamp) -> Result<Vec<(String, String)>> {
        let request = self.client.query().table_name(&self.name).index_name("agenda");
        let pages = request
            .key_condition_expression("agenda = :agenda AND dueAt <= :now")
            .expression_attribute_values(":agenda", S(agenda.to_owned()))
            .expression_attribute_values(":now", N(now.millis().to_string()))
            .into_paginator();
        let items = pages.items().send().try_collect().await.map_err(problem)?;
        let text = |item: &crate::Item, name: &str| item.get(name)?.as_s().ok().cloned();
        Ok(items.iter().filter_map(|item| text(item, "pk").zip(text(item, "sk"))).collect())
    }
}

/// Whether a write's condition held.
fn met<T, E: std::error::Error + ProvideErrorMetadata + 'static>(
    outcome: Result<T, SdkError<E>>,
) -> Result<bool> {
    match outcome {
        Ok(_) => Ok(true),
        Err(error) if error.code() == Some(CONDITION_FAILED) => Ok(false),
        Err(error) => Err(problem(error)),
    }
}

/// What one of DynamoDB's errors means to a caller.
pub fn problem<E: std::error::Error + ProvideErrorMetadata + 'static>(error: SdkError<E>) -> Problem {
    const LASTING: [&str; 3] = ["ValidationException", "AccessDeniedException", "ResourceNotFoundException"];
    // The full text of an error with a response holds that response, which may be a drawing.
    let cause = match (error.raw_response(), error.code().unwrap_or_default()) {
        (Some(response), code) => {
            format!("DynamoDB answered {} {code}: {}", response.status(), error.message().unwrap_or_default())
        }
        (None, _) => DisplayErrorContext(&error).to_string(),
    };
    match error.code() {
        Some(code) if LASTING.contains(&code) => Problem::internal(cause),
        _ => Problem::unavailable(cause),
    }
}
