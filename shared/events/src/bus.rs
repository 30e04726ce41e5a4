//! Publishes events to EventBridge.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;
use shapesync_model::{Problem, Result};
use shapesync_runtime::{Api, Error, SdkConfig, Service, settings};

use crate::Event;

const EVENTBRIDGE: Api = Api {
    host: "events",
    signing_name: "events",
    target: "AWSEvents",
    content_type: "application/x-amz-json-1.1",
    timeout: Duration::from_secs(10),
};
const ENTRIES_PER_CALL: usize = 10;
const ATTEMPTS: u32 = 6;
const FIRST_PAUSE: Duration = Duration::from_millis(25);
/// The codes that blame the event itself, such as for an integer of over 64 bits. No retry mends those.
const FINAL: [&str; 2] = ["MalformedDetail", "InvalidArgument"];

pub(crate) struct Bus {
    service: Service,
    name: String,
}

/// An event, in the form in which it is offered.
struct Entry<'a> {
    event: &'a Event,
    detail: &'a str,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Reply {
    entries: Vec<Outcome>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Outcome {
    error_code: Option<String>,
}

impl Bus {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        Ok(Self { service: Service::new(aws, EVENTBRIDGE)?, name: settings::required("EVENT_BUS_NAME")? })
    }

    pub async fn publish(&self, events: &[Event]) -> Result<()> {
        for group in events.chunks(ENTRIES_PER_CALL) {
            self.publish_group(group.iter().map(|event| Entry { event, detail: &event.json }).collect())
                .await?;
        }
        Ok(())
    }

    async fn publish_group(&self, mut entries: Vec<Entry<'_>>) -> Result<()> {
        for attempt in 1..=ATTEMPTS {
            entries = self.put(entries).await?;
            if entries.is_empty() {
                return Ok(());
            }
            tokio::time::sleep(FIRST_PAUSE * 2_u32.pow(attempt - 1)).await;
        }
        Err(Problem::unavailable(format!("EventBridge kept failing {} events", entries.len())))
    }

    /// Gives what is worth another try. EventBridge reports failures one by one, inside a 200.
    async fn put<'a>(&self, entries: Vec<Entry<'a>>) -> Result<Vec<Entry<'a>>> {
        let on_wire = |Entry { event, detail }: &Entry| json!({ "EventBusName": self.name, "Source": "shapesync", "DetailType": event.kind, "Detail": detail });
        let request = json!({ "Entries": entries.iter().map(on_wire).collect::<Vec<_>>() });
        let reply: Reply = self.service.call("PutEvents", &request).await?;
        let outcomes = entries.into_iter().zip(reply.entries);
        Ok(outcomes.filter_map(|(entry, outcome)| entry.after_failure(&outcome.error_code?)).collect())
    }
}

impl Entry<'_> {
    fn after_failure(self, code: &str) -> Option<Self> {
        let event = self.event;
        tracing::warn!(event = event.id, code, "EventBridge did not take an event");
        if !FINAL.contains(&code) {
            return Some(self);
        }
        let outline = event.outline.as_deref().filter(|outline| *outline != self.detail);
        if outline.is_none() {
            tracing::error!(
                event = event.id,
                code,
                "an event is left out, since EventBridge will never take it"
            );
        }
        outline.map(|detail| Self { event, detail })
    }
}
