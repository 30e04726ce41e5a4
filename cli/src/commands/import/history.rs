//! Imports an export with history. Documents keep their versions, and files their ids.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use reqwest::StatusCode;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::json;
use shapesync_model::limits::REQUEST_BYTES;
use shapesync_model::{Asset, AssetStatus, Caller, Raw, id, json};
use tokio::fs::File;
use tokio::io::{AsyncBufReadExt, BufReader};

use super::uploader::locate;
use super::{Import, OTHER_ID};
use crate::api::transfer::{self, Description, Source};
use crate::api::{Api, unless};
use crate::archive::drawing::explain;
use crate::archive::file_urls::{self, Copies};
use crate::archive::manifest::{Manifest, MovedFile};
use crate::archive::strings;
use crate::progress::{Progress, counted};

/// So that the server has written a request long before its time is up.
const CHUNK_BYTES: usize = REQUEST_BYTES / 4;

pub struct Mover<'a> {
    api: &'a Api,
    folder: &'a Path,
    /// The new id of each user who has one.
    renamed: HashMap<String, String>,
    copies: Copies,
}

#[derive(Serialize)]
struct Chunk<'a> {
    changes: &'a [Raw],
}

#[derive(Deserialize)]
struct Appended {
    version: usize,
}

pub async fn import(api: &Api, folder: &Path, options: &Import) -> Result<()> {
    ensure!(
        api.is_service().await?,
        "{} holds history, which needs a service key as the --token",
        folder.display()
    );
    let manifest: Manifest = read_json(&Manifest::path_in(folder)).await?;
    let count = manifest.documents.len();
    ensure!(options.id.is_none() || count == 1, "--id names one document, but this holds {count}");
    let mut mover =
        Mover { api, folder, renamed: read_renamed(options.users.as_deref()).await?, copies: Copies::new() };
    let mut progress = Progress::new(count)?;
    for (user, standing) in &manifest.users {
        let path = format!("/v1/users/{}", mover.new_id(user));
        api.put::<IgnoredAny>(&path, standing).await.with_context(|| format!("the user {user}"))?;
    }
    for (asset, file) in &manifest.files {
        progress.doing(format!("uploading {}", file.saved.filename));
        let copy = mover.move_file(asset, file).await.with_context(|| file.saved.to_string())?;
        mover.copies.insert(asset.clone(), copy);
    }
    for (name, log) in &manifest.documents {
        let id = options.id_for(name);
        progress.doing(id.clone());
        let outcome = mover.move_log(&id, log).await;
        progress.finished(&id, outcome);
    }
    progress.end()
}

async fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    let read = async { json::parse_bytes(&tokio::fs::read(path).await?).map_err(explain) };
    read.await.with_context(|| format!("cannot read {}", path.display()))
}

async fn read_renamed(path: Option<&Path>) -> Result<HashMap<String, String>> {
    let Some(path) = path else { return Ok(HashMap::new()) };
    let renamed: HashMap<String, String> = read_json(path).await?;
    for user in renamed.keys().chain(renamed.values()) {
        ensure!(
            Caller::is_user_id(user),
            "{}: a user id is what /v1/me gives, unlike {user:?}",
            path.display()
        );
    }
    Ok(renamed)
}

impl Mover<'_> {
    fn new_id<'s>(&'s self, user: &'s str) -> &'s str {
        self.renamed.get(user).map_or(user, String::as_str)
    }

    async fn move_file(&self, asset: &str, file: &MovedFile) -> Result<Asset> {
        let found =
            unless(StatusCode::NOT_FOUND, self.api.get::<Asset>(&format!("/v1/assets/{asset}")).await)?;
        if let Some(moved) = found.filter(|moved| moved.status == AssetStatus::Ready) {
            return Ok(moved);
        }
        let source = Source::File(locate(&file.saved.path, self.folder)?);
        let description = Description {
            url: Some(&file.url),
            user: file.user.as_deref().map(|user| self.new_id(user)),
            ..Description::of(&source, &file.saved.filename, &file.saved.content_type).await?
        };
        transfer::upload(self.api, &source, &description).await
    }

    async fn move_log(&self, id: &str, log: &Path) -> Result<String> {
        id::check(id).map_err(explain)?;
        let log = locate(log, self.folder).with_context(|| format!("cannot read {}", log.display()))?;
        let mut lines = BufReader::new(File::open(&log).await?).lines();
        let stored = self.append(id, &[]).await?;
        let (mut chunk, mut bytes, mut versions) = (Vec::new(), 0, 0);
        while let Some(line) = lines.next_line().await? {
            let line = line.trim_start_matches('\u{feff}').trim();
            if line.is_empty() {
                continue;
            }
            let change = self
                .rewrite(line)
                .with_context(|| format!("version {} in {}", versions + 1, log.display()))?;
            // Of what is stored, the last version is sent again, which shows that it is the same history.
            if versions < stored {
                (chunk, bytes) = (Vec::new(), 0);
            } else if bytes > 0 && bytes + change.get().len() > CHUNK_BYTES {
                self.append(id, &chunk).await?;
                (chunk, bytes) = (Vec::new(), 0);
            }
            (bytes, versions) = (bytes + change.get().len(), versions + 1);
            chunk.push(change);
        }
        ensure!(versions > 0, "{} is empty", log.display());
        self.append(id, &chunk).await?;
        Ok(if versions <= stored { "already there".to_owned() } else { counted(versions, "version") })
    }

    fn rewrite(&self, line: &str) -> Result<Raw> {
        let change = file_urls::replace(&Raw::parse(line).map_err(explain)?, &self.copies)?;
        strings::replace(&change, |literal| self.renamed.get(literal.trim_matches('"')).cloned())
    }

    /// Gives the document's newest version.
    async fn append(&self, id: &str, changes: &[Raw]) -> Result<usize> {
        let path = format!("/v1/documents/{id}/history");
        let outcome = match changes {
            [large] if large.get().len() > CHUNK_BYTES => self.append_as_file(&path, changes).await,
            _ => self.api.post(&path, &Chunk { changes }).await,
        };
        let outcome = unless(StatusCode::NOT_FOUND, unless(StatusCode::CONFLICT, outcome))?.flatten();
        let taken = || format!("the id is taken by another history, which was left alone; {OTHER_ID}");
        Ok(outcome.with_context(taken)?.version)
    }

    /// One change, such as a copy's first, can be as large as a document, which no request carries.
    async fn append_as_file(&self, path: &str, changes: &[Raw]) -> Result<Appended> {
        let source = Source::Bytes(serde_json::to_vec(changes)?.into());
        let description = Description::of(&source, "changes.json", "application/json").await?;
        let asset = transfer::upload(self.api, &source, &description).await?;
        let appended = self.api.post(path, &json!({ "file": asset.url })).await;
        let removed = self.api.delete(&format!("/v1/assets/{}", asset.id)).await;
        appended.and_then(|appended| removed.map(|()| appended))
    }
}
