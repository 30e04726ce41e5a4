//! What peers say to each other through the server. None of it is stored.

use std::collections::HashSet;

use shapesync_model::limits::{self, PRESENCE_BYTES};
use shapesync_model::{Raw, Result};

use crate::postman::Effort;
use crate::{Message, Rooms};

impl Rooms {
    /// To all the others, or only to the peers in `to`.
    pub async fn relay_presence(
        &self,
        document: &str,
        connection: &str,
        state: Option<&Raw>,
        to: Option<&HashSet<String>>,
    ) -> Result<()> {
        let bytes = state.map_or(0, |state| state.get().len());
        limits::check("bytes in a presence state", bytes, PRESENCE_BYTES)?;
        self.relay(document, connection, to, Said::Presence(state)).await
    }

    /// Carries what two peers need to open a channel of their own.
    pub async fn relay_signal(&self, document: &str, connection: &str, to: String, data: &Raw) -> Result<()> {
        limits::check("bytes in a signal's data", data.get().len(), PRESENCE_BYTES)?;
        self.relay(document, connection, Some(&HashSet::from([to])), Said::Signal(data)).await
    }

    async fn relay(
        &self,
        document: &str,
        connection: &str,
        to: Option<&HashSet<String>>,
        said: Said<'_>,
    ) -> Result<()> {
        let mut room = self.whole(document).await?;
        let sender = self.subscriber(&room, document, connection).await?;
        self.admit_relay(document, &room, &sender).await?;
        self.note_sender(&room, connection).await;
        room.subscribers.retain(|other| {
            other.connection() != connection && to.is_none_or(|peers| peers.contains(&other.peer().peer))
        });
        let peer = sender.peer();
        let (message, effort) = match said {
            Said::Presence(state) => (Message::Presence { document, peer, state }, Effort::Once),
            Said::Signal(data) => (Message::Signal { document, peer: peer.peer, data }, Effort::Insist),
        };
        let mut others = self.audience(document, room, None).await?;
        others.tell(&[message.frame()?], effort).await;
        others.settle().await
    }
}

enum Said<'a> {
    Presence(Option<&'a Raw>),
    Signal(&'a Raw),
}
