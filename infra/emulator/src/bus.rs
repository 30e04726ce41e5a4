//! EventBridge: takes events, and keeps the latest to show.

use std::collections::VecDeque;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json, value::RawValue};

use crate::aws::unique_name;
use crate::faults::{Fault, Occasion};
use crate::instruments::Instruments;
use crate::server::aws_error;
use crate::usage;

const MAX_ENTRIES: usize = 10;
const MAX_REQUEST_BYTES: usize = 1024 * 1024;
const KEPT_EVENTS: usize = 10_000;
const KEPT_BYTES: usize = 32 * 1024 * 1024;

pub struct Bus {
    name: String,
    instruments: &'static Instruments,
    latest: Mutex<Latest>,
}

#[derive(Default)]
struct Latest {
    events: VecDeque<Box<RawValue>>,
    bytes: usize,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct PutEvents {
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Entry {
    source: String,
    detail_type: String,
    detail: String,
    event_bus_name: Option<String>,
}

impl Entry {
    fn size(&self) -> usize {
        self.source.len() + self.detail_type.len() + self.detail.len()
    }
}

impl Bus {
    pub fn new(name: String, instruments: &'static Instruments) -> Self {
        Self { name, instruments, latest: Mutex::default() }
    }

    /// The `detail` of each, oldest first.
    pub fn latest(&self) -> Vec<Box<RawValue>> {
        self.latest.lock().events.iter().cloned().collect()
    }

    fn keep(&self, event: Box<RawValue>) {
        let mut latest = self.latest.lock();
        latest.bytes += event.get().len();
        latest.events.push_back(event);
        while latest.events.len() > KEPT_EVENTS || latest.bytes > KEPT_BYTES {
            latest.bytes -= latest.events.pop_front().map_or(0, |oldest| oldest.get().len());
        }
    }

    pub fn put_events(&self, function: &str, body: &[u8]) -> Response {
        let refuse = |why: String| aws_error(StatusCode::BAD_REQUEST, "ValidationException", why);
        let entries = match serde_json::from_slice::<PutEvents>(body) {
            Ok(request) => request.entries,
            Err(error) => return refuse(error.to_string()),
        };
        let size: usize = entries.iter().map(Entry::size).sum();
        if !(1..=MAX_ENTRIES).contains(&entries.len()) || size >= MAX_REQUEST_BYTES {
            return refuse(format!(
                "a request takes 1 to {MAX_ENTRIES} entries, under {MAX_REQUEST_BYTES} bytes"
            ));
        }
        let results: Vec<_> = entries.into_iter().map(|entry| self.put_entry(function, entry)).collect();
        let failed = results.iter().filter(|result| result.get("ErrorCode").is_some()).count();
        axum::Json(json!({ "FailedEntryCount": failed, "Entries": results })).into_response()
    }

    fn put_entry(&self, function: &str, entry: Entry) -> Value {
        let size = entry.size();
        let occasion = Occasion { function, operation: "PutEvents", subjects: &[entry.detail_type] };
        if self.instruments.faults.strikes(Fault::FailEventEntry, occasion) {
            return json!({ "ErrorCode": "InternalFailure", "ErrorMessage": "An injected fault." });
        }
        let Some(detail) =
            RawValue::from_string(entry.detail).ok().filter(|json| json.get().starts_with('{'))
        else {
            return json!({ "ErrorCode": "MalformedDetail", "ErrorMessage": "Detail is not a JSON object." });
        };
        if has_wide_integer(detail.get()) {
            return json!({ "ErrorCode": "MalformedDetail", "ErrorMessage": "An integer is over 64 bits." });
        }
        self.instruments.meter.record(|usage| usage.events += usage::units(size, 64));
        // AWS, too, accepts an event for a bus that does not exist, and loses it.
        if entry.event_bus_name.as_ref() == Some(&self.name) {
            self.keep(detail);
        }
        json!({ "EventId": unique_name() })
    }
}

/// Whether valid JSON holds a whole number outside the signed 64 bits that EventBridge takes.
fn has_wide_integer(json: &str) -> bool {
    let unescaped = json.replace(r"\\", "").replace(r#"\""#, "");
    let outside_strings = unescaped.split('"').step_by(2);
    outside_strings.flat_map(|text| text.split(|c: char| "{}[],: \t\r\n".contains(c))).any(|token| {
        let digits = token.strip_prefix('-').unwrap_or(token);
        !digits.is_empty()
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && token.parse::<i64>().is_err()
    })
}
