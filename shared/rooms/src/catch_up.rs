//! The sure path: the stream tells a room the newest version when it falls quiet, and now and then before.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use shapesync_model::{Document, Result, Timestamp};
use shapesync_runtime::now;
use shapesync_store::Recent;

use crate::Rooms;
use crate::framing::{Framer, head};
use crate::message::Message;
use crate::pacing::Pacing;
use crate::postman::Effort;

/// How often a room that never falls quiet is told.
const HEAD_EVERY: Duration = Duration::from_secs(10);
/// After this many changes in a row, none further apart than [`LIVELY_GAP`], another is likely.
/// Fewer often come by chance, and waiting in vain costs more than a small room's `head`.
const LIVELY_CHANGES: usize = 6;
const LIVELY_GAP: Duration = Duration::from_millis(1200);
/// How long after its last change a lively room counts as quiet. The stream's next batch waits meanwhile.
const SHORTEST_LULL: Duration = Duration::from_millis(500);
const LONGEST_LULL: Duration = Duration::from_millis(1500);
const SHORTEST_LOOK: Duration = Duration::from_millis(100);

impl Rooms {
    /// For the `versions` that the stream's records named, given the document as it is now.
    pub async fn catch_up(
        &self,
        (mut document, mut recent): (Arc<Document>, Arc<Recent>),
        versions: RangeInclusive<u64>,
    ) -> Result<()> {
        let (id, (first, last)) = (&document.id().to_owned(), versions.clone().into_inner());
        let mut room = self.whole(id).await?;
        if room.size == 0 {
            return Ok(());
        }
        if let Some((quiet_at, interval)) =
            lull(&recent).filter(|(at, _)| document.version <= last && now() < *at)
        {
            while document.version <= last && now() < quiet_at {
                // A document that is held would be copied for the next change.
                drop((document, recent));
                tokio::time::sleep(interval.min(quiet_at.since(now()))).await;
                (document, recent) = self.documents.read_with_recent(id).await?;
            }
            room = self.whole(id).await?;
        }

        let (state, pacing) = ((&document.header, document.version), Pacing::new(&recent, room.size));
        let period_of = |version| recent.time_of(version).map(|at| at.period(HEAD_EVERY));
        let mut audience = self.audience(id, room, Some(state)).await?;
        // If the log has gone on, a later record will come here again.
        let frames = if document.version <= last {
            Framer::new(&document, &recent)
                .changes_or_head(pacing.last_sent(document.version), document.version)?
        } else if period_of(first.saturating_sub(1)).is_none_or(|period| Some(period) != period_of(last)) {
            if pacing.is_paced(document.version) {
                // Writers hear of the others' changes with each answer, and get the most messages already.
                let changes = versions.filter_map(|version| recent.get(version));
                let writers: HashSet<_> = changes.map(|change| &change.edit.author).collect();
                audience.retain(|subscriber| !writers.contains(&subscriber.caller.id));
            }
            // The newest changes may be waiting for their batch, and naming one would make everyone fetch it.
            let version = pacing.last_sent(first.saturating_sub(1));
            let sent = recent.time_of(version).map(|at| Message::Head { document: id, version, at }.frame());
            vec![sent.unwrap_or_else(|| head(&document))?]
        } else {
            Vec::new()
        };
        let unreached = audience.tell(&frames, Effort::Insist).await;
        let (recalled, closed) = futures::join!(self.plan_recall(id, unreached, 1), audience.close(state));
        recalled.and(closed)
    }
}

/// If the room is lively: when it will count as quiet, and how often to look until then.
fn lull(recent: &Recent) -> Option<(Timestamp, Duration)> {
    let times: Vec<_> = recent.newest_first().take(LIVELY_CHANGES).map(|change| change.at).collect();
    let gap = times.windows(2).map(|pair| pair[0].since(pair[1])).max()?;
    let quiet_at = times[0] + (gap * 3 / 2).clamp(SHORTEST_LULL, LONGEST_LULL);
    (times.len() == LIVELY_CHANGES && gap <= LIVELY_GAP).then_some((quiet_at, SHORTEST_LOOK.max(gap / 4)))
}
