//! The folder that an export fills: what its files are called, and the uploaded files in it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use shapesync_model::FileRef;
use tokio::fs;

use crate::api::{Api, transfer};
use crate::archive::drawing::{SavedFile, tamed};
use crate::archive::file_urls;
use crate::progress::Progress;

pub struct Folder<'a> {
    pub api: &'a Api,
    pub path: &'a Path,
    /// How many of the documents have each id, in lower case.
    namesakes: HashMap<String, usize>,
    saved: HashMap<FileRef, SavedFile>,
}

impl<'a> Folder<'a> {
    pub async fn create(api: &'a Api, path: &'a Path, ids: &[String]) -> Result<Self> {
        fs::create_dir_all(path).await.with_context(|| format!("cannot make {}", path.display()))?;
        let mut namesakes = HashMap::new();
        ids.iter().for_each(|id| *namesakes.entry(id.to_ascii_lowercase()).or_default() += 1);
        Ok(Self { api, path, namesakes, saved: HashMap::new() })
    }

    /// The id itself, unless a file system that ignores case would take it for another of this export.
    pub fn plain_name(&self, id: &str) -> String {
        let is_distinct = self.namesakes.get(&id.to_ascii_lowercase()) == Some(&1);
        if is_distinct { id.to_owned() } else { portable_name(id) }
    }

    /// Writes the file whole or not at all.
    pub async fn write(&self, path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
        let partial = path.with_added_extension("partial");
        fs::write(&partial, bytes).await.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(fs::rename(partial, path).await?)
    }

    /// Downloads an uploaded file, once. One that this deployment lacks gets a warning that names `user`.
    pub async fn save(
        &mut self,
        file: &FileRef,
        user: &str,
        progress: &Progress,
    ) -> Result<Option<SavedFile>> {
        if !self.saved.contains_key(file) {
            progress.doing(format!("downloading {}", file.asset));
            match self.download(file).await.with_context(|| format!("the file {}", file.asset))? {
                Some(saved) => _ = self.saved.insert(file.clone(), saved),
                None => progress.warn(format!("{user}: the file {} is deleted or elsewhere", file.asset)),
            }
        }
        Ok(self.saved.get(file).cloned())
    }

    async fn download(&self, file: &FileRef) -> Result<Option<SavedFile>> {
        // Whatever host the document names, only this deployment is asked.
        let url = self.api.config.files_url.join(&file_urls::path_of(file))?;
        let Some(download) = transfer::Download::begin(self.api, url).await? else { return Ok(None) };
        let filename = download.filename().unwrap_or_else(|| file.asset.clone());
        let path = PathBuf::from(format!("files/{}{}", file.asset, extension(&filename)));
        let saved = SavedFile { path, filename, content_type: download.content_type(), bytes: None };
        fs::create_dir_all(self.path.join("files")).await?;
        download.save(&self.path.join(&saved.path)).await?;
        Ok(Some(saved))
    }
}

/// Some file systems take no colon, and some do not tell upper case from lower.
pub fn portable_name(id: &str) -> String {
    tamed(id, |character| character != ':' && !character.is_ascii_uppercase())
}

/// With its dot, if `filename` has a plain one.
fn extension(filename: &str) -> String {
    let is_plain =
        |text: &&str| (1..=8).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric());
    let extension = filename.rsplit_once('.').map(|(_, extension)| extension).filter(is_plain);
    extension.map(|extension| format!(".{extension}")).unwrap_or_default()
}
