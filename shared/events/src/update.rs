//! A short way to write one `UpdateItem`.

use serde::Serialize;
use shapesync_model::{Problem, Result};
use shapesync_store::{Row, Table, Write};

pub(crate) struct Update(Table, Write);

impl Update {
    pub fn new(table: &Table, pk: &str, sk: &str, expression: &str) -> Self {
        Self(table.clone(), Write::update(Row::new(pk, sk), expression))
    }

    pub fn only_if(self, condition: &str) -> Self {
        Self(self.0, self.1.only_if(condition))
    }

    pub fn text(self, name: &str, text: &str) -> Self {
        Self(self.0, self.1.with_text(name, text))
    }

    pub fn number(self, name: &str, number: u64) -> Self {
        Self(self.0, self.1.with_number(name, number))
    }

    pub fn json(self, name: &str, value: &impl Serialize) -> Result<Self> {
        Ok(self.text(name, &serde_json::to_string(value).map_err(Problem::internal)?))
    }

    /// The item as it is afterwards, or `None` if the condition did not hold.
    pub async fn send(self) -> Result<Option<Row>> {
        self.0.update(self.1).await
    }
}
