//! The API by which one function invokes another.
//!
//! As on AWS, an asynchronous invocation that was accepted outlives a crash and is tried three times.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde_json::json;
use tokio::sync::{mpsc, oneshot};

use super::functions::Lambda;
use super::outcome::{Failure, Outcome};
use super::pool::Pool;
use crate::aws::unique_name;
use crate::data::{DataFolder, write_whole};
use crate::faults::{Fault, Faults, Occasion};
use crate::server::aws_error;
use crate::template::Function;

const FOLDER: &str = "invocations";
const MAX_EVENT_BYTES: usize = 1024 * 1024;
/// AWS waits as many minutes.
const SECONDS_BEFORE_ATTEMPT: [u64; 3] = [0, 1, 2];

pub struct InvokeApi {
    folder: PathBuf,
    functions: &'static [Function],
    faults: &'static Faults,
    accepted: mpsc::UnboundedSender<Accepted>,
}

enum Accepted {
    /// An asynchronous one is a file, whose extension names its function.
    Stored(PathBuf),
    Awaited {
        function: &'static Function,
        event: Bytes,
        caller: oneshot::Sender<Outcome>,
    },
}

/// The invocations that have been accepted and not yet begun.
pub struct Backlog(mpsc::UnboundedReceiver<Accepted>);

impl InvokeApi {
    /// The backlog starts with those that had not finished when the stack last stopped.
    pub fn open(
        data: &DataFolder,
        functions: &'static [Function],
        faults: &'static Faults,
    ) -> Result<(Self, Backlog)> {
        let folder = data.subfolder(FOLDER)?;
        let (accepted, backlog) = mpsc::unbounded_channel();
        for entry in fs::read_dir(&folder)? {
            accepted.send(Accepted::Stored(entry?.path()))?;
        }
        Ok((Self { folder, functions, faults, accepted }, Backlog(backlog)))
    }

    pub async fn invoke(&self, caller: &str, name: &str, waits: bool, event: Bytes) -> Response {
        let Some(function) = self.functions.iter().find(|function| function.answers_to(name)) else {
            return aws_error(
                StatusCode::NOT_FOUND,
                "ResourceNotFoundException",
                format!("no function {name}"),
            );
        };
        if waits { self.call(function, event).await } else { self.start(caller, function, &event) }
    }

    async fn call(&self, function: &'static Function, event: Bytes) -> Response {
        let (caller, outcome) = oneshot::channel();
        // If nothing takes it, the channel below closes.
        drop(self.accepted.send(Accepted::Awaited { function, event, caller }));
        let error = match outcome.await.unwrap_or(Err(Failure::Ended)) {
            Ok(result) => return result.into_response(),
            Err(Failure::EventTooLarge) => return too_large("6 MB"),
            Err(Failure::Reported(error)) => error,
            Err(failure) => {
                json!({ "errorType": "Runtime.Failure", "errorMessage": failure.to_string() }).to_string()
            }
        };
        ([("x-amz-function-error", "Unhandled")], error).into_response()
    }

    fn start(&self, caller: &str, function: &Function, event: &[u8]) -> Response {
        if event.len() > MAX_EVENT_BYTES {
            return too_large("1 MB");
        }
        let occasion = Occasion { function: caller, operation: "Invoke", subjects: &[] };
        if !self.faults.strikes(Fault::DropAsyncInvoke, occasion)
            && let Err(error) = self.store(function, event)
        {
            return aws_error(StatusCode::INTERNAL_SERVER_ERROR, "ServiceException", error);
        }
        StatusCode::ACCEPTED.into_response()
    }

    fn store(&self, function: &Function, event: &[u8]) -> Result<()> {
        let file = self.folder.join(unique_name()).with_extension(&function.name);
        write_whole(&file, event)?;
        Ok(self.accepted.send(Accepted::Stored(file))?)
    }
}

fn too_large(limit: &str) -> Response {
    aws_error(StatusCode::PAYLOAD_TOO_LARGE, "RequestTooLargeException", format!("the event is over {limit}"))
}

impl Backlog {
    pub async fn work_off(mut self, lambda: &'static Lambda) {
        while let Some(accepted) = self.0.recv().await {
            match accepted {
                Accepted::Stored(file) => {
                    if let Some(pool) = file.extension().and_then(|name| lambda.find(name.to_str()?)) {
                        tokio::spawn(run(pool, file));
                    }
                }
                Accepted::Awaited { function, event, caller } => {
                    if let Some(pool) = lambda.find(&function.name) {
                        tokio::spawn(async move { caller.send(pool.invoke(event).await) });
                    }
                }
            }
        }
    }
}

async fn run(pool: &'static Pool, file: PathBuf) {
    let event = match fs::read(&file) {
        Ok(event) => Bytes::from(event),
        Err(error) => return tracing::error!(%error, "cannot read an accepted invocation"),
    };
    for seconds in SECONDS_BEFORE_ATTEMPT {
        tokio::time::sleep(Duration::from_secs(seconds)).await;
        if pool.invoke(event.clone()).await.is_ok() {
            break;
        }
    }
    if let Err(error) = fs::remove_file(file) {
        tracing::warn!(%error, "a finished invocation will run again after a restart");
    }
}
