//! Why a call to an AWS service did not succeed.

use std::fmt;

use reqwest::{Response, StatusCode};
use serde_json::Value;
use shapesync_model::Problem;

/// Parts of the names of the errors that a later attempt may not meet.
const PASSING: [&str; 5] =
    ["Throttl", "ThroughputExceeded", "RequestLimitExceeded", "TransactionInProgress", "TransactionConflict"];

#[derive(Debug)]
pub struct Failure {
    service: &'static str,
    /// `None` if no answer came.
    pub status: Option<StatusCode>,
    /// The error's name, such as `ConditionalCheckFailedException`, or else what went wrong.
    pub kind: String,
    /// It may quote a drawing, so it stays out of the logs.
    pub body: Box<Value>,
    pub may_pass: bool,
}

impl Failure {
    pub(crate) fn lasting(service: &'static str, kind: String) -> Self {
        Self { service, status: None, kind, body: Box::default(), may_pass: false }
    }

    pub(crate) fn unanswered(service: &'static str, error: &reqwest::Error) -> Self {
        Self { may_pass: true, ..Self::lasting(service, format!("{error:?}")) }
    }

    pub(crate) async fn refusal(service: &'static str, reply: Response) -> Self {
        let status = reply.status();
        let in_header =
            reply.headers().get("x-amzn-errortype").and_then(|kind| kind.to_str().ok()).map(str::to_owned);
        let body: Box<Value> = reply.json().await.unwrap_or_default();
        // In full it is `NAMESPACE#NAME:URL`.
        let full = in_header.as_deref().or(body["__type"].as_str()).unwrap_or_default();
        let kind = full.split(':').next().and_then(|name| name.rsplit('#').next()).unwrap_or_default();
        let may_pass = status.is_server_error()
            || status == StatusCode::TOO_MANY_REQUESTS
            || PASSING.iter().any(|part| kind.contains(part));
        Self { service, status: Some(status), kind: kind.to_owned(), body, may_pass }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.status {
            Some(status) => write!(out, "{} failed: {status} {}", self.service, self.kind),
            None => write!(out, "{} failed: {}", self.service, self.kind),
        }
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::unavailable(failure)
    }
}
