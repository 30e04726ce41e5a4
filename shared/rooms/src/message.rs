//! What the server says on a socket.

use serde::Serialize;
use shapesync_model::limits::SOCKET_MESSAGE_BYTES;
use shapesync_model::{Problem, Raw, Result, Role, Skipped, Timestamp};

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Message<'a> {
    Subscribed {
        document: &'a str,
        version: u64,
        at: Timestamp,
        role: Role,
        peer: String,
        peers: Vec<Peer<'a>>,
    },
    Joined {
        document: &'a str,
        #[serde(flatten)]
        peer: Peer<'a>,
    },
    Presence {
        document: &'a str,
        #[serde(flatten)]
        peer: Peer<'a>,
        /// Null when the peer leaves.
        state: Option<&'a Raw>,
    },
    Signal {
        document: &'a str,
        peer: String,
        data: &'a Raw,
    },
    Changes {
        document: &'a str,
        /// When the version before the first was made, which tells one history from another.
        #[serde(skip_serializing_if = "Option::is_none")]
        previous_at: Option<Timestamp>,
        changes: &'a [&'a Raw],
    },
    Head {
        document: &'a str,
        version: u64,
        at: Timestamp,
    },
    /// For a writer whose change cannot be sent back: it is too large, or was answered long ago.
    Ack {
        document: &'a str,
        client_id: Option<&'a str>,
        mutation_id: Option<u64>,
        version: u64,
        at: Timestamp,
        skipped: &'a [Skipped],
    },
    Error {
        #[serde(skip_serializing_if = "Option::is_none")]
        document: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        mutation_id: Option<u64>,
        #[serde(flatten)]
        problem: &'a Problem,
    },
    Pong,
}

#[derive(Serialize)]
pub struct Peer<'a> {
    pub peer: String,
    pub user: User<'a>,
}

#[derive(Serialize)]
pub struct User<'a> {
    pub id: &'a str,
    pub name: Option<&'a str>,
}

/// A message that fits one frame.
pub(crate) struct Frame(Vec<u8>);

impl Frame {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl Message<'_> {
    pub(crate) fn frame(&self) -> Result<Frame> {
        let json = serde_json::to_vec(self).map_err(Problem::internal)?;
        if json.len() > SOCKET_MESSAGE_BYTES {
            return Err(Problem::too_large(format!(
                "the reply is over the limit of {SOCKET_MESSAGE_BYTES} bytes"
            )));
        }
        Ok(Frame(json))
    }
}
