//! `shapesync dev`: the whole backend on this machine.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use shapesync_emulator::{Settings, Stack, parse_trusted_issuer};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::api::{DEFAULT_DATA, DEFAULT_PORT, DEFAULT_USER};

#[derive(clap::Args)]
pub struct Options {
    /// The port on 127.0.0.1. 0 takes a free one
    #[arg(long, default_value_t = DEFAULT_PORT)]
    port: u16,
    /// Where documents, files and keys are kept
    #[arg(long, value_name = "FOLDER", default_value = DEFAULT_DATA)]
    data: PathBuf,
    /// Add this many milliseconds to every DynamoDB call
    #[arg(long, value_name = "MS", default_value = "0", value_parser = milliseconds)]
    store_latency: Duration,
    /// Do not wait for the disk after each write. A kill -9 still loses nothing, but a power cut may
    #[arg(long)]
    no_fsync: bool,
    /// Set a parameter of the template, such as MaxUploadBytes=1000000
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    params: Vec<(String, String)>,
    /// Also trust this OIDC issuer: its URL, or JSON with `issuer`, `audience` and perhaps `jwksUrl`
    #[arg(long = "issuer", value_name = "ISSUER", value_parser = parse_trusted_issuer)]
    issuers: Vec<serde_json::Value>,
    /// Run FOLDER/shapesync-NAME, where there is one, in place of the built-in function NAME
    #[arg(long, value_name = "FOLDER")]
    functions: Option<PathBuf>,
    /// Serve the whiteboard that was built into this folder, at /whiteboard/
    #[arg(long, value_name = "FOLDER")]
    whiteboard: Option<PathBuf>,
}

pub async fn run(options: Options) -> Result<()> {
    let Options { port, data, store_latency, no_fsync, params: parameters, issuers, functions, whiteboard } =
        options;
    start_logs();
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let fsync = !no_fsync;
    let stack = Stack::start(Settings {
        port,
        data,
        store_latency,
        fsync,
        parameters,
        issuers,
        functions,
        whiteboard,
    })?;
    greet(&stack)?;
    let stop = async {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    };
    stack.serve_until(stop).await
}

fn start_logs() {
    let json = tracing_subscriber::fmt::layer().json().flatten_event(true).with_writer(io::stderr);
    let levels = Targets::new().with_target("shapesync", tracing::Level::INFO);
    tracing_subscriber::registry().with(json).with(levels).init();
}

fn greet(stack: &Stack) -> Result<()> {
    let origin = &stack.origin;
    let folder = stack.data_folder().display();
    let token = stack.token(DEFAULT_USER)?;
    let editor = stack.whiteboard_url().unwrap_or_else(|| origin.clone());
    let drawing =
        r#"{"title":"Hello","shapes":{"1":{"type":"circle","cx":80,"cy":80,"r":40,"fill":"teal"}}}"#;
    let greeting = format!(
        "Shapesync is running at {origin} (Ctrl-C stops it).\n\
         Its data is in {folder}.\n\n\
         Open {editor} in two windows and draw, or save a drawing as the user \"{DEFAULT_USER}\":\n\n  \
         curl {origin}/v1/documents -d '{drawing}' -H 'Authorization: Bearer {token}'\n\n"
    );
    Ok(io::stdout().write_all(greeting.as_bytes())?)
}

fn milliseconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse::<f64>()? / 1000.0)?)
}

fn name_and_value(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}
