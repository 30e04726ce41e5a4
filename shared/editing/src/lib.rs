//! An edit from start to finish, the same over HTTP and the socket: its files, its commit and its broadcast.

mod group_commit;
mod inbox;
mod submission;

use std::collections::BTreeSet;
use std::sync::Arc;

use shapesync_assets::Assets;
use shapesync_model::limits::{self, LIST_ENTRIES};
use shapesync_model::{
    Batch, Caller, Change, Decision, Document, FileRef, OneOrMany, Op, Problem, Result, Role, id,
};
use shapesync_rooms::{Room, Rooms};
use shapesync_runtime::{Error, SdkConfig, now};
use shapesync_store::{Committed, Documents, HistoryLimit, Table};

pub use inbox::{rescue_inbox, serve_inbox};
pub use submission::{Submission, can_wait};

#[derive(Clone)]
pub struct Editing {
    pub documents: Documents,
    pub rooms: Rooms,
    pub assets: Assets,
}

/// Who is writing, and to what.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub caller: &'a Caller,
    pub document: &'a str,
    /// The newest version that the writer knows of.
    pub seen: u64,
}

impl<'a> Writer<'a> {
    pub fn new(caller: &'a Caller, document: &'a str) -> Self {
        Self { caller, document, seen: 0 }
    }
}

impl Editing {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        let table = Table::from_settings(aws)?;
        let documents = Documents::new(table.clone()).limited_to(HistoryLimit::from_settings()?);
        Ok(Self {
            rooms: Rooms::from_settings(aws, documents.clone())?,
            assets: Assets::from_settings(aws, table)?,
            documents,
        })
    }

    /// Stores what `decide` makes of the document, and sends it to the subscribers.
    pub async fn commit(
        &self,
        writer: Writer<'_>,
        decide: impl Fn(&Document) -> Result<Decision>,
    ) -> Result<Committed> {
        let (committed, room) = self.beside_room(writer.document, self.store(writer, decide)).await?;
        // An HTTP reply cannot wait for the end of a turn, so changes that wait are left to the stream.
        self.rooms.announce(room, &committed, None).await;
        Ok(committed)
    }

    /// Reads the room while the put of `commit` is in flight.
    pub async fn beside_room<T>(
        &self,
        document: &str,
        commit: impl Future<Output = Result<T>>,
    ) -> Result<(T, Room)> {
        if !id::is_valid(document) {
            return Err(Problem::no_document());
        }
        let (committed, room) = futures::join!(commit, glance(&self.rooms, document));
        Ok((committed?, room))
    }

    /// Commits without a broadcast. The files that the edit refers to are first kept from being cleaned up.
    pub async fn store(
        &self,
        writer: Writer<'_>,
        decide: impl Fn(&Document) -> Result<Decision>,
    ) -> Result<Committed> {
        let committed = self.try_store(writer, false, decide).await?;
        committed.ok_or_else(|| Problem::internal("a writer with no inbox stood back"))
    }

    /// The same. But a writer that `can_queue` gets `None` if its edit has no files and meets contention.
    pub async fn try_store(
        &self,
        writer: Writer<'_>,
        can_queue: bool,
        decide: impl Fn(&Document) -> Result<Decision>,
    ) -> Result<Option<Committed>> {
        let mut retained = BTreeSet::new();
        loop {
            let mut unretained: Vec<FileRef> = Vec::new();
            let decide_once_retained = |document: &Document| {
                let decision = decide(document)?;
                unretained = match &decision {
                    Decision::Write(edit) => edit.files().difference(&retained).cloned().collect(),
                    _ => Vec::new(),
                };
                Ok(if unretained.is_empty() { decision } else { Decision::NOTHING })
            };
            let can_queue = can_queue && retained.is_empty();
            let committed = self
                .documents
                .try_commit(writer.document, writer.seen, can_queue, decide_once_retained)
                .await?;
            if unretained.is_empty() {
                return Ok(committed);
            }
            self.assets.retain(writer.caller, writer.document, &unretained).await?;
            retained.extend(unretained);
        }
    }

    /// Appends a history from another deployment as it is, after keeping its files from being cleaned up.
    pub async fn append_history(
        &self,
        caller: &Caller,
        id: &str,
        changes: Vec<Change>,
    ) -> Result<Arc<Document>> {
        let files: BTreeSet<_> = changes.iter().flat_map(|change| change.edit.files()).collect();
        if !files.is_empty() {
            self.assets.retain(caller, id, &Vec::from_iter(files)).await?;
        }
        self.documents.append_history(id, changes).await
    }

    /// Verifies the assets that a batch attaches, and writes their descriptions into its ops.
    pub async fn resolve_attachments(&self, writer: Writer<'_>, batch: &mut Batch) -> Result<()> {
        let count: usize =
            batch.ops.iter().filter_map(attached_ids).map(|(_, ids)| ids.as_slice().len()).sum();
        limits::check("files attached by one batch", count, LIST_ENTRIES)?;
        if !batch.ops.iter().any(|op| attached_ids(op).is_some()) {
            return Ok(());
        }
        let document = self.documents.read(writer.document).await?;
        document.authorize(writer.caller, Role::Editor, now())?;
        // A repeat is answered as before, even if its asset has since been deleted.
        if batch.origin.repeat(&document, writer.caller).is_some() {
            return Ok(());
        }
        for (index, op) in batch.ops.iter_mut().enumerate() {
            if let Some((name, ids)) = attached_ids(op) {
                let assets = self.assets.attach(writer.caller, writer.document, ids.as_slice()).await;
                let assets = assets.map_err(|problem| problem.at(format!("/ops/{index}/asset")))?;
                *op = Op::attach(name, Some(ids.refill(assets)));
            }
        }
        Ok(())
    }
}

/// For the time while a put is in flight. A room that cannot be read counts as empty.
async fn glance(rooms: &Rooms, document: &str) -> Room {
    // The put is the longer wait, so it leaves first.
    tokio::task::yield_now().await;
    rooms.glance(document).await.unwrap_or_else(|problem| {
        tracing::warn!(%problem, document, "a change is left to the stream");
        Room::default()
    })
}

fn attached_ids(op: &Op) -> Option<(&str, &OneOrMany<String>)> {
    match op {
        Op::Attach { name, asset: Some(ids), .. } => Some((name, ids)),
        _ => None,
    }
}
