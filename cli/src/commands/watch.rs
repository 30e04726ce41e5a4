//! `shapesync watch`: every change to a document, once and in order, through lost connections.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use reqwest::{Method, StatusCode};
use serde::Deserialize;
use serde_json::value::RawValue;
use shapesync_model::Timestamp;

use crate::api::{Api, Refusal, Socket, Target, fetch, unless};

const RECONNECT_DELAY: Duration = Duration::from_secs(1);
/// Before these, only its time tells whether a change was made after a backup was restored.
const REMEMBERED_VERSIONS: usize = 100_000;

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

/// What the watcher reads from a socket message, a page of changes or one change.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Update {
    r#type: String,
    version: u64,
    at: Option<Timestamp>,
    previous_at: Option<Timestamp>,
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
    /// The version after which the next line comes. It is unknown until the first subscription.
    printed: Option<u64>,
    /// When each version was made. After a backup is restored, a number may stand for another change.
    times: BTreeMap<u64, Timestamp>,
    ever_subscribed: bool,
}

pub async fn run(options: Options) -> Result<()> {
    let Options { document, since, target } = options;
    let mut watcher = Watcher {
        api: target.connect().await?,
        document,
        printed: since,
        times: BTreeMap::new(),
        ever_subscribed: false,
    };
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
        let mut socket = Socket::subscribe(&self.api, &self.document).await?;
        loop {
            self.receive(serde_json::from_str(&socket.next().await?)?).await?;
        }
    }

    async fn receive(&mut self, message: Update) -> Result<()> {
        match message.r#type.as_str() {
            "subscribed" => {
                self.ever_subscribed = true;
                if *self.printed.get_or_insert(message.version) == message.version && self.times.is_empty() {
                    self.remember(&message);
                }
                eprintln!("Watching {} at version {}.", self.document, message.version);
                self.catch_up().await
            }
            "head" if self.is_news(&message) => self.catch_up().await,
            "changes" if !self.print(&message.changes, message.previous_at)? => self.catch_up().await,
            "error" if message.status < 500 => Err(anyhow!(Final(message.detail))),
            "error" => Err(anyhow!(message.detail)),
            // API Gateway's own message, when the function behind it fails.
            "" => bail!("the server could not answer"),
            _ => Ok(()),
        }
    }

    async fn catch_up(&mut self) -> Result<()> {
        loop {
            let since = self.printed.unwrap_or(0);
            let since_at = self.times.get(&since).copied();
            let request = self.changes_after(since).query(&[("sinceAt", since_at)]);
            let Some(page) = unless(StatusCode::CONFLICT, fetch::<Update>(request).await)? else {
                self.rewind(since).await?;
                continue;
            };
            self.print(&page.changes, since_at)?;
            if self.printed >= Some(page.version) {
                return Ok(());
            }
            if self.printed == Some(since) {
                bail!("the API has no change after version {since}");
            }
        }
    }

    /// Goes back from a version that the server does not have, to the last one that it shares with us.
    async fn rewind(&mut self, from: u64) -> Result<()> {
        let earliest = self.times.values().next().copied();
        let (mut shared, mut lost) = (Update::default(), from);
        while shared.version + 1 < lost {
            let version = shared.version.midpoint(lost);
            let page: Update = fetch(self.changes_after(version - 1).query(&[("limit", 1)])).await?;
            let change = page
                .changes
                .first()
                .map(|change| serde_json::from_str::<Update>(change.get()))
                .transpose()?;
            let is_ours = |change: &Update| match self.times.get(&version) {
                Some(&at) => change.at == Some(at),
                None => change.at <= earliest,
            };
            match change.filter(is_ours) {
                Some(change) => shared = change,
                None => lost = version,
            }
        }
        eprintln!(
            "The history of {} has diverged, as when a backup is restored: the changes after version {} are gone. \
             Going on from there, so those version numbers come again.",
            self.document, shared.version
        );
        self.times.retain(|&version, _| version < lost);
        self.remember(&shared);
        Ok(())
    }

    /// Prints those that follow on from what was printed. Says whether that leaves nothing to fetch.
    fn print(&mut self, changes: &[Box<RawValue>], mut previous_at: Option<Timestamp>) -> Result<bool> {
        for json in changes {
            let change: Update = serde_json::from_str(json.get())?;
            let previous =
                Update { version: change.version.saturating_sub(1), at: previous_at, ..Update::default() };
            if self.printed == Some(previous.version) && !self.is_news(&previous) {
                writeln!(io::stdout(), "{json}").map_err(|error| anyhow!(Final(error.to_string())))?;
                self.remember(&change);
            } else if self.is_news(&change) {
                return Ok(false);
            }
            previous_at = change.at;
        }
        Ok(true)
    }

    /// Whether it names a later version than was printed, or another change under the same number.
    fn is_news(&self, update: &Update) -> bool {
        let Some(printed) = self.printed else { return false };
        let known = self.times.get(&update.version);
        // A version from before the first that we know cannot have been made after it.
        let differs = |at| {
            known.map_or(self.times.values().next().is_some_and(|&first| at > first), |&known| at != known)
        };
        update.version > printed || update.at.is_some_and(differs)
    }

    fn remember(&mut self, update: &Update) {
        self.printed = Some(update.version);
        self.times.extend(update.at.map(|at| (update.version, at)));
        if self.times.len() > REMEMBERED_VERSIONS {
            self.times.pop_first();
        }
    }

    fn changes_after(&self, version: u64) -> reqwest::RequestBuilder {
        let path = format!("/v1/documents/{}/changes", self.document);
        self.api.request(Method::GET, &path).query(&[("since", version)])
    }
}
