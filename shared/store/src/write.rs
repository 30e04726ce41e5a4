//! One write with its conditions, to be sent alone or in a transaction.

use std::collections::HashMap;

use serde::Serialize;

use crate::Row;
use crate::attribute::{Attribute, Item};

/// It serialises as the request that DynamoDB takes, but for the table's name.
#[derive(Default, Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Write {
    #[serde(skip_serializing_if = "Option::is_none")]
    item: Option<Item>,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<Item>,
    #[serde(skip_serializing_if = "Option::is_none")]
    update_expression: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition_expression: Option<String>,
    #[serde(skip_serializing_if = "HashMap::is_empty")]
    expression_attribute_names: HashMap<String, String>,
    #[serde(skip_serializing_if = "HashMap::is_empty")]
    expression_attribute_values: Item,
    #[serde(skip_serializing_if = "Option::is_none")]
    return_values: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    return_values_on_condition_check_failure: Option<&'static str>,
}

impl Write {
    pub fn put(row: Row) -> Self {
        Self { item: Some(row.into_item()), ..Self::default() }
    }

    /// Only the key of `row` is used.
    pub fn update(row: Row, expression: &str) -> Self {
        Self { update_expression: Some(expression.to_owned()), ..Self::delete(row) }
    }

    /// Only the key of `row` is used.
    pub fn delete(row: Row) -> Self {
        Self { key: Some(Row::key(row.pk(), row.sk())), ..Self::default() }
    }

    /// Conditions are joined by AND, so only a sole one may hold an OR.
    pub fn only_if(mut self, condition: &str) -> Self {
        let earlier = self.condition_expression.map(|earlier| earlier + " AND ");
        self.condition_expression = Some(earlier.unwrap_or_default() + condition);
        self
    }

    pub(crate) fn only_if_equal(self, name: &str, value: Attribute) -> Self {
        self.only_if("#a = :v").with_name("#a", name).with_value(":v", value)
    }

    pub fn with_name(mut self, placeholder: &str, name: &str) -> Self {
        self.expression_attribute_names.insert(placeholder.to_owned(), name.to_owned());
        self
    }

    pub fn with_text(self, placeholder: &str, text: &str) -> Self {
        self.with_value(placeholder, Attribute::Text(text.to_owned()))
    }

    pub fn with_number(self, placeholder: &str, number: impl Into<i128>) -> Self {
        self.with_value(placeholder, Attribute::Number(number.into().to_string()))
    }

    fn with_value(mut self, placeholder: &str, value: Attribute) -> Self {
        self.expression_attribute_values.insert(placeholder.to_owned(), value);
        self
    }

    pub(crate) fn returning_result(self) -> Self {
        Self { return_values: Some("ALL_NEW"), ..self }
    }

    pub(crate) fn returning_obstacle(self) -> Self {
        Self { return_values_on_condition_check_failure: Some("ALL_OLD"), ..self }
    }

    /// What a transaction calls it.
    pub(crate) fn action(&self) -> &'static str {
        match (&self.item, &self.update_expression) {
            (Some(_), _) => "Put",
            (None, Some(_)) => "Update",
            (None, None) => "Delete",
        }
    }
}
