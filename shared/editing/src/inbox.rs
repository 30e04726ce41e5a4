//! Who commits a document's inbox: the writer that gets the lease, or the stream function if that one dies.

use std::ops::RangeInclusive;
use std::time::Duration;

use futures::channel::mpsc::{Sender, channel};
use futures::{SinkExt, StreamExt};
use shapesync_model::{Problem, Result, Timestamp};
use shapesync_rooms::Rooms;
use shapesync_runtime::now;
use shapesync_store::{Documents, Inbox, Lease, Letter};
use tokio::time::{Instant, sleep, sleep_until};

use crate::Submission;
use crate::group_commit::{Committer, Dispatch};

/// Well within API Gateway's 29 seconds, even with a slow last round.
const TENURE: Duration = Duration::from_secs(10);
/// How long a holder reads an empty inbox. Giving the lease up and taking it again costs two writes.
const LINGER: Duration = Duration::from_millis(150);
/// Quicker rounds would make smaller groups, and more reads, for little gain.
const SHORTEST_ROUND: Duration = Duration::from_millis(15);
/// A client waits for its answer, so this holds all of them under what the inbox's partition takes.
const TIME_FOR_A_BATCH: Duration = Duration::from_micros(1200);
/// How many groups may be waiting for their posts. Past it the holder waits, which slows the writers.
const GROUPS_BEING_POSTED: usize = 4;
/// A letter that is still not in the log this long after it was due has no holder.
const ABANDONED_AFTER: Duration = Duration::from_millis(700);
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Commits what is in the inbox until it stays empty, unless another invocation is doing so.
pub async fn serve_inbox(documents: &Documents, rooms: &Rooms, id: &str) -> Result<()> {
    let Some((lease, cursor)) = documents.lease(id).await? else { return Ok(()) };
    let (outlet, dispatches) = channel::<Dispatch>(0);
    let inbox = documents.inbox(id);
    let (committer, first) =
        futures::try_join!(Committer::new(documents, rooms, id), inbox.read_from(cursor))?;
    let holder = Holder { inbox, committer, cursor, first: Some(first), outlet };
    let posts = dispatches.for_each_concurrent(GROUPS_BEING_POSTED, |dispatch| dispatch.post(rooms));
    futures::join!(holder.hold(lease), posts).0
}

struct Holder<'a> {
    inbox: Inbox<'a>,
    committer: Committer<'a>,
    cursor: Timestamp,
    /// What was read beside the log, since the writers have already waited long for a holder.
    first: Option<(Vec<Letter>, Timestamp)>,
    outlet: Sender<Dispatch>,
}

impl Holder<'_> {
    async fn hold(mut self, mut lease: Lease<'_>) -> Result<()> {
        let outcome = self.work(&mut lease).await;
        lease.release(self.cursor).await?;
        outcome?;
        self.round().await?;
        self.outlet.send(self.committer.finish().await?).await.map_err(Problem::internal)
    }

    async fn work(&mut self, lease: &mut Lease<'_>) -> Result<()> {
        let (started, mut busy_at) = (Instant::now(), Instant::now());
        while started.elapsed() < TENURE && busy_at.elapsed() < LINGER {
            let (began, answered_to) = (Instant::now(), self.cursor);
            let (batches, is_kept) = futures::join!(self.round(), lease.keep(answered_to));
            let batches = batches?;
            if !is_kept? {
                break;
            }
            sleep_until(began + SHORTEST_ROUND.max(TIME_FOR_A_BATCH * batches as u32)).await;
            if batches > 0 {
                busy_at = Instant::now();
            }
        }
        Ok(())
    }

    /// Gives the number of batches that it found.
    async fn round(&mut self) -> Result<usize> {
        let (letters, next) = match self.first.take() {
            Some(read) => read,
            None => self.inbox.read_from(self.cursor).await?,
        };
        let mut batches = 0;
        for dispatch in self.committer.commit_new(letters).await? {
            batches += dispatch.batches();
            self.outlet.feed(dispatch).await.map_err(Problem::internal)?;
        }
        self.cursor = next;
        Ok(batches)
    }
}

/// Sees to it that the letters due within `span` are committed. It needs no lease, since the condition decides.
pub async fn rescue_inbox(
    documents: &Documents,
    rooms: &Rooms,
    id: &str,
    span: RangeInclusive<Timestamp>,
) -> Result<()> {
    let (inbox, (first, last)) = (documents.inbox(id), span.into_inner());
    let read = |letter: Letter| Ok((letter.name().to_owned(), letter.body::<Submission>()?));
    let mut waiting: Vec<_> = inbox.read(first, last).await?.into_iter().map(read).collect::<Result<_>>()?;
    loop {
        let document = documents.read(id).await?;
        waiting.retain(|(_, submission)| !submission.is_in(&document));
        if waiting.is_empty() {
            return Ok(());
        }
        if now() >= last + ABANDONED_AFTER {
            break;
        }
        sleep(LOOK_EVERY).await;
    }
    // Those that were handed back meanwhile are gone.
    let mut letters = inbox.read(first, last).await?;
    letters.retain(|letter| waiting.iter().any(|(name, _)| name == letter.name()));
    let mut committer = Committer::new(documents, rooms, id).await?;
    for dispatch in committer.commit_new(letters).await? {
        dispatch.post(rooms).await;
    }
    committer.finish().await?.post(rooms).await;
    Ok(())
}
