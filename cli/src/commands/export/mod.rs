//! `shapesync export`: documents as they are now, in one of the API's formats, or with their history.

mod converted;
mod folder;
mod history;
mod present;

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use serde::Deserialize;
use shapesync_model::id;

use self::folder::Folder;
use crate::api::{Api, Target};
use crate::archive::drawing::explain;
use crate::progress::{Progress, counted};

const LEFT_OUT: &str = "This export leaves out history, named versions, comments, members, groups, invitations, \
    links, dates and the trash. To keep them, export with --history and a service key.";
const NEVER_MOVED: &str =
    "API keys, service keys and webhooks are left out: make them anew after the import.";

#[derive(clap::Args)]
pub struct Export {
    /// The ids of the documents
    #[arg(value_name = "DOCUMENT", required_unless_present = "all")]
    documents: Vec<String>,
    /// Every document that you own or that is shared with you. With a service key, every document
    #[arg(long, conflicts_with = "documents")]
    all: bool,
    /// Keep every version, with sharing, comments and dates. It needs a service key
    #[arg(long, conflicts_with = "format")]
    history: bool,
    /// What to write for each document
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// The folder to write to
    #[arg(long, short, value_name = "FOLDER", default_value = "shapesync-export")]
    out: PathBuf,
    #[command(flatten)]
    target: Target,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Json,
    Excalidraw,
    Svg,
    Png,
}

#[derive(Deserialize)]
struct Listed {
    id: String,
}

impl Export {
    pub async fn run(self) -> Result<()> {
        let api = self.target.connect().await?;
        ensure!(!self.history || api.is_service().await?, "--history needs a service key as the --token");
        let ids = self.ids(&api).await?;
        let mut folder = Folder::create(&api, &self.out, &ids).await?;
        let mut moved = history::Moved::default();
        let mut progress = Progress::new(ids.len())?;
        for id in &ids {
            progress.doing(id.clone());
            let outcome = match (id::check(id), self.format) {
                (Err(problem), _) => Err(explain(problem)),
                _ if self.history => moved.add(&mut folder, &progress, id).await,
                (_, Format::Json) => present::export(&mut folder, &progress, id).await,
                (_, Format::Excalidraw) => converted::export(&folder, &progress, id, "excalidraw").await,
                (_, Format::Svg) => converted::export(&folder, &progress, id, "svg").await,
                (_, Format::Png) => converted::export(&folder, &progress, id, "png").await,
            };
            progress.finished(id, outcome);
        }
        if self.history {
            moved.finish(&mut folder, &progress, self.all).await?;
        }
        progress.end()?;
        println!("Exported {} to {}", counted(ids.len(), "document"), self.out.display());
        println!("{}", if self.history { NEVER_MOVED } else { LEFT_OUT });
        Ok(())
    }

    async fn ids(&self, api: &Api) -> Result<Vec<String>> {
        if !self.all {
            return Ok(self.documents.clone());
        }
        let mut listed = api.list::<Listed>("/v1/documents?limit=200", "documents").await?;
        if self.history {
            listed.extend(api.list("/v1/documents?limit=200&trashed=true", "documents").await?);
        }
        Ok(Vec::from_iter(listed.into_iter().map(|document| document.id).collect::<BTreeSet<_>>()))
    }
}
