//! `shapesync watch`: every change to a document, once and in order, through lost connections.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use futures::{SinkExt, StreamExt};
use serde::Deserialize;
use serde_json::{json, value::RawValue};
use tokio_tungstenite::tungstenite::Message;

use crate::api::{Api, Refusal, Target};

/// Well inside the ten minutes after which API Gateway closes a silent socket.
const PING_INTERVAL: Duration = Duration::from_secs(60);
const RECONNECT_DELAY: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Options {
    /// The document's id
    document: String,
    /// First print the changes after this version
    #[arg(long, value_name = "VERSION")]
    since: Option<u64>,
    #[command(flatten)]
    target: Target,
}

/// What the watcher reads from a socket message or a page of changes.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Update {
    r#type: String,
    version: u64,
    changes: Vec<Box<RawValue>>,
    status: u16,
    detail: String,
}

/// A failure that connecting again would not mend.
#[derive(Debug)]
struct Final(String);

impl std::fmt::Display for Final {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

struct Watcher {
    api: Api,
    document: String,
    printed: Option<u64>,
    ever_subscribed: bool,
}

pub async fn run(options: Options) -> Result<()> {
    let Options { document, since, target } = options;
    let mut watcher =
        Watcher { api: target.connect().await?, document, printed: since, ever_subscribed: false };
    loop {
        let Err(error) = watcher.follow().await;
        let refused = error.downcast_ref::<Refusal>().is_some_and(|refusal| refusal.status.is_client_error());
        if refused || error.is::<Final>() || !watcher.ever_subscribed {
            return Err(error.context(format!("cannot watch {}", watcher.document)));
        }
        eprintln!("Connecting again: {}", error.root_cause());
        tokio::time::sleep(RECONNECT_DELAY).await;
    }
}

impl Watcher {
    async fn follow(&mut self) -> Result<std::convert::Infallible> {
        let (mut socket, _) = tokio_tungstenite::connect_async(&self.api.config.socket_url).await?;
        let subscribe = json!({ "type": "subscribe", "document": self.document, "token": self.api.token });
        socket.send(Message::text(subscribe.to_string())).await?;

        let mut pings = tokio::time::interval(PING_INTERVAL);
        pings.reset();
        loop {
            tokio::select! {
                _ = pings.tick() => socket.send(Message::text(r#"{"type":"ping"}"#)).await?,
                message = socket.next() => {
                    if let Message::Text(text) = message.context("the socket closed")?? {
                        self.receive(serde_json::from_str(&text)?).await?;
                    }
                }
            }
        }
    }

    async fn receive(&mut self, message: Update) -> Result<()> {
        match message.r#type.as_str() {
            "subscribed" => {
                self.ever_subscribed = true;
                self.printed.get_or_insert(message.version);
                eprintln!("Watching {} at version {}.", self.document, message.version);
                self.catch_up(message.version).await
            }
            "head" => self.catch_up(message.version).await,
            "changes" => {
                let newest = self.print(&message.changes)?;
                self.catch_up(newest).await
            }
            "error" if message.status < 500 => Err(anyhow!(Final(message.detail))),
            "error" => Err(anyhow!(message.detail)),
            // API Gateway's own message, when the function behind it fails.
            "" => bail!("the server could not answer"),
            _ => Ok(()),
        }
    }

    async fn catch_up(&mut self, version: u64) -> Result<()> {
        while let Some(since) = self.printed.filter(|&printed| printed < version) {
            let path = format!("/v1/documents/{}/changes?since={since}", self.document);
            self.print(&self.api.get::<Update>(&path).await?.changes)?;
            if self.printed == Some(since) {
                bail!("the API has no change after version {since}");
            }
        }
        Ok(())
    }

    /// Prints those that follow on from what was printed, and gives the newest version among them all.
    fn print(&mut self, changes: &[Box<RawValue>]) -> Result<u64> {
        let mut newest = 0;
        for change in changes {
            let version = serde_json::from_str::<Update>(change.get())?.version;
            if self.printed.is_some_and(|printed| printed + 1 == version) {
                writeln!(io::stdout(), "{change}").map_err(|error| anyhow!(Final(error.to_string())))?;
                self.printed = Some(version);
            }
            newest = newest.max(version);
        }
        Ok(newest)
    }
}
