//! Whole logs, with the files of every version and what the deployment holds about their users.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use shapesync_model::{Asset, AssetStatus, Caller, Edit, FileRef, Op, Raw};
use tokio::fs::{self, File};
use tokio::io::{AsyncWriteExt, BufWriter};

use super::folder::{Folder, portable_name};
use crate::api::Api;
use crate::archive::file_urls;
use crate::archive::manifest::{HISTORY_FOLDER, Manifest, MovedFile, Standing};
use crate::progress::{Progress, counted};

#[derive(Default)]
pub struct Moved {
    manifest: Manifest,
    /// Everyone who has made a change or been a member.
    users: BTreeSet<String>,
}

#[derive(Deserialize)]
struct Page {
    changes: Vec<Raw>,
    more: bool,
}

impl Moved {
    pub async fn add(&mut self, folder: &mut Folder<'_>, progress: &Progress, id: &str) -> Result<String> {
        let name = Path::new(HISTORY_FOLDER).join(format!("{}.jsonl", portable_name(id)));
        fs::create_dir_all(folder.path.join(HISTORY_FOLDER)).await?;
        let (versions, files) = self.save_log(folder.api, id, &folder.path.join(&name)).await?;
        for file in &files {
            self.add_file(folder, progress, file, id).await?;
        }
        self.manifest.documents.insert(id.to_owned(), name);
        Ok(format!("{}, {}", counted(versions, "version"), counted(files.len(), "file")))
    }

    /// Gives the number of versions, and the files that they refer to.
    async fn save_log(&mut self, api: &Api, id: &str, path: &Path) -> Result<(usize, BTreeSet<FileRef>)> {
        let partial = path.with_added_extension("partial");
        let created =
            File::create(&partial).await.with_context(|| format!("cannot write {}", path.display()));
        let (mut log, mut versions, mut files) = (BufWriter::new(created?), 0, BTreeSet::new());
        loop {
            let page: Page = api.get(&format!("/v1/documents/{id}/history?since={versions}")).await?;
            for change in &page.changes {
                files.extend(FileRef::find_all(change.get()));
                self.note_users(serde_json::from_str(change.get())?);
                log.write_all(format!("{}\n", change.get()).as_bytes()).await?;
            }
            versions += page.changes.len();
            if !page.more {
                log.flush().await?;
                fs::rename(partial, path).await?;
                return Ok((versions, files));
            }
        }
    }

    fn note_users(&mut self, edit: Edit) {
        let member = |op| if let Op::Member { user, .. } = op { Some(user) } else { None };
        let named = edit.ops.into_iter().filter_map(member).chain([edit.author]);
        self.users.extend(named.filter(|id| Caller::is_user_id(id)));
    }

    async fn add_file(
        &mut self,
        folder: &mut Folder<'_>,
        progress: &Progress,
        file: &FileRef,
        user: &str,
    ) -> Result<()> {
        if let Some(saved) = folder.save(file, user, progress).await? {
            let moved = MovedFile { saved, url: file_urls::path_of(file), user: None };
            self.manifest.files.entry(file.asset.clone()).or_insert(moved);
        }
        Ok(())
    }

    /// Adds the users, and writes the manifest. `is_whole` also takes the files that no document refers to.
    pub async fn finish(
        mut self,
        folder: &mut Folder<'_>,
        progress: &Progress,
        is_whole: bool,
    ) -> Result<()> {
        for user in std::mem::take(&mut self.users) {
            progress.doing(format!("the user {user}"));
            let standing = standing_of(folder.api, &user).await?;
            if standing != Standing::default() {
                self.manifest.users.insert(user.clone(), standing);
            }
            self.add_library(folder, progress, Some(user), is_whole).await?;
        }
        self.add_library(folder, progress, None, is_whole).await?;
        fs::create_dir_all(folder.path.join(HISTORY_FOLDER)).await?;
        folder
            .write(&Manifest::path_in(folder.path), serde_json::to_string_pretty(&self.manifest)? + "\n")
            .await
    }

    /// Without `user`, it is the service keys' own.
    async fn add_library(
        &mut self,
        folder: &mut Folder<'_>,
        progress: &Progress,
        user: Option<String>,
        is_whole: bool,
    ) -> Result<()> {
        let query = user.as_ref().map(|user| format!("&user={user}")).unwrap_or_default();
        for asset in folder.api.list::<Asset>(&format!("/v1/assets?limit=200{query}"), "assets").await? {
            if is_whole
                && asset.status == AssetStatus::Ready
                && let Some(file) = FileRef::find_all(&asset.url).first()
            {
                self.add_file(folder, progress, file, user.as_deref().unwrap_or("the service keys")).await?;
            }
            if let Some(moved) = self.manifest.files.get_mut(&asset.id) {
                (moved.saved.filename, moved.saved.content_type) = (asset.filename, asset.content_type);
                moved.user.clone_from(&user);
            }
        }
        Ok(())
    }
}

/// An erased user stays locked out, as a suspended one.
async fn standing_of(api: &Api, user: &str) -> Result<Standing> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct User {
        status: String,
        quota_bytes: Option<u64>,
    }
    let User { status, quota_bytes } = api.get(&format!("/v1/users/{user}")).await?;
    let quota_bytes = quota_bytes.filter(|_| quota_bytes != api.config.limits.quota_bytes);
    Ok(Standing { suspended: (status != "active").then_some(true), quota_bytes })
}
