//! A batch of stream records, boiled down to the logs that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use shapesync_model::Timestamp;
use shapesync_rooms::recalled_document;
use shapesync_store::{Inbox, document_version_of};

/// Records stay loose JSON, so that one that is malformed cannot make the batch unreadable.
#[derive(Deserialize)]
pub struct Batch {
    #[serde(rename = "Records")]
    records: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Document(String),
    Asset(String),
}

/// All that a batch says of one subject.
pub struct Work {
    pub subject: Subject,
    /// The keys of the new entries in its log.
    pub versions: Option<RangeInclusive<u64>>,
    /// When the new letters in its inbox were due.
    pub letters: Option<RangeInclusive<Timestamp>>,
    pub recalls: BTreeSet<String>,
    pub first_sequence_number: String,
}

enum Item<'a> {
    Entry(u64),
    Letter(Timestamp),
    Recall(&'a str),
}

fn widen<T: Copy + Ord>(range: &mut Option<RangeInclusive<T>>, to: T) {
    let (first, last) = range.take().map_or((to, to), RangeInclusive::into_inner);
    *range = Some(first.min(to)..=last.max(to));
}

impl Batch {
    pub fn into_work(self) -> Vec<Work> {
        let mut all = BTreeMap::<Subject, Work>::new();
        for record in &self.records {
            let Some((subject, item, sequence_number)) = read(record) else {
                tracing::error!(
                    event = record["eventID"].as_str(),
                    "a stream record names no log, and is passed over"
                );
                continue;
            };
            let work = all.entry(subject.clone()).or_insert_with(|| Work {
                subject,
                versions: None,
                letters: None,
                recalls: BTreeSet::new(),
                first_sequence_number: sequence_number.to_owned(),
            });
            match item {
                Item::Entry(version) => widen(&mut work.versions, version),
                Item::Letter(due) => widen(&mut work.letters, due),
                Item::Recall(name) => work.recalls.extend([name.to_owned()]),
            }
            // They are decimal numbers too long for any integer type.
            if (sequence_number.len(), sequence_number)
                < (work.first_sequence_number.len(), &work.first_sequence_number)
            {
                sequence_number.clone_into(&mut work.first_sequence_number);
            }
        }
        all.into_values().collect()
    }
}

fn read(record: &Value) -> Option<(Subject, Item<'_>, &str)> {
    let text = |pointer| record.pointer(pointer)?.as_str();
    let (pk, sk) = (text("/dynamodb/Keys/pk/S")?, text("/dynamodb/Keys/sk/S")?);
    let (subject, item) = if let Some(asset) = pk.strip_prefix("assetlog#") {
        (Subject::Asset(asset.to_owned()), Item::Entry(sk.parse().ok()?))
    } else {
        let entry = document_version_of(pk, sk).map(|(id, version)| (id, Item::Entry(version)));
        let letter = || Inbox::place_of(pk, sk).map(|(id, due)| (id, Item::Letter(due)));
        let recall = || recalled_document(pk).map(|id| (id, Item::Recall(sk)));
        let (id, item) = entry.or_else(letter).or_else(recall)?;
        (Subject::Document(id.to_owned()), item)
    };
    Some((subject, item, text("/dynamodb/SequenceNumber")?))
}

/// Lambda tries again from the lowest of these.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Failures {
    batch_item_failures: Vec<Failure>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Failure {
    item_identifier: String,
}

impl FromIterator<String> for Failures {
    fn from_iter<I: IntoIterator<Item = String>>(sequence_numbers: I) -> Self {
        let failure = |item_identifier| Failure { item_identifier };
        Self { batch_item_failures: sequence_numbers.into_iter().map(failure).collect() }
    }
}
