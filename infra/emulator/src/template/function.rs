//! A function's settings and triggers, as the template gives them.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde_json::Value;

use super::intrinsics::as_text;
use crate::aws::arn;

pub struct Function {
    /// Such as `documents`.
    pub name: String,
    /// The name by which other functions invoke it.
    pub aws_name: String,
    /// The name by which the template refers to it.
    pub resource: String,
    pub memory_mb: u32,
    pub timeout: Duration,
    pub environment: BTreeMap<String, String>,
    pub schedule: Option<Duration>,
    pub streams: Vec<StreamSource>,
}

pub struct StreamSource {
    /// Names its place in the stream.
    pub id: String,
    pub batch_size: usize,
    pub window: Duration,
    /// No limit, if there is none.
    pub retries: Option<u64>,
    pub bisects: bool,
    pub reports_item_failures: bool,
    pub filters: Vec<Value>,
    /// The queue that hears of a batch that was given up.
    pub on_failure: Option<String>,
}

impl Function {
    pub fn read(resource: &str, globals: &Value, properties: &Value) -> Result<Self> {
        let setting = |name: &str| properties.get(name).unwrap_or(&globals[name]);
        let environment = [globals, properties]
            .into_iter()
            .filter_map(|source| source["Environment"]["Variables"].as_object())
            .flatten()
            .map(|(name, value)| (name.clone(), as_text(value)));
        let mut function = Self {
            name: resource.trim_end_matches("function").to_owned(),
            aws_name: as_text(&properties["FunctionName"]),
            resource: resource.to_owned(),
            memory_mb: as_text(setting("MemorySize")).parse()?,
            timeout: Duration::from_secs(u64::deserialize(setting("Timeout"))?),
            environment: environment.collect(),
            schedule: None,
            streams: Vec::new(),
        };
        for (name, event) in properties["Events"].as_object().into_iter().flatten() {
            let properties = &event["Properties"];
            match event["Type"].as_str() {
                Some("Schedule") => {
                    let schedule = rate(&as_text(&properties["Schedule"]));
                    function.schedule = Some(schedule.context("only a rate(...) schedule can run locally")?);
                }
                Some("DynamoDB") => {
                    function.streams.push(StreamSource::read(format!("{resource}.{name}"), properties)?)
                }
                _ => bail!("`shapesync dev` has no source for the event {name}"),
            }
        }
        Ok(function)
    }

    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.aws_name == name
    }

    pub fn arn(&self) -> String {
        arn("lambda", &format!("function:{}", self.aws_name))
    }
}

impl StreamSource {
    fn read(id: String, properties: &Value) -> Result<Self> {
        let filters = (properties["FilterCriteria"]["Filters"].as_array().into_iter().flatten())
            .map(|filter| serde_json::from_str(&as_text(&filter["Pattern"])));
        Ok(Self {
            id,
            on_failure: Option::deserialize(&properties["DestinationConfig"]["OnFailure"]["Destination"])?,
            batch_size: usize::deserialize(&properties["BatchSize"])?,
            window: Duration::from_secs(properties["MaximumBatchingWindowInSeconds"].as_u64().unwrap_or(0)),
            retries: properties["MaximumRetryAttempts"].as_u64(),
            bisects: properties["BisectBatchOnFunctionError"] == true,
            reports_item_failures: properties["FunctionResponseTypes"][0] == "ReportBatchItemFailures",
            filters: filters.collect::<Result<_, _>>()?,
        })
    }
}

fn rate(expression: &str) -> Option<Duration> {
    let (count, unit) = expression.strip_prefix("rate(")?.strip_suffix(')')?.split_once(' ')?;
    let minutes = match unit.trim_end_matches('s') {
        "minute" => 1,
        "hour" => 60,
        "day" => 24 * 60,
        _ => return None,
    };
    Some(Duration::from_secs(count.parse::<u64>().ok()? * minutes * 60))
}
