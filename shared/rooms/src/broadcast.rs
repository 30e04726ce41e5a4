//! The direct path from a writer to the subscribers. It may fail, and the stream then makes up for it.

use shapesync_model::{Header, Result, Timestamp};
use shapesync_runtime::now;
use shapesync_store::{Committed, Outcome};

use crate::postman::Effort;
use crate::{Answer, Framer, News, Room, Rooms};

impl Rooms {
    /// Sends a new change, unless it is to wait for a batch. `writer` is a connection that is answered on its
    /// own. Gives the time for [`Self::send_waiting`], if the room is paced.
    pub async fn announce(
        &self,
        room: Room,
        committed: &Committed,
        writer: Option<&str>,
    ) -> Option<Timestamp> {
        let Outcome::Written(change) = &committed.outcome else { return None };
        let (document, version) = (&committed.document, change.version);
        let news = News::of(&mut Framer::new(document, &committed.recent), version..=version, room.size);
        let news = leave_to_stream(document.id(), news)?;
        self.broadcast(room, (&document.header, document.version), &news, writer.as_slice()).await;
        news.turn_end
    }

    /// Waits until `turn_end`, and sends the changes after version `sent` if no later writer has.
    pub async fn send_waiting(&self, id: &str, sent: u64, turn_end: Timestamp) {
        tokio::time::sleep(turn_end.since(now())).await;
        let send = async {
            let ((document, recent), room) =
                futures::try_join!(self.documents.read_with_recent(id), self.glance(id))?;
            let news = News::of_waiting(&mut Framer::new(&document, &recent), sent, room.size)?;
            self.broadcast(room, (&document.header, document.version), &news, &[]).await;
            Ok(())
        };
        leave_to_stream(id, send.await);
    }

    /// Sends to all who have access in `state`, a header and its version, but for the connections `answered`.
    pub async fn broadcast(&self, room: Room, state: (&Header, u64), news: &News, answered: &[&str]) {
        let id = &state.0.id;
        let send = async {
            // Presence is relayed without reading the document, so whoever loses access must leave at once.
            let mut room = if room.is_whole && !news.may_end_access { room } else { self.whole(id).await? };
            room.subscribers.retain(|subscriber| !answered.contains(&subscriber.connection()));
            let mut audience = self.audience(id, room, Some(state)).await?;
            audience.tell(&news.frames, Effort::Once).await;
            audience.close(state).await
        };
        if !news.is_empty() {
            leave_to_stream(id, send.await);
        }
    }

    pub async fn answer(&self, connection: &str, answer: &Answer) {
        self.postman.post_each(connection, &answer.0, Effort::Insist).await;
    }
}

fn leave_to_stream<T>(document: &str, outcome: Result<T>) -> Option<T> {
    outcome.inspect_err(|problem| tracing::warn!(%problem, document, "a change is left to the stream")).ok()
}
