//! `shapesync check`: the main job, step by step, against a deployment.

use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use reqwest::{Method, RequestBuilder, StatusCode};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use shapesync_model::Asset;
use url::Url;

use crate::api::transfer::{self, Description, Source, Upload};
use crate::api::{self, Api, Socket, Target, unless};

const PICTURE: &[u8] = include_bytes!("check.png");
const PNG_SIGNATURE: &[u8] = b"\x89PNG";
const STEP_LIMIT: Duration = Duration::from_secs(60);
/// The stream answers in a second or two once it runs.
const USUAL_STREAM_DELAY: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Check {
    /// Where the API is, local or deployed [default: as for --url]
    #[arg(value_name = "URL")]
    api_url: Option<Url>,
    /// How long to wait for the table's stream, which can take minutes to start after a deployment
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    stream_wait: u64,
    #[command(flatten)]
    target: Target,
}

impl Check {
    pub async fn run(self) -> Result<()> {
        let url = self.api_url.map_or_else(|| self.target.server.url(), Ok)?;
        let api = step("connect", self.target.connect_to(&url)).await?;
        step("sign in", api.get::<Value>("/v1/me")).await?;
        let document = format!("check-{:016x}", fastrand::u64(..));
        let mut job = Job { api, path: format!("/v1/documents/{document}"), document, upload: None };
        let outcome = tokio::select! {
            outcome = job.run(Duration::from_secs(self.stream_wait)) => outcome,
            _ = tokio::signal::ctrl_c() => Err(anyhow!("interrupted")),
        };
        let cleaned = step("clean up", job.clean_up()).await;
        outcome.and(cleaned)?;
        println!("{url} works.");
        Ok(())
    }
}

async fn step<T>(name: &str, work: impl Future<Output = Result<T>>) -> Result<T> {
    step_within(STEP_LIMIT, name, work).await
}

async fn step_within<T>(limit: Duration, name: &str, work: impl Future<Output = Result<T>>) -> Result<T> {
    let start = Instant::now();
    let outcome = tokio::time::timeout(limit, work).await;
    let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("no answer in {} s", limit.as_secs())));
    let verdict = if outcome.is_ok() { "ok" } else { "FAILED" };
    println!("{verdict:<7}{name:<10}{:>6} ms", start.elapsed().as_millis());
    outcome.with_context(|| format!("the step \"{name}\" failed"))
}

struct Job {
    api: Api,
    document: String,
    path: String,
    upload: Option<Upload>,
}

impl Job {
    async fn run(&mut self, stream_wait: Duration) -> Result<()> {
        step("save", self.save()).await?;
        let mut subscriber = step("subscribe", self.subscribe()).await?;
        step("edit", self.edit(&mut subscriber)).await?;
        let asset = step("upload", self.upload()).await?;
        step("place", self.place(&asset, &mut subscriber)).await?;
        step("download", self.download(&asset)).await?;
        step("variant", self.variant(&asset)).await?;
        step("export", self.export()).await?;
        step_within(stream_wait, "stream", subscriber.wait_for_head()).await?;
        subscriber.socket.close().await
    }

    async fn save(&self) -> Result<()> {
        let shapes = json!({ "dot": { "type": "circle", "cx": 20, "cy": 20, "r": 10 } });
        let content = json!({ "id": self.document, "title": "Deployment check", "shapes": shapes });
        self.api.post::<Value>("/v1/documents", &content).await?;
        let saved: Value = self.api.get(&self.path).await?;
        ensure!(saved["shapes"] == shapes, "the document came back with other shapes");
        Ok(())
    }

    async fn subscribe(&self) -> Result<Subscriber> {
        let socket = Socket::subscribe(&self.api, &self.document).await?;
        let mut subscriber = Subscriber { socket, had_head: false };
        subscriber.wait_for(|message| message["type"] == "subscribed").await?;
        Ok(subscriber)
    }

    async fn edit(&self, subscriber: &mut Subscriber) -> Result<()> {
        let change = json!({
            "type": "change",
            "document": self.document,
            "clientId": "check",
            "mutationId": 1,
            "ops": [{ "op": "update", "id": "dot", "set": { "r": 15 } }],
        });
        subscriber.socket.send(change).await?;
        subscriber.wait_for_change(2).await?;
        let saved: Value = self.api.get(&self.path).await?;
        ensure!(saved["shapes"]["dot"]["r"] == 15, "the edit was acknowledged but is not in the document");
        Ok(())
    }

    async fn upload(&mut self) -> Result<Asset> {
        let source = Source::Bytes(PICTURE.into());
        let file = Description::of(&source, "check.png", "image/png").await?;
        let upload = self.upload.insert(Upload::begin(&self.api, &file).await?);
        upload.finish(&self.api, file.size, &source).await
    }

    /// An edit over HTTP, which another function than the socket's must send to the subscriber.
    async fn place(&self, asset: &Asset, subscriber: &mut Subscriber) -> Result<()> {
        let shape = json!({ "type": "image", "x": 40, "y": 0, "width": 40, "height": 30, "href": asset.url });
        let ops = json!([{ "op": "create", "id": "picture", "shape": shape }]);
        let batch = json!({ "clientId": "check", "mutationId": 2, "ops": ops });
        self.api.post::<Value>(&format!("{}/changes", self.path), &batch).await?;
        subscriber.wait_for_change(3).await
    }

    async fn download(&self, asset: &Asset) -> Result<()> {
        let served = transfer::sha256_of_url(&self.api, &asset.url).await?;
        ensure!(served == hex::encode(Sha256::digest(PICTURE)), "the file came back with other bytes");
        Ok(())
    }

    async fn variant(&self, asset: &Asset) -> Result<()> {
        let url = asset.variants.values().next().context("the image has no variants")?;
        expect_png(self.api.http.get(url).query(&[("format", "png")])).await
    }

    async fn export(&self) -> Result<()> {
        let path = format!("{}/export", self.path);
        let request = |format| self.api.request(Method::GET, &path).query(&[("format", format)]);
        let svg = api::send(request("svg")).await?.text().await?;
        ensure!(svg.contains("<circle"), "the SVG lacks the circle");
        ensure!(svg.contains("data:image/"), "the SVG lacks the uploaded image");
        expect_png(request("png")).await
    }

    async fn clean_up(&self) -> Result<()> {
        let trashed = unless(StatusCode::NOT_FOUND, self.api.delete(&self.path).await);
        if let Some(Upload { asset, .. }) = &self.upload {
            let path = format!("/v1/assets/{}?force=true", asset.id);
            unless(StatusCode::NOT_FOUND, self.api.delete(&path).await)?;
        }
        trashed.map(drop)
    }
}

async fn expect_png(request: RequestBuilder) -> Result<()> {
    let body = api::send(request).await?.bytes().await?;
    ensure!(body.starts_with(PNG_SIGNATURE), "the reply is not a PNG");
    Ok(())
}

struct Subscriber {
    socket: Socket,
    had_head: bool,
}

impl Subscriber {
    async fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Result<()> {
        loop {
            let message: Value = serde_json::from_str(&self.socket.next().await?)?;
            // API Gateway's own errors have no `type`.
            if message["type"] == "error" || message["type"].is_null() {
                bail!("the socket answered {message}");
            }
            self.had_head |= message["type"] == "head";
            if is_wanted(&message) {
                return Ok(());
            }
        }
    }

    /// After edits as small as these, only the stream function sends one.
    async fn wait_for_head(&mut self) -> Result<()> {
        if self.had_head {
            return Ok(());
        }
        let mut head = pin!(self.wait_for(|message| message["type"] == "head"));
        if let Ok(outcome) = tokio::time::timeout(USUAL_STREAM_DELAY, &mut head).await {
            return outcome;
        }
        eprintln!(
            "Waiting for the table's stream. After a deployment or a restore, it can take minutes to start."
        );
        head.await
    }

    async fn wait_for_change(&mut self, version: u64) -> Result<()> {
        let has_version = |changes: &Vec<Value>| changes.iter().any(|change| change["version"] == version);
        self.wait_for(|message| message["changes"].as_array().is_some_and(has_version)).await
    }
}
