//! A client of the public HTTP API.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use reqwest::header::RETRY_AFTER;
use reqwest::redirect::Policy;
use reqwest::{Client, Method, RequestBuilder, Response, StatusCode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shapesync_emulator::is_loopback;
use shapesync_model::Caller;
use url::Url;

/// Enough for the largest document on a slow line. Files have no limit, since they may be gigabytes.
const API_TIMEOUT: Duration = Duration::from_mins(5);
const ATTEMPTS: u32 = 6;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Config {
    pub socket_url: String,
    pub files_url: Url,
    pub limits: Limits,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Limits {
    pub quota_bytes: Option<u64>,
}

pub struct Api {
    /// Carries no token, so it is also the client for file URLs and signed ones.
    pub http: Client,
    /// The same, but it does not follow redirects.
    direct: Client,
    pub config: Config,
    pub token: String,
    base: String,
}

/// An answer that was not a success.
#[derive(Debug)]
pub struct Refusal {
    pub status: StatusCode,
    detail: String,
}

impl Api {
    /// It has no token yet.
    pub async fn connect(url: &Url) -> Result<Self> {
        ensure!(matches!(url.scheme(), "http" | "https"), "{url} must start with http:// or https://");
        let (http, direct) = (client_for(url, Policy::default())?, client_for(url, Policy::none())?);
        let base = url.as_str().trim_end_matches('/').to_owned();
        let reply = http.get(format!("{base}/v1/config")).timeout(API_TIMEOUT).send().await;
        let reply = reply.with_context(|| format!("nothing answers at {base}"))?;
        let config = read_json(reply).await.with_context(|| format!("cannot read {base}/v1/config"))?;
        Ok(Self { http, direct, config, token: String::new(), base })
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.request_by(&self.http, method, path)
    }

    /// A request whose answer may be a 303.
    pub fn unfollowed(&self, method: Method, path: &str) -> RequestBuilder {
        self.request_by(&self.direct, method, path)
    }

    fn request_by(&self, client: &Client, method: Method, path: &str) -> RequestBuilder {
        client.request(method, format!("{}{path}", self.base)).bearer_auth(&self.token).timeout(API_TIMEOUT)
    }

    pub async fn is_service(&self) -> Result<bool> {
        let me: serde_json::Value = self.get("/v1/me").await?;
        Ok(me["id"].as_str().is_some_and(|id| id.starts_with(Caller::SERVICE_PREFIX)))
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        fetch(self.request(Method::GET, path)).await
    }

    pub async fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T> {
        fetch(self.request(Method::POST, path).json(body)).await
    }

    pub async fn put<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T> {
        fetch(self.request(Method::PUT, path).json(body)).await
    }

    pub async fn delete(&self, path: &str) -> Result<()> {
        send(self.request(Method::DELETE, path)).await.map(drop)
    }

    /// Every page of a list, whose items are in `field`.
    pub async fn list<T: DeserializeOwned>(&self, path: &str, field: &str) -> Result<Vec<T>> {
        let mut items = Vec::new();
        let mut request = self.request(Method::GET, path);
        loop {
            let page: serde_json::Value = fetch(request).await?;
            items.extend(Vec::<T>::deserialize(&page[field])?);
            let Some(cursor) = page["cursor"].as_str() else { return Ok(items) };
            request = self.request(Method::GET, path).query(&[("cursor", cursor)]);
        }
    }
}

fn client_for(url: &Url, redirects: Policy) -> Result<Client> {
    let client = Client::builder()
        .user_agent(concat!("shapesync/", env!("CARGO_PKG_VERSION")))
        .redirect(redirects)
        .connect_timeout(Duration::from_secs(10))
        .tcp_keepalive(Duration::from_secs(15));
    Ok(if is_loopback(url) { client.no_proxy() } else { client }.build()?)
}

/// Sends a request that is safe to repeat, until it succeeds or fails for good.
pub async fn send(request: RequestBuilder) -> Result<Response> {
    send_with(async || request.try_clone().context("this request cannot be repeated")).await
}

/// Like `send`, and reads the JSON of the reply.
pub async fn fetch<T: DeserializeOwned>(request: RequestBuilder) -> Result<T> {
    read_json(send(request).await?).await
}

/// Like `send`, for a request whose body has to be opened anew for each attempt.
pub async fn send_with(build: impl AsyncFn() -> Result<RequestBuilder>) -> Result<Response> {
    let mut attempt = 1;
    loop {
        let outcome = build().await?.send().await;
        match pause_before_retry(&outcome, attempt) {
            Some(pause) => tokio::time::sleep(pause).await,
            // A file's URL is a secret, and a signed one a permission.
            None => return succeeded(outcome.map_err(reqwest::Error::without_url)?).await,
        }
        attempt += 1;
    }
}

fn pause_before_retry(outcome: &reqwest::Result<Response>, attempt: u32) -> Option<Duration> {
    let asked = match outcome {
        _ if attempt >= ATTEMPTS => return None,
        Ok(reply) if reply.status().is_server_error() || reply.status() == StatusCode::TOO_MANY_REQUESTS => {
            reply.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok())
        }
        Err(error) if !error.is_builder() => None,
        _ => return None,
    };
    Some(asked.map_or(FIRST_PAUSE * 2u32.pow(attempt - 1), Duration::from_secs).min(LONGEST_PAUSE))
}

async fn succeeded(reply: Response) -> Result<Response> {
    let status = reply.status();
    if status.is_success() || status == StatusCode::SEE_OTHER {
        return Ok(reply);
    }
    let body = reply.text().await.unwrap_or_default();
    let problem: serde_json::Value = serde_json::from_str(&body).unwrap_or_default();
    let detail = problem["detail"].as_str().map_or_else(|| body.chars().take(300).collect(), str::to_owned);
    Err(anyhow!(Refusal { status, detail }))
}

async fn read_json<T: DeserializeOwned>(reply: Response) -> Result<T> {
    let body = succeeded(reply).await?.bytes().await?;
    serde_json::from_slice(&body).context("the reply is not what this version of shapesync expects")
}

/// Turns a refusal with `status` into `None`.
pub fn unless<T>(status: StatusCode, outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.downcast_ref::<Refusal>().is_some_and(|refusal| refusal.status == status) => {
            Ok(None)
        }
        other => other.map(Some),
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.detail.trim(), self.status)
    }
}

impl std::error::Error for Refusal {}
