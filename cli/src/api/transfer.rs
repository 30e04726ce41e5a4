//! Moves files between the disk and a deployment. None is ever held in memory.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use percent_encoding::percent_decode_str;
use reqwest::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE, HeaderMap, HeaderName};
use reqwest::{Body, Response, StatusCode};
use serde::Deserialize;
use serde_json::json;
use sha2::{Digest, Sha256};
use shapesync_model::Asset;
use tokio::fs::{self, File};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use url::Url;

use super::client::{Api, send, send_with, unless};

/// What an upload says of its bytes beforehand.
pub struct Description<'a> {
    pub filename: &'a str,
    pub content_type: &'a str,
    pub size: u64,
    pub sha256: &'a str,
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
        let Description { filename, content_type, size, sha256 } = file;
        let file =
            json!({ "filename": filename, "contentType": content_type, "size": size, "sha256": sha256 });
        let reply: serde_json::Value = api.post("/v1/uploads", &json!({ "files": [file] })).await?;
        let upload = &reply["uploads"][0];
        if let Some(detail) = upload["error"]["detail"].as_str() {
            bail!("{detail}");
        }
        Ok(Self::deserialize(upload)?)
    }

    pub async fn finish(&self, api: &Api, size: u64, open: impl AsyncFn() -> Result<Body>) -> Result<Asset> {
        let mut headers = HeaderMap::try_from(&self.headers)?;
        headers.insert(CONTENT_LENGTH, size.into());
        let put = async || Ok(api.http.put(&self.url).headers(headers.clone()).body(open().await?));
        // An attempt that was stored but whose answer was lost makes the next one fail its precondition.
        unless(StatusCode::PRECONDITION_FAILED, send_with(put).await)?;
        api.post(&format!("/v1/uploads/{}/complete", self.asset.id), &json!({})).await
    }
}

pub async fn upload(api: &Api, path: &Path, file: &Description<'_>) -> Result<Asset> {
    let open = async || Ok(Body::from(File::open(path).await?));
    Upload::begin(api, file).await?.finish(api, file.size, open).await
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

pub async fn sha256_of_file(path: &Path) -> Result<String> {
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
