//! The stream function: tells subscribers, publishes events, keeps lists current and writes snapshots.
//! It also commits what a dead lease holder left in an inbox.
//!
//! Records come out of order and more than once, so a record only means "read this log".

mod records;

use std::ops::RangeInclusive;
use std::time::Duration;

use futures::{StreamExt, stream};
use lambda_runtime::{LambdaEvent, service_fn};
use shapesync_editing::rescue_inbox;
use shapesync_events::Publisher;
use shapesync_model::{Code, Problem, Result};
use shapesync_rooms::Rooms;
use shapesync_runtime::Error;
use shapesync_store::{Documents, HistoryLimit, Table};

use crate::records::{Batch, Failures, Subject, Work};

/// Each document in hand may be 32 MB.
const CONCURRENCY: usize = 4;
/// One document that hangs must not use up the invocation.
const TIME_FOR_A_SUBJECT: Duration = Duration::from_secs(60);

struct Follower {
    documents: Documents,
    rooms: Rooms,
    publisher: Publisher,
}

pub async fn run() -> Result<(), Error> {
    let aws = shapesync_runtime::aws_config().await;
    let table = Table::from_settings(&aws)?;
    let documents = Documents::new(table.clone()).limited_to(HistoryLimit::from_settings()?);
    let rooms = Rooms::from_settings(&aws, documents.clone())?;
    let follower = &Follower { documents, rooms, publisher: Publisher::from_settings(&aws, table)? };
    let handle =
        |event: LambdaEvent<Batch>| async move { Ok::<_, Error>(follower.handle(event.payload).await) };
    lambda_runtime::run(service_fn(handle)).await
}

impl Follower {
    /// Works on every subject, whatever becomes of the others, and reports those worth trying again.
    async fn handle(&self, batch: Batch) -> Failures {
        let attempts =
            stream::iter(batch.into_work()).map(|work| self.attempt(work)).buffer_unordered(CONCURRENCY);
        attempts.collect::<Vec<_>>().await.into_iter().flatten().collect()
    }

    /// Gives the sequence number to try again from, if any.
    async fn attempt(&self, work: Work) -> Option<String> {
        let follow = async {
            match (&work.subject, work.versions.clone()) {
                (Subject::Document(id), _) => self.follow_document(id, &work).await,
                (Subject::Asset(id), Some(sequences)) => self.publisher.asset_changed(id, sequences).await,
                (Subject::Asset(_), None) => Ok(()),
            }
        };
        let outcome = tokio::time::timeout(TIME_FOR_A_SUBJECT, follow).await.map_err(Problem::unavailable);
        let problem = outcome.flatten().err()?;
        tracing::error!(%problem, subject = ?work.subject, "stream records failed");
        Some(work.first_sequence_number)
    }

    /// One step after another, since two that used the cached state at once would each load it.
    async fn follow_document(&self, id: &str, work: &Work) -> Result<()> {
        let mut outcomes = Vec::new();
        if !work.recalls.is_empty() {
            outcomes.push(self.rooms.recall(id, &work.recalls).await);
        }
        if let Some(keys) = work.versions.clone() {
            outcomes.push(self.follow_log(id, keys).await);
        }
        if let Some(span) = work.letters.clone() {
            outcomes.push(rescue_inbox(&self.documents, &self.rooms, id, span).await);
        }
        let is_purged =
            |outcome: &Result<()>| matches!(outcome, Err(problem) if problem.code == Code::NOT_FOUND);
        outcomes.into_iter().filter(|outcome| !is_purged(outcome)).collect()
    }

    async fn follow_log(&self, id: &str, keys: RangeInclusive<u64>) -> Result<()> {
        let (document, recent) = self.documents.read_with_recent(id).await?;
        let versions = self.documents.extent(id, keys).await?;
        let (first, present) = (*versions.start(), document.clone());
        let (told, published, listed) = futures::join!(
            self.rooms.catch_up((document, recent), versions.clone()),
            self.publisher.document_changed(&self.documents, &present, versions),
            self.documents.update_lists(&present, first),
        );
        // A snapshot would else copy the state that this still shares.
        drop(present);
        // The next record brings another chance, so this is not worth holding the shard up for.
        if let Err(problem) = self.documents.snapshot_if_due(id).await {
            tracing::warn!(%problem, document = id, "a snapshot was not written");
        }
        told.and(published).and(listed)
    }
}
