//! Writes that happen together or not at all.

use std::collections::HashMap;
use std::time::Duration;

use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsError;
use aws_sdk_dynamodb::types::{AttributeValue, Delete, Put, TransactWriteItem, Update};
use shapesync_model::{Problem, Result};
use shapesync_store::{Item, Row, problem};

use super::Catalog;

/// The SDK does not retry a transaction that met another, as uploads of one user at once do.
const ATTEMPTS: u32 = 10;
const LONGEST_PAUSE_MS: u64 = 500;

/// Which write's condition did not hold.
pub(super) enum Failed {
    First,
    Later,
}

pub(super) struct Write {
    row: Row,
    action: Action,
    conditions: Vec<&'static str>,
    names: Option<HashMap<String, String>>,
    values: Option<Item>,
}

enum Action {
    Put,
    Update(String),
    Delete,
}

impl Write {
    pub fn put(row: Row) -> Self {
        Self::new(row, Action::Put)
    }

    /// Only the key of `row` is used.
    pub fn update(row: Row, expression: &str) -> Self {
        Self::new(row, Action::Update(expression.to_owned()))
    }

    /// Only the key of `row` is used.
    pub fn delete(row: Row) -> Self {
        Self::new(row, Action::Delete)
    }

    fn new(row: Row, action: Action) -> Self {
        Self { row, action, conditions: Vec::new(), names: None, values: None }
    }

    /// Conditions are joined by AND, so only a sole one may hold an OR.
    pub fn only_if(mut self, condition: &'static str) -> Self {
        self.conditions.push(condition);
        self
    }

    pub fn with_name(mut self, placeholder: &str, name: &str) -> Self {
        self.names.get_or_insert_default().insert(placeholder.to_owned(), name.to_owned());
        self
    }

    pub fn with_text(self, placeholder: &str, text: &str) -> Self {
        self.with_value(placeholder, AttributeValue::S(text.to_owned()))
    }

    pub fn with_number(self, placeholder: &str, number: impl Into<i128>) -> Self {
        self.with_value(placeholder, AttributeValue::N(number.into().to_string()))
    }

    fn with_value(mut self, placeholder: &str, value: AttributeValue) -> Self {
        self.values.get_or_insert_default().insert(placeholder.to_owned(), value);
        self
    }

    fn into_item(self, table: &str) -> Result<TransactWriteItem> {
        let condition = (!self.conditions.is_empty()).then(|| self.conditions.join(" AND "));
        let key = Some(Row::key(self.row.pk(), self.row.sk()));
        // The SDK's three builders have these setters in common, but no trait.
        macro_rules! build {
            ($builder:expr) => {
                $builder
                    .table_name(table)
                    .set_condition_expression(condition)
                    .set_expression_attribute_names(self.names)
                    .set_expression_attribute_values(self.values)
                    .build()
                    .map_err(Problem::internal)?
            };
        }
        let item = TransactWriteItem::builder();
        let item = match self.action {
            Action::Put => item.put(build!(Put::builder().set_item(Some(self.row.into_item())))),
            Action::Update(change) => {
                item.update(build!(Update::builder().set_key(key).update_expression(change)))
            }
            Action::Delete => item.delete(build!(Delete::builder().set_key(key))),
        };
        Ok(item.build())
    }
}

impl Catalog {
    /// Gives `None` when all was written.
    pub(super) async fn transact(&self, writes: Vec<Write>) -> Result<Option<Failed>> {
        let items: Vec<_> =
            writes.into_iter().map(|write| write.into_item(self.table.name())).collect::<Result<_>>()?;
        let mut attempt = 1;
        loop {
            let request = self.table.client().transact_write_items().set_transact_items(Some(items.clone()));
            let Err(error) = request.send().await else { return Ok(None) };
            let Some(TransactWriteItemsError::TransactionCanceledException(cancelled)) =
                error.as_service_error()
            else {
                return Err(problem(error));
            };
            let reasons: Vec<_> = cancelled
                .cancellation_reasons()
                .iter()
                .map(|reason| reason.code().unwrap_or("None"))
                .collect();
            // A later write's failure counts only if those before it were looked at.
            match reasons.iter().enumerate().find(|(_, reason)| **reason != "None") {
                Some((0, &"ConditionalCheckFailed")) => return Ok(Some(Failed::First)),
                Some((_, &"ConditionalCheckFailed")) => return Ok(Some(Failed::Later)),
                _ if attempt == ATTEMPTS => return Err(problem(error)),
                _ => {}
            }
            tokio::time::sleep(Duration::from_millis(fastrand::u64(..LONGEST_PAUSE_MS.min(10 << attempt))))
                .await;
            attempt += 1;
        }
    }
}
