//! Asynchronous invocations. As on AWS, one that was accepted outlives a crash and is tried three times.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use tokio::sync::mpsc;

use super::functions::Lambda;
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

/// Each is a file, whose extension names its function.
pub struct AsyncInvocations {
    folder: PathBuf,
    functions: &'static [Function],
    faults: &'static Faults,
    accepted: mpsc::UnboundedSender<PathBuf>,
}

/// The invocations that have been accepted and not yet begun.
pub struct Backlog(mpsc::UnboundedReceiver<PathBuf>);

impl AsyncInvocations {
    /// The backlog starts with those that had not finished when the stack last stopped.
    pub fn open(
        data: &DataFolder,
        functions: &'static [Function],
        faults: &'static Faults,
    ) -> Result<(Self, Backlog)> {
        let folder = data.subfolder(FOLDER)?;
        let (accepted, backlog) = mpsc::unbounded_channel();
        for entry in fs::read_dir(&folder)? {
            accepted.send(entry?.path())?;
        }
        Ok((Self { folder, functions, faults, accepted }, Backlog(backlog)))
    }

    pub fn accept(&self, caller: &str, name: &str, event: &[u8]) -> Response {
        let Some(function) = self.functions.iter().find(|function| function.answers_to(name)) else {
            return aws_error(
                StatusCode::NOT_FOUND,
                "ResourceNotFoundException",
                format!("no function {name}"),
            );
        };
        if event.len() > MAX_EVENT_BYTES {
            return aws_error(
                StatusCode::PAYLOAD_TOO_LARGE,
                "RequestTooLargeException",
                "the event is over 1 MB",
            );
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
        Ok(self.accepted.send(file)?)
    }
}

impl Backlog {
    pub async fn work_off(mut self, lambda: &'static Lambda) {
        while let Some(file) = self.0.recv().await {
            let Some(pool) = file.extension().and_then(|name| lambda.find(name.to_str()?)) else { continue };
            match fs::read(&file) {
                Ok(event) => drop(tokio::spawn(run(pool, event.into(), file))),
                Err(error) => tracing::error!(%error, "cannot read an accepted invocation"),
            }
        }
    }
}

async fn run(pool: &'static Pool, event: Bytes, file: PathBuf) {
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
