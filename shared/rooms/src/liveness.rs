//! Telling a peer that only listens from one that has died: the first still pings.

use std::time::Duration;

use shapesync_model::Result;
use shapesync_runtime::now;

use crate::subscriber::HEARD_AT;
use crate::{Message, Room, Rooms, Subscriber};

/// Clients ping once a minute, so this records every second ping.
const RECORD_AFTER: Duration = Duration::from_secs(90);
/// A browser may hold a hidden tab's timer back for a minute, so two minutes may pass after that.
const DEAD_AFTER: Duration = Duration::from_secs(215);

impl Subscriber {
    pub(crate) fn seems_dead(&self) -> bool {
        self.silence() > DEAD_AFTER
    }
}

impl Rooms {
    pub async fn answer_ping(&self, connection: &str) -> Result<()> {
        self.reply(connection, &Message::Pong).await?;
        self.hear(connection).await
    }

    /// For any other message, when its room is at hand anyway.
    pub async fn note_sender(&self, room: &Room, connection: &str) {
        if room.find(connection).is_some_and(|sender| sender.silence() > RECORD_AFTER)
            && let Err(problem) = self.hear(connection).await
        {
            tracing::warn!(%problem, connection, "a sign of life was not recorded");
        }
    }

    /// Records that the connection lives, and drops those in its rooms that do not.
    async fn hear(&self, connection: &str) -> Result<()> {
        for id in self.documents_of(connection).await? {
            let mut room = self.whole(&id).await?;
            let own = room.subscribers.iter_mut().find(|other| other.connection() == connection);
            let Some(own) = own else { continue };
            if own.silence() > RECORD_AFTER {
                let (key, at) = ((own.row.pk(), own.row.sk()), now().millis());
                self.documents.table().amend(key, &[(HEARD_AT, at)], &[], true).await?;
                own.row = own.row.clone().with_number(HEARD_AT, at);
            }
            self.audience(&id, room, None).await?.settle().await?;
        }
        Ok(())
    }
}
