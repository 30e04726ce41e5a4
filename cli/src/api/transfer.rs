//! Moves files between this machine and a deployment. One that is on the disk is never held in memory.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use percent_encoding::percent_decode_str;
use reqwest::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE, HeaderMap, HeaderName};
use reqwest::{Body, Response, StatusCode};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};
use shapesync_model::Asset;
use tokio::fs::{self, File};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use url::Url;

use super::client::{Api, send, send_with, unless};

/// Where the bytes of an upload are.
pub enum Source {
    File(PathBuf),
    Bytes(Bytes),
}

impl Source {
    async fn open(&self) -> Result<Body> {
        Ok(match self {
            Self::File(path) => File::open(path).await?.into(),
            Self::Bytes(bytes) => bytes.clone().into(),
        })
    }
}

/// What an upload says of its bytes beforehand.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Description<'a> {
    pub filename: &'a str,
    pub content_type: &'a str,
    pub size: u64,
    pub sha256: String,
    /// For a service key that moves a file: the URL whose path it keeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<&'a str>,
    /// For a service key: whose file it will be.
    #[serde(skip)]
    pub user: Option<&'a str>,
}

impl<'a> Description<'a> {
    pub async fn of(source: &Source, filename: &'a str, content_type: &'a str) -> Result<Self> {
        let (size, sha256) = match source {
            Source::File(path) => (fs::metadata(path).await?.len(), sha256_of_file(path).await?),
            Source::Bytes(bytes) => (bytes.len() as u64, hex::encode(Sha256::digest(bytes))),
        };
        Ok(Self { filename, content_type, size, sha256, url: None, user: None })
    }
}

/// A signed PUT.
#[derive(Deserialize)]
pub struct Upload {
    pub asset: Asset,
    url: String,
    headers: HashMap<String, String>,
}

impl Upload {
    pub async fn begin(api: &Api, file: &Description<'_>) -> Result<Self> {
        let reply: serde_json::Value =
            api.post("/v1/uploads", &json!({ "user": file.user, "files": [file] })).await?;
        let upload = &reply["uploads"][0];
        if let Some(detail) = upload["error"]["detail"].as_str() {
            bail!("{detail}");
        }
        Ok(Self::deserialize(upload)?)
    }

    pub async fn finish(&self, api: &Api, size: u64, source: &Source) -> Result<Asset> {
        let mut headers = HeaderMap::try_from(&self.headers)?;
        headers.insert(CONTENT_LENGTH, size.into());
        let put = async || Ok(api.http.put(&self.url).headers(headers.clone()).body(source.open().await?));
        // An attempt that was stored but whose answer was lost makes the next one fail its precondition.
        unless(StatusCode::PRECONDITION_FAILED, send_with(put).await)?;
        api.post(&format!("/v1/uploads/{}/complete", self.asset.id), &json!({})).await
    }
}

pub async fn upload(api: &Api, source: &Source, file: &Description<'_>) -> Result<Asset> {
    Upload::begin(api, file).await?.finish(api, file.size, source).await
}

/// A file whose headers have arrived.
pub struct Download(Response);

impl Download {
    /// `None` if there is no such file.
    pub async fn begin(api: &Api, url: Url) -> Result<Option<Self>> {
        Ok(unless(StatusCode::NOT_FOUND, send(api.http.get(url)).await)?.map(Self))
    }

    pub fn content_type(&self) -> String {
        self.header(CONTENT_TYPE).unwrap_or("application/octet-stream").to_owned()
    }

    pub fn filename(&self) -> Option<String> {
        let (_, encoded) = self.header(CONTENT_DISPOSITION)?.rsplit_once("filename*=UTF-8''")?;
        Some(percent_decode_str(encoded).decode_utf8().ok()?.into_owned())
    }

    fn header(&self, name: HeaderName) -> Option<&str> {
        self.0.headers().get(name)?.to_str().ok()
    }

    /// Saves it whole or not at all. An asset's bytes never change, so a copy from an earlier run stays.
    pub async fn save(mut self, path: &Path) -> Result<()> {
        if fs::metadata(path).await.is_ok_and(|earlier| Some(earlier.len()) == self.0.content_length()) {
            return Ok(());
        }
        let partial = path.with_added_extension("partial");
        let mut file =
            File::create(&partial).await.with_context(|| format!("cannot write {}", path.display()))?;
        while let Some(chunk) = self.0.chunk().await.map_err(reqwest::Error::without_url)? {
            file.write_all(&chunk).await?;
        }
        file.flush().await?;
        Ok(fs::rename(partial, path).await?)
    }
}

async fn sha256_of_file(path: &Path) -> Result<String> {
    let mut file = File::open(path).await?;
    let mut digest = Sha256::new();
    let mut buffer = vec![0; 256 * 1024];
    loop {
        match file.read(&mut buffer).await? {
            0 => return Ok(hex::encode(digest.finalize())),
            length => digest.update(&buffer[..length]),
        }
    }
}

pub async fn sha256_of_url(api: &Api, url: &str) -> Result<String> {
    let mut reply = send(api.http.get(url)).await?;
    let mut digest = Sha256::new();
    while let Some(chunk) = reply.chunk().await.map_err(reqwest::Error::without_url)? {
        digest.update(&chunk);
    }
    Ok(hex::encode(digest.finalize()))
}
