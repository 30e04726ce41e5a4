//! Documents' use of files. A reference is recorded before the edit that makes it is committed, and is
//! dropped only when the document is purged, because any past version may be restored.

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use indexmap::{IndexMap, IndexSet};
use shapesync_model::{Asset, Caller, Code, FileRef, Problem, Result, limits};
use shapesync_runtime::secret::digest;

use crate::record::Record;
use crate::{Assets, CONCURRENCY, StoredFile, codes};

/// An original is held in memory beside its pixels.
const MAX_ORIGINAL_BYTES: u64 = 256 << 20;

pub struct Original {
    pub content_type: String,
    pub bytes: Bytes,
}

impl Assets {
    /// Ready assets for ids or `signed_id`s, in order, to which `document` refers from now on.
    /// Each must be the caller's, or one that the document refers to already.
    pub async fn attach(&self, caller: &Caller, document: &str, ids: &[String]) -> Result<Vec<Asset>> {
        let distinct: IndexSet<String> = ids.iter().cloned().collect();
        limits::check("attached files", distinct.len(), limits::LIST_ENTRIES)?;
        let checks = stream::iter(distinct).map(|id| async move {
            let asset = self.attachable(caller, document, &id).await?;
            Ok::<_, Problem>((id, asset))
        });
        let assets: IndexMap<String, Asset> = checks.buffered(CONCURRENCY).try_collect().await?;
        // Only now, so that one bad id leaves the others free to be deleted.
        self.hold_all(document, assets.values().map(|asset| asset.id.clone()).collect()).await?;
        Ok(ids.iter().filter_map(|id| assets.get(id).cloned()).collect())
    }

    pub(crate) async fn attachable(&self, caller: &Caller, document: &str, id: &str) -> Result<Asset> {
        let record = self.catalog.get(id).await?.ok_or_else(|| unknown_asset(id))?;
        if !record.owner.includes(caller) && !self.catalog.is_held(&record.id, document).await? {
            return Err(unknown_asset(id));
        }
        // To an editor, 404 would mean that the document is gone, and 409 that its version is stale.
        self.verified(record).await.map(|file| file.asset).map_err(|problem| match problem.code {
            Code::NOT_FOUND => unknown_asset(id),
            code @ codes::UPLOAD_INCOMPLETE => Problem::new(Code::new(422, code.name), problem.detail()),
            _ => problem,
        })
    }

    /// For assets that the caller may attach.
    pub(crate) async fn hold_all(&self, document: &str, ids: Vec<String>) -> Result<()> {
        let holds = stream::iter(ids).map(|id| async move {
            if self.catalog.hold(&id, document, true).await? { Ok(()) } else { Err(unknown_asset(&id)) }
        });
        holds.buffer_unordered(CONCURRENCY).try_collect().await
    }

    /// Records that `document` refers to these files, and verifies those that are pending.
    /// A URL that leads nowhere is no reason to lose an edit, so it is passed over.
    pub async fn retain(&self, caller: &Caller, document: &str, files: &[FileRef]) -> Result<()> {
        let retentions = stream::iter(files.to_vec()).map(|file| self.retain_one(caller, document, file));
        retentions.buffer_unordered(CONCURRENCY).try_collect().await
    }

    async fn retain_one(&self, caller: &Caller, document: &str, file: FileRef) -> Result<()> {
        if self.catalog.is_held(&file.asset, document).await? {
            return Ok(());
        }
        let Some(record) = self.record_at(&file).await? else { return Ok(()) };
        if self.catalog.hold(&record.id, document, record.owner.includes(caller)).await?
            && let Err(problem) = self.verified(record).await
        {
            tracing::info!(asset = file.asset, %problem, "an edit refers to a file that is not ready");
        }
        Ok(())
    }

    /// An attachment from an export, brought up to date if its file is here.
    /// One from elsewhere stays as it is: a description with a URL, like any `href`.
    pub async fn relink(&self, asset: Asset) -> Result<Asset> {
        if let Some(file) = FileRef::find_all(&asset.url).first()
            && let Some(stored) = self.find(file).await?
        {
            return Ok(stored.asset);
        }
        let is_web = |url: &String| url.starts_with("https://") || url.starts_with("http://");
        if !is_web(&asset.url) || !asset.variants.values().all(is_web) {
            return Err(Problem::invalid("an attachment's URLs must be http or https"));
        }
        Ok(asset)
    }

    /// The file that a URL names, verified if this is its first use.
    pub async fn find(&self, file: &FileRef) -> Result<Option<StoredFile>> {
        let Some(record) = self.record_at(file).await? else { return Ok(None) };
        match self.verified(record).await {
            Ok(stored) => Ok(Some(stored)),
            Err(problem) if problem.status() < 500 => Ok(None),
            Err(problem) => Err(problem),
        }
    }

    pub async fn original(&self, file: &FileRef) -> Result<Option<Original>> {
        let Some(stored) = self.find(file).await? else { return Ok(None) };
        let bytes = self.read(&stored).await?;
        Ok(bytes.map(|bytes| Original { content_type: stored.asset.content_type, bytes }))
    }

    /// `None` if it has just been deleted.
    pub(crate) async fn read(&self, file: &StoredFile) -> Result<Option<Bytes>> {
        if file.size > MAX_ORIGINAL_BYTES {
            let size = file.size;
            let detail = format!("the file has {size} bytes, and the limit for this is {MAX_ORIGINAL_BYTES}");
            return Err(Problem::too_large(detail));
        }
        self.blobs.read(&file.key, None).await
    }

    async fn record_at(&self, file: &FileRef) -> Result<Option<Record>> {
        let record = self.catalog.get(&file.asset).await?;
        Ok(record.filter(|record| record.id == file.asset && digest(&record.secret) == digest(&file.secret)))
    }
}

fn unknown_asset(id: &str) -> Problem {
    Problem::new(codes::UNKNOWN_ASSET, format!("you have no asset with the id {id:?}"))
}
