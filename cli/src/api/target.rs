//! How a command finds its deployment, and who it acts as there.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::json;
use shapesync_emulator::{is_loopback, last_port};
use url::Url;

use super::client::Api;

pub const DEFAULT_PORT: u16 = 4000;
pub const DEFAULT_DATA: &str = ".shapesync";
pub const DEFAULT_USER: &str = "demo";

/// A deployment, and who a command acts as there.
#[derive(clap::Args)]
pub struct Target {
    /// An API key, a service key or a signed token [default: a local token for --user]
    #[arg(long, env = "SHAPESYNC_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The user of `shapesync dev` to act as
    #[arg(long, value_name = "NAME", default_value = DEFAULT_USER)]
    user: String,
    #[command(flatten)]
    pub server: Server,
}

impl Target {
    pub async fn connect(&self) -> Result<Api> {
        self.connect_to(&self.server.url()?).await
    }

    pub async fn connect_to(&self, url: &Url) -> Result<Api> {
        let mut api = Api::connect(url).await?;
        api.token = match &self.token {
            Some(token) => token.trim().to_owned(),
            None => local_token(url, &self.user, None).await.context("no --token was given")?,
        };
        Ok(api)
    }
}

#[derive(clap::Args)]
pub struct Server {
    /// Where the API is [default: where `shapesync dev` last ran on the data folder, or port 4000]
    #[arg(long, env = "SHAPESYNC_URL")]
    url: Option<Url>,
    /// The port of `shapesync dev`
    #[arg(long)]
    port: Option<u16>,
    /// The data folder of `shapesync dev`
    #[arg(long, value_name = "FOLDER", default_value = DEFAULT_DATA)]
    data: PathBuf,
}

impl Server {
    pub fn url(&self) -> Result<Url> {
        let port = match (self.port, &self.url) {
            (Some(port), _) => port,
            (None, Some(url)) => return Ok(url.clone()),
            (None, None) => last_port(&self.data)?.unwrap_or(DEFAULT_PORT),
        };
        Ok(format!("http://127.0.0.1:{port}").parse()?)
    }
}

pub async fn local_token(url: &Url, user: &str, expires_in: Option<u32>) -> Result<String> {
    #[derive(Deserialize)]
    struct Reply {
        token: String,
    }

    ensure!(is_loopback(url), "only `shapesync dev` hands out tokens, and {url} is not on this machine");
    let client = reqwest::Client::builder().no_proxy().timeout(Duration::from_secs(30)).build()?;
    let request = client.post(url.join("/dev/token")?);
    let request = request.json(&json!({ "sub": user, "name": user, "expiresIn": expires_in }));
    let Ok(response) = request.send().await else {
        bail!("nothing answers at {url}: start `shapesync dev`, or say where it is with --url");
    };
    ensure!(response.status().is_success(), "{url} gave no token: {}", response.text().await?);
    Ok(response.json::<Reply>().await.with_context(|| format!("{url} is not `shapesync dev`"))?.token)
}
