//! The `shapesync` command: the whole backend on one machine, and tools that talk to any deployment.

mod api;
mod archive;
mod commands;
mod progress;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::commands::{check, dev, export, function, import, openapi, token, watch};

#[derive(Parser)]
#[command(name = "shapesync", version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the whole backend on this machine, without AWS
    Dev(dev::Options),
    /// Print a token for a user of the running `shapesync dev`
    Token(token::Options),
    /// Print a document's changes as they happen, one JSON line each
    Watch(watch::Options),
    /// Save documents and their files to a folder
    Export(export::Export),
    /// Make documents from Excalidraw files, or from an export of Shapesync or of Firebase Realtime Database
    Import(import::Import),
    /// Run the main job against a deployment, and print each step with its time
    Check(check::Check),
    /// Print the OpenAPI document
    Openapi,
    /// Be one function. `shapesync dev` starts its child processes this way.
    #[command(hide = true)]
    Function { name: String },
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Dev(options) => block_on(dev::run(options)),
        Command::Token(options) => block_on(token::run(options)),
        Command::Watch(options) => block_on(watch::run(options)),
        Command::Export(export) => block_on(export.run()),
        Command::Import(import) => block_on(import.run()),
        Command::Check(check) => block_on(check.run()),
        Command::Openapi => openapi::run(),
        Command::Function { name } => return function::run_as_child(&name),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("shapesync: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn block_on(command: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    tokio::runtime::Runtime::new()?.block_on(command)
}
