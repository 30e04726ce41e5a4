//! What every function needs from its process: settings, logs, the clock, randomness and a way to AWS.

mod aws;
mod failure;
mod invoker;
pub mod secret;
mod service;
pub mod settings;

use std::process::ExitCode;
use std::time::{SystemTime, UNIX_EPOCH};

pub use aws::aws_config;
pub use aws_types::SdkConfig;
pub use failure::Failure;
pub use invoker::Invoker;
pub use lambda_runtime::Error;
pub use reqwest::{Method, StatusCode};
pub use service::{Api, Service};
use shapesync_model::Timestamp;
use tracing::Level;
use tracing_subscriber::{filter::Targets, prelude::*};

/// The whole of a function's `main`: starts JSON logs, then runs `function` on one thread.
pub fn start(function: impl Future<Output = Result<(), Error>>) -> ExitCode {
    start_logs();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(Error::from).and_then(|runtime| runtime.block_on(function)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!(%error, "the function stopped");
            ExitCode::FAILURE
        }
    }
}

fn start_logs() {
    // Below `warn`, libraries log request bodies, which hold tokens and drawings.
    let levels = Targets::new().with_default(Level::WARN).with_target("shapesync", Level::INFO);
    let json = tracing_subscriber::fmt::layer().json().flatten_event(true).with_span_list(false);
    tracing_subscriber::registry().with(json).with(levels).init();
}

/// The wall clock, which unlike a monotonic one is sure to advance while a function is frozen.
pub fn now() -> Timestamp {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Timestamp::EPOCH + since_epoch
}
