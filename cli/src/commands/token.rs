//! `shapesync token`.

use std::io::{self, Write};

use anyhow::Result;

use crate::api::{Server, local_token};

#[derive(clap::Args)]
pub struct Options {
    /// The user. Any name will do
    name: String,
    /// How many seconds the token lasts [default: a day]
    #[arg(long, value_name = "SECONDS")]
    expires_in: Option<u32>,
    #[command(flatten)]
    server: Server,
}

pub async fn run(options: Options) -> Result<()> {
    let token = local_token(&options.server.url()?, &options.name, options.expires_in).await?;
    Ok(writeln!(io::stdout(), "{token}")?)
}
