//! One item of the table.

use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::{Problem, Result, Timestamp};

use crate::attribute::{Attribute, Item};

/// The storage format, which every item names in its attribute `f`. Each earlier one is still read.
pub const FORMAT: u64 = 2;
pub(crate) const WRITE_UNIT_BYTES: usize = 1024;

#[derive(Clone, Debug)]
pub struct Row(Item);

impl Row {
    pub fn new(pk: &str, sk: &str) -> Self {
        Self(Self::key(pk, sk)).with_number("f", FORMAT)
    }

    pub(crate) fn key(pk: &str, sk: &str) -> Item {
        [("pk", pk), ("sk", sk)]
            .map(|(name, text)| (name.to_owned(), Attribute::Text(text.to_owned())))
            .into()
    }

    /// Refuses what a later release wrote, rather than misread it.
    pub(crate) fn from_item(item: Item) -> Result<Self> {
        let row = Self(item);
        match row.number("f")? {
            1..=FORMAT => Ok(row),
            other => Err(Problem::internal(format!(
                "{} has format {other}, which this release cannot read",
                row.pk()
            ))),
        }
    }

    pub(crate) fn into_item(self) -> Item {
        self.0
    }

    fn with(mut self, name: &str, value: Attribute) -> Self {
        self.0.insert(name.to_owned(), value);
        self
    }

    pub fn with_text(self, name: &str, text: impl Into<String>) -> Self {
        self.with(name, Attribute::Text(text.into()))
    }

    pub fn with_number(self, name: &str, number: u64) -> Self {
        self.with(name, Attribute::Number(number.to_string()))
    }

    pub fn with_bytes(self, name: &str, bytes: &[u8]) -> Self {
        self.with(name, Attribute::Bytes(bytes.to_vec()))
    }

    pub fn with_json(self, name: &str, value: &impl Serialize) -> Result<Self> {
        Ok(self.with_text(name, serde_json::to_string(value).map_err(Problem::internal)?))
    }

    /// DynamoDB deletes it some days after `time`, and until then still returns it.
    pub fn expiring(self, time: Timestamp) -> Self {
        self.with_number("ttl", time.seconds())
    }

    /// Puts it where [`crate::Table::due`] finds it from `time` on.
    pub fn on_agenda(self, agenda: &str, time: Timestamp) -> Self {
        self.with_text("agenda", agenda).with_number("dueAt", time.millis())
    }

    pub(crate) fn without(mut self, names: &[&str]) -> Self {
        self.0.retain(|name, _| !names.contains(&name.as_str()));
        self
    }

    /// About what it costs to write or to delete.
    pub(crate) fn units(&self) -> u64 {
        const NUMBER_BYTES: usize = 8;
        let size = |value: &Attribute| match value {
            Attribute::Text(text) => text.len(),
            Attribute::Bytes(bytes) => bytes.len(),
            Attribute::Number(_) => NUMBER_BYTES,
        };
        let bytes: usize = self.0.iter().map(|(name, value)| name.len() + size(value)).sum();
        bytes.div_ceil(WRITE_UNIT_BYTES) as u64
    }

    pub(crate) fn value(&self, name: &str) -> Result<Attribute> {
        self.read(name, |value| Some(value.clone()))
    }

    pub fn pk(&self) -> &str {
        self.text("pk").unwrap_or_default()
    }

    pub fn sk(&self) -> &str {
        self.text("sk").unwrap_or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.read(name, Attribute::text)
    }

    pub fn number(&self, name: &str) -> Result<u64> {
        self.read(name, Attribute::number)
    }

    pub fn bytes(&self, name: &str) -> Result<&[u8]> {
        self.read(name, Attribute::bytes)
    }

    pub fn json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.read(name, |value| serde_json::from_str(value.text()?).ok())
    }

    fn read<'a, T>(&'a self, name: &str, convert: impl FnOnce(&'a Attribute) -> Option<T>) -> Result<T> {
        self.0.get(name).and_then(convert).ok_or_else(|| self.damaged(name))
    }

    pub(crate) fn damaged(&self, part: &str) -> Problem {
        let key = ["pk", "sk"].map(|name| self.0.get(name).and_then(Attribute::text));
        Problem::internal(format!("the item {key:?} has no readable {part}"))
    }
}
