//! `shapesync import`. It only ever adds, and a run that was cut off goes on when it is run again.

mod batches;
mod excalidraw;
mod history;
mod source;
mod uploader;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use reqwest::StatusCode;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::json;
use shapesync_model::{Op, Raw, ShapeMap, id, text};

use self::batches::Batches;
use self::uploader::Uploader;
use crate::api::{Api, Target, unless};
use crate::archive::drawing::{Drawing, Served, explain, tamed};
use crate::archive::manifest::Manifest;
use crate::progress::{Progress, counted};

const OTHER_ID: &str = "choose another id with --prefix or --id";

#[derive(clap::Args)]
pub struct Import {
    /// JSON or .excalidraw files, folders of them, or the folder of an export with history
    #[arg(value_name = "FILE", required = true)]
    sources: Vec<PathBuf>,
    /// Goes before the id of each document
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: String,
    /// The id of the document, when there is just one
    #[arg(long, conflicts_with = "prefix")]
    id: Option<String>,
    /// Where the drawings are in a Firebase export, such as app/boards
    #[arg(long, default_value = "", hide_default_value = true)]
    path: String,
    /// For an export with history: a JSON file that maps old user ids to new ones
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

impl Import {
    pub async fn run(self) -> Result<()> {
        if let Some(folder) = self.sources.iter().find(|source| Manifest::path_in(source).exists()) {
            let is_alone = self.sources.len() == 1 && drawings_in(folder)?.is_empty();
            ensure!(is_alone, "{} holds history, so import it apart from other drawings", folder.display());
            return history::import(&self.target.connect().await?, folder, &self).await;
        }
        ensure!(self.users.is_none(), "--users is for the folder of an export that was made with --history");
        let files = drawing_files(&self.sources)?;
        ensure!(
            self.id.is_none() || files.len() == 1,
            "--id names one document, but there are several files"
        );
        let api = self.target.connect().await?;
        let progress = Progress::new(files.len())?;
        let mut importer = Importer { options: &self, api: &api, progress, uploader: Uploader::new(&api) };
        for file in &files {
            if let Err(error) = importer.import_file(file).await {
                importer.progress.finished(&file.display().to_string(), Err(error));
            }
        }
        importer.progress.end()
    }

    fn id_for(&self, name: &str) -> String {
        let is_kept = |character: char| character.is_ascii_alphanumeric() || "_:.-".contains(character);
        self.id.clone().unwrap_or_else(|| format!("{}{}", self.prefix, tamed(name, is_kept)))
    }
}

fn drawing_files(sources: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for source in sources {
        if !source.is_dir() {
            files.push(source.clone());
            continue;
        }
        let found = drawings_in(source)?;
        ensure!(!found.is_empty(), "{} holds no .json or .excalidraw file", source.display());
        files.extend(found);
    }
    Ok(files)
}

fn drawings_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
    let mut found = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    let is_known =
        |extension: &OsStr| ["json", "excalidraw"].iter().any(|known| extension.eq_ignore_ascii_case(known));
    found.retain(|path| path.extension().is_some_and(is_known));
    found.sort();
    Ok(found)
}

struct Importer<'a> {
    options: &'a Import,
    api: &'a Api,
    progress: Progress,
    uploader: Uploader<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Mutation<'a> {
    client_id: &'a str,
    mutation_id: usize,
    ops: Vec<Op>,
}

impl Importer<'_> {
    async fn import_file(&mut self, file: &Path) -> Result<()> {
        let bytes = tokio::fs::read(file).await?;
        let text = text::decode(&bytes).map_err(explain)?;
        let stem = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let found = source::find(&text, &self.options.path)?;
        let count = found.drawings.len();
        ensure!(self.options.id.is_none() || count == 1, "--id names one document, but this holds {count}");
        for key in &found.passed_over {
            self.progress
                .warn(format!("{}: passed over {key:?}, which is outside \"shapes\"", file.display()));
        }
        self.progress.expect_more(count - 1);
        for (key, node) in found.drawings {
            let name = key.unwrap_or_else(|| stem.clone());
            for key in source::unknown_keys(node) {
                self.progress
                    .warn(format!("{name}: passed over {key:?}; data of your own goes inside \"meta\""));
            }
            match source::read(node) {
                Ok(drawing) => self.import_named(name, drawing, file).await,
                Err(error) => self.progress.finished(&name, Err(error)),
            }
        }
        Ok(())
    }

    async fn import_named(&mut self, name: String, mut drawing: Drawing<ShapeMap>, file: &Path) {
        let id = self.options.id_for(drawing.id.as_ref().unwrap_or(&name));
        drawing.title.get_or_insert(name);
        for asset in drawing.lost_attachments() {
            self.progress.warn(format!("{id}: the attached file {} is not in the export", asset.filename));
        }
        let outcome = self.import(&id, drawing, file).await;
        self.progress.finished(&id, outcome);
    }

    async fn import(&mut self, id: &str, drawing: Drawing<ShapeMap>, file: &Path) -> Result<String> {
        id::check(id).map_err(explain)?;
        self.progress.doing(id.to_owned());
        let Batches { client_id, list } = Batches::of(&drawing)?;
        let stored = self.open(id, &drawing, &client_id, list.len()).await?;
        if stored == list.len() {
            return Ok("already there".into());
        }
        let (total, path) = (list.len(), format!("/v1/documents/{id}/changes"));
        for (mutation_id, batch) in (1..).zip(list).skip(stored) {
            for (asset, saved) in
                batch.files.iter().filter_map(|used| drawing.files.get_key_value(&used.asset))
            {
                self.progress.doing(format!("{id}: uploading {}", saved.filename));
                self.uploader.copy(asset, saved, file).await?;
            }
            self.progress.doing(format!("{id}: request {mutation_id} of {total}"));
            let ops = batch.into_ops(&self.uploader.copies)?;
            self.api.post::<IgnoredAny>(&path, &Mutation { client_id: &client_id, mutation_id, ops }).await?;
        }
        Ok(format!("{}, {}", counted(drawing.shapes.len(), "shape"), counted(drawing.files.len(), "file")))
    }

    /// Makes the document if it is not there, and gives how many of the drawing's `total` batches it holds.
    async fn open(
        &self,
        id: &str,
        drawing: &Drawing<ShapeMap>,
        client_id: &str,
        total: usize,
    ) -> Result<usize> {
        let empty = json!({ "id": id, "title": drawing.title, "attachments": drawing.linked_attachments() });
        if unless(StatusCode::CONFLICT, self.api.post::<IgnoredAny>("/v1/documents", &empty).await)?.is_some()
        {
            return Ok(0);
        }
        let existing = unless(StatusCode::NOT_FOUND, self.api.get(&format!("/v1/documents/{id}")).await)?;
        let existing: Served = existing.with_context(|| {
            format!("the id is taken, by another user or by a deleted document; {OTHER_ID}")
        })?;
        let is_blank = existing.version == 1
            && existing.title == drawing.title
            && existing.shapes.is_empty()
            && existing.meta() == Raw::empty_object();
        match self.batches_in_log(id, client_id, total).await? {
            0 if has_content(&existing, drawing) => Ok(total),
            0 if !is_blank => bail!("it exists with other content, which was left alone; {OTHER_ID}"),
            stored => Ok(stored),
        }
    }

    /// The server forgets a mutation after a month, but the log does not.
    async fn batches_in_log(&self, id: &str, client_id: &str, total: usize) -> Result<usize> {
        #[derive(Deserialize)]
        struct Page {
            changes: Vec<Change>,
            more: bool,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Change {
            version: u64,
            client_id: Option<String>,
        }
        let (mut since, mut stored) = (1, 0);
        loop {
            let page: Page = self.api.get(&format!("/v1/documents/{id}/changes?since={since}")).await?;
            stored +=
                page.changes.iter().filter(|change| change.client_id.as_deref() == Some(client_id)).count();
            match page.changes.last() {
                Some(last) if page.more && (1..total).contains(&stored) => since = last.version,
                _ => return Ok(stored.min(total)),
            }
        }
    }
}

fn has_content(existing: &Served, drawing: &Drawing<ShapeMap>) -> bool {
    let stacked = existing.order.iter().filter_map(|id| Some((id.as_str(), existing.shapes.get(id)?)));
    existing.title == drawing.title
        && existing.meta() == drawing.meta()
        && existing.attachments == drawing.attachments
        && stacked.eq(drawing.shapes.iter())
}
