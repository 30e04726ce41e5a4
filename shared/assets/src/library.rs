//! What users do with their own assets.

use std::time::Duration;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use serde::Serialize;
use shapesync_model::{Asset, Caller, Problem, Result};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::catalog::Removal;
use crate::declaration::is_content_type;
use crate::inspection::inspect_bytes;
use crate::record::{Content, Record, Stage, Way, no_asset};
use crate::{Assets, Declaration, Owner, Usage, codes};

const CONCURRENT_READS: usize = 16;

/// A file that came in a request.
pub struct InlineFile {
    pub filename: String,
    pub content_type: Option<String>,
    pub bytes: Bytes,
}

/// An inline file that has passed its checks, of which nothing is stored yet.
pub(crate) struct Accepted {
    pub record: Record,
    content: Content,
    bytes: Bytes,
}

#[derive(Serialize, ToSchema)]
pub struct AssetPage {
    /// Newest first.
    pub assets: Vec<Asset>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cursor: Option<String>,
    pub usage: Usage,
}

impl Assets {
    pub async fn store(&self, owner: &Owner, file: InlineFile) -> Result<Asset> {
        let accepted = self.accept(owner, file)?;
        let outcome = self.store_accepted(&accepted).await;
        if outcome.is_err() {
            self.discard(&accepted.record.id).await;
        }
        outcome
    }

    pub(crate) fn accept(&self, owner: &Owner, file: InlineFile) -> Result<Accepted> {
        let InlineFile { filename, content_type, bytes } = file;
        // The bytes are at hand, so a garbled type is no reason to refuse them.
        let content_type = content_type.filter(|declared| is_content_type(declared));
        let size = Some(bytes.len() as u64);
        let declaration = Declaration { filename, content_type, size, ..Declaration::default() };
        let expected = declaration.check(self.limits).map_err(unplaced)?;
        let record = Record::new(owner, expected, Way::Put, now(), Duration::ZERO)?;
        match inspect_bytes(&bytes, record.upload_key(), &record.expected) {
            Ok(content) => Ok(Accepted { record, content, bytes }),
            Err(refusal) => Err(refusal.problem(&record.expected)),
        }
    }

    /// The record comes first, so that the janitor knows of the bytes if we die half-way.
    pub(crate) async fn store_accepted(
        &self,
        Accepted { record, content, bytes }: &Accepted,
    ) -> Result<Asset> {
        self.admit(record).await?;
        self.blobs.put(&content.key, bytes.clone(), &content.content_type).await?;
        if self.mark_ready(record, content.clone()).await? {
            return Ok(self.describe(&record.at_stage(Stage::Ready(content.clone()))));
        }
        Ok(self.verified(record.clone()).await?.asset)
    }

    pub async fn complete(&self, caller: &Caller, id: &str) -> Result<Asset> {
        Ok(self.verified(self.own_record(caller, id).await?).await?.asset)
    }

    pub async fn get(&self, caller: &Caller, id: &str) -> Result<Asset> {
        Ok(self.describe(&self.own_live_record(caller, id).await?))
    }

    pub async fn list(&self, account: &str, limit: usize, after: Option<String>) -> Result<AssetPage> {
        let mut ids = self.catalog.ids_of(account, limit + 1, after).await?;
        let has_more = ids.len() > limit;
        ids.truncate(limit);
        let cursor = ids.last().filter(|_| has_more).cloned();
        let reads = stream::iter(ids).map(|id| async move { self.catalog.get(&id).await });
        let records: Vec<_> = reads.buffered(CONCURRENT_READS).try_collect().await?;
        let live = records.iter().flatten().filter(|record| !record.is_removed());
        let assets = live.map(|record| self.describe(record)).collect();
        Ok(AssetPage { assets, cursor, usage: self.usage(account).await? })
    }

    pub async fn cancel(&self, caller: &Caller, id: &str) -> Result<()> {
        loop {
            let record = self.own_record(caller, id).await?;
            match record.stage {
                Stage::Pending if !self.remove(&record, Removal::Forced, now()).await? => {}
                Stage::Pending | Stage::Removed(_) => return Ok(()),
                Stage::Ready(_) => {
                    let detail = "the upload is complete; delete the asset instead";
                    return Err(Problem::new(codes::UPLOAD_COMPLETE, detail));
                }
            }
        }
    }

    pub async fn delete(&self, caller: &Caller, id: &str, force: bool) -> Result<()> {
        let record = self.own_live_record(caller, id).await?;
        let removal = if force { Removal::Forced } else { Removal::IfUnused };
        if self.remove_at_any_stage(record, removal, now()).await? {
            return Ok(());
        }
        let detail = "a version of a document refers to this file; ?force=true deletes it all the same";
        Err(Problem::new(codes::ASSET_IN_USE, detail))
    }

    async fn own_record(&self, caller: &Caller, id: &str) -> Result<Record> {
        self.catalog.get(id).await?.filter(|record| record.owner.includes(caller)).ok_or_else(no_asset)
    }

    pub(crate) async fn own_live_record(&self, caller: &Caller, id: &str) -> Result<Record> {
        Some(self.own_record(caller, id).await?).filter(|record| !record.is_removed()).ok_or_else(no_asset)
    }
}

/// An inline file has no JSON for a pointer to point into.
fn unplaced(mut problem: Problem) -> Problem {
    problem.pointer = None;
    problem
}
