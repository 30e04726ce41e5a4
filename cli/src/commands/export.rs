//! `shapesync export`: a JSON file for each document, and a folder of the files that they refer to.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use serde::Deserialize;
use shapesync_model::{FileRef, Raw, id};
use tokio::fs;

use crate::api::{Api, Target, transfer};
use crate::archive::drawing::{SavedFile, Served, tamed};
use crate::archive::file_urls;
use crate::progress::{Progress, counted};

#[derive(clap::Args)]
pub struct Export {
    /// The ids of the documents
    #[arg(value_name = "DOCUMENT", required_unless_present = "all")]
    documents: Vec<String>,
    /// Every document that you own or that is shared with you
    #[arg(long, conflicts_with = "documents")]
    all: bool,
    /// The folder to write to
    #[arg(long, short, value_name = "FOLDER", default_value = "shapesync-export")]
    out: PathBuf,
    #[command(flatten)]
    target: Target,
}

#[derive(Deserialize)]
struct Listed {
    id: String,
}

impl Export {
    pub async fn run(self) -> Result<()> {
        let api = self.target.connect().await?;
        let mut ids = self.documents;
        if self.all {
            let listed = api.list::<Listed>("/v1/documents", "documents").await?;
            ids = Vec::from_iter(listed.into_iter().map(|document| document.id).collect::<BTreeSet<_>>());
        }
        fs::create_dir_all(&self.out).await.with_context(|| format!("cannot make {}", self.out.display()))?;
        let progress = Progress::new(ids.len())?;
        let mut exporter = Exporter { api, folder: &self.out, progress, saved: HashMap::new() };
        for id in &ids {
            let outcome = exporter.export(id).await;
            exporter.progress.finished(id, outcome);
        }
        exporter.progress.end()?;
        println!("Exported {} to {}", counted(ids.len(), "document"), self.out.display());
        Ok(())
    }
}

struct Exporter<'a> {
    api: Api,
    folder: &'a Path,
    progress: Progress,
    saved: HashMap<FileRef, SavedFile>,
}

impl Exporter<'_> {
    async fn export(&mut self, id: &str) -> Result<String> {
        id::check(id).map_err(|problem| anyhow!("{}", problem.detail()))?;
        self.progress.doing(id.to_owned());
        let mut drawing: Served = self.api.get(&format!("/v1/documents/{id}")).await?;
        for file in files_of(&drawing) {
            match self.save(&file).await.with_context(|| format!("the file {}", file.asset))? {
                Some(saved) => _ = drawing.files.insert(file.asset, saved),
                None => self.progress.warn(format!("{id}: the file {} is deleted or elsewhere", file.asset)),
            }
        }
        // Some file systems take no colon, and some do not tell upper case from lower.
        let name = tamed(id, |character| character != ':' && !character.is_ascii_uppercase());
        let path = self.folder.join(format!("{name}.json"));
        let partial = path.with_added_extension("partial");
        let written = fs::write(&partial, serde_json::to_string_pretty(&drawing)? + "\n").await;
        written.with_context(|| format!("cannot write {}", path.display()))?;
        fs::rename(partial, path).await?;
        Ok(format!("{}, {}", counted(drawing.shapes.len(), "shape"), counted(drawing.files.len(), "file")))
    }

    async fn save(&mut self, file: &FileRef) -> Result<Option<SavedFile>> {
        if let Some(saved) = self.saved.get(file) {
            return Ok(Some(saved.clone()));
        }
        self.progress.doing(format!("downloading {}", file.asset));
        // Whatever host the document names, only this deployment is asked.
        let url = self.api.config.files_url.join(&file_urls::path_of(file))?;
        let Some(download) = transfer::Download::begin(&self.api, url).await? else { return Ok(None) };
        let filename = download.filename().unwrap_or_else(|| file.asset.clone());
        let path = PathBuf::from(format!("files/{}{}", file.asset, extension(&filename)));
        let saved = SavedFile { path, filename, content_type: download.content_type() };
        fs::create_dir_all(self.folder.join("files")).await?;
        download.save(&self.folder.join(&saved.path)).await?;
        self.saved.insert(file.clone(), saved.clone());
        Ok(Some(saved))
    }
}

fn files_of(drawing: &Served) -> BTreeSet<FileRef> {
    let values = drawing.shapes.values().chain(&drawing.meta).map(Raw::get);
    let attached = drawing.attachments.values().flat_map(|assets| assets.as_slice());
    values.chain(attached.map(|asset| asset.url.as_str())).flat_map(FileRef::find_all).collect()
}

/// With its dot, if `filename` has a plain one.
fn extension(filename: &str) -> String {
    let is_plain =
        |text: &&str| (1..=8).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric());
    let extension = filename.rsplit_once('.').map(|(_, extension)| extension).filter(is_plain);
    extension.map(|extension| format!(".{extension}")).unwrap_or_default()
}
