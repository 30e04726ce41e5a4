//! Gives each file of an export a copy on the deployment, and only one however often it is imported.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use shapesync_model::{Asset, AssetStatus};

use crate::api::Api;
use crate::api::transfer::{self, Description, Source};
use crate::archive::drawing::SavedFile;
use crate::archive::file_urls::Copies;

pub struct Uploader<'a> {
    api: &'a Api,
    pub copies: Copies,
    /// The user's assets from before this run, read when the first file comes.
    earlier: Option<Vec<Asset>>,
}

impl<'a> Uploader<'a> {
    pub fn new(api: &'a Api) -> Self {
        Self { api, copies: Copies::new(), earlier: None }
    }

    /// `document` is the JSON file that names `saved`.
    pub async fn copy(&mut self, asset: &str, saved: &SavedFile, document: &Path) -> Result<()> {
        if !self.copies.contains_key(asset) {
            let copy = self.find_or_upload(saved, document).await;
            let copy = copy.with_context(|| saved.to_string())?;
            self.copies.insert(asset.to_owned(), copy);
        }
        Ok(())
    }

    async fn find_or_upload(&mut self, saved: &SavedFile, document: &Path) -> Result<Asset> {
        let source = match &saved.bytes {
            Some(bytes) => Source::Bytes(bytes.clone()),
            None => Source::File(locate(&saved.path, &document.canonicalize()?.with_file_name(""))?),
        };
        let file = Description::of(&source, &saved.filename, &saved.content_type).await?;
        match self.find_equal(&file).await? {
            Some(asset) => Ok(asset),
            None => transfer::upload(self.api, &source, &file).await,
        }
    }

    async fn find_equal(&mut self, file: &Description<'_>) -> Result<Option<Asset>> {
        if self.earlier.is_none() {
            self.earlier = Some(self.api.list("/v1/assets", "assets").await?);
        }
        let looks_equal = |asset: &&Asset| {
            asset.status == AssetStatus::Ready
                && asset.filename == file.filename
                && asset.size == Some(file.size)
        };
        for asset in self.earlier.iter().flatten().filter(looks_equal) {
            if transfer::sha256_of_url(self.api, &asset.url).await? == file.sha256 {
                return Ok(Some(asset.clone()));
            }
        }
        Ok(None)
    }
}

/// An export may come from someone else, and must not be able to publish other files of this machine.
pub fn locate(path: &Path, folder: &Path) -> Result<PathBuf> {
    let folder = folder.canonicalize()?;
    let path = folder.join(path).canonicalize()?;
    ensure!(path.starts_with(&folder), "it is outside the export's folder");
    Ok(path)
}
