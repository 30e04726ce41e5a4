//! Another try at the subscribers whom the stream could not reach.
//!
//! Failing the batch would hold up every document in the shard for one client that has stopped reading. So
//! they are noted in an item, whose own stream record brings the next try about a second later.

use std::time::Duration;

use shapesync_model::Result;
use shapesync_runtime::{now, secret};
use shapesync_store::Row;

use crate::Rooms;
use crate::framing::head;
use crate::postman::Effort;

const PREFIX: &str = "recall#";
const CONNECTIONS: &str = "connections";
const TRY: &str = "try";
/// After this many, the connection is closed, so that its client connects again and catches up.
const TRIES_BEFORE_HANGING_UP: u64 = 20;
/// By then the gateway has been down for so long that the clients have noticed.
const MAX_TRIES: u64 = 300;
/// As long as the stream keeps a record.
const LIFE: Duration = Duration::from_secs(24 * 60 * 60);

/// The document that an item's partition key names, if it is that of a recall.
pub fn recalled_document(pk: &str) -> Option<&str> {
    pk.strip_prefix(PREFIX)
}

impl Rooms {
    pub(crate) async fn plan_recall(&self, id: &str, connections: Vec<String>, attempt: u64) -> Result<()> {
        if connections.is_empty() || attempt > MAX_TRIES {
            return Ok(());
        }
        let row = Row::new(&format!("{PREFIX}{id}"), &secret::new_id()?).with_number(TRY, attempt);
        self.documents.table().put(row.with_json(CONNECTIONS, &connections)?.expiring(now() + LIFE)).await
    }

    /// Acts on the items with these sort keys, all as one.
    pub async fn recall(&self, id: &str, names: impl IntoIterator<Item = &String>) -> Result<()> {
        let (pk, mut connections, mut attempt) = (format!("{PREFIX}{id}"), Vec::new(), 0);
        for name in names {
            if let Some(row) = self.documents.table().get(&pk, name).await? {
                connections.extend(row.json::<Vec<String>>(CONNECTIONS)?);
                attempt = attempt.max(row.number(TRY)?);
            }
        }
        if connections.is_empty() {
            return Ok(());
        }
        let (document, mut room) = futures::try_join!(self.documents.read(id), self.whole(id))?;
        room.subscribers.retain(|subscriber| connections.iter().any(|one| one == subscriber.connection()));
        let mut audience = self.audience(id, room, Some((&document.header, document.version))).await?;
        let unreached = audience.tell(&[head(&document)?], Effort::Once).await;
        if attempt >= TRIES_BEFORE_HANGING_UP {
            audience.cut_off(&unreached);
        }
        audience.settle().await?;
        self.plan_recall(id, unreached, attempt + 1).await
    }
}
