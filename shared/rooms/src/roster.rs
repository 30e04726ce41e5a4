//! Who is subscribed to what, in the table.

use shapesync_model::{Caller, Code, Problem, Result, Timestamp};
use shapesync_runtime::now;
use shapesync_store::{Row, Span, Table};

use crate::subscriber::{BUSY_UNTIL, CONNECTION_LIFE, SINCE, time_in};
use crate::{Rooms, Subscriber};

/// A room up to this size is read for each edit, and is told who joins.
pub(crate) const SMALL_ROOM: usize = 20;
/// The sort key of the one item in a room that is no subscription. No connection's id has a `#`.
pub(crate) const RATE_ITEM: &str = "#rate";
const NOT_SUBSCRIBED: Code = Code::new(409, "not_subscribed");

/// A document's subscribers, or only how many they are.
#[derive(Default)]
pub struct Room {
    pub(crate) subscribers: Vec<Subscriber>,
    pub(crate) is_whole: bool,
    pub(crate) size: usize,
    pub(crate) busy_until: Timestamp,
}

pub(crate) fn room_key(document: &str) -> String {
    format!("room#{document}")
}

fn connection_key(connection: &str) -> String {
    format!("connection#{connection}")
}

fn online_key(user: &str) -> String {
    format!("online#{user}")
}

impl Room {
    async fn read(table: &Table, document: &str) -> Result<Self> {
        let mut room = Self { is_whole: true, ..Self::default() };
        for row in table.all(Span::of(room_key(document))).await? {
            match row.sk() {
                RATE_ITEM => room.busy_until = time_in(&row, BUSY_UNTIL),
                _ => room.subscribers.push(Subscriber::read(row)?),
            }
        }
        Ok(Self { size: room.subscribers.len(), ..room })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn find(&self, connection: &str) -> Option<&Subscriber> {
        self.subscribers.iter().find(|subscriber| subscriber.connection() == connection)
    }
}

/// Such items are left to expire, which is free.
async fn documents_under(table: &Table, pk: String) -> Result<Vec<String>> {
    Ok(table.all(Span::of(pk)).await?.iter().map(|row| row.sk().to_owned()).collect())
}

impl Rooms {
    /// The whole room, unless it was large a moment ago.
    pub async fn glance(&self, document: &str) -> Result<Room> {
        match self.sizes.of(document) {
            Some(size) => Ok(Room { size, ..Room::default() }),
            None => self.whole(document).await,
        }
    }

    pub(crate) async fn whole(&self, document: &str) -> Result<Room> {
        let room = Room::read(self.documents.table(), document).await?;
        if room.size > SMALL_ROOM {
            self.sizes.note(document, room.size);
        }
        Ok(room)
    }

    /// The subscription of `connection`, if its token is still good.
    pub async fn subscriber(&self, room: &Room, document: &str, connection: &str) -> Result<Subscriber> {
        let subscriber = match room.find(connection) {
            None if !room.is_whole => self.lookup(document, connection).await?,
            found => found.cloned(),
        };
        let subscriber =
            subscriber.ok_or_else(|| Problem::new(NOT_SUBSCRIBED, "subscribe to the document first"))?;
        subscriber.require_unexpired()?;
        self.keys.require_unrevoked(&subscriber.caller).await?;
        Ok(subscriber)
    }

    pub(crate) async fn lookup(&self, document: &str, connection: &str) -> Result<Option<Subscriber>> {
        self.documents.table().get(&room_key(document), connection).await?.map(Subscriber::read).transpose()
    }

    pub(crate) async fn enrol(&self, document: &str, subscriber: &Subscriber) -> Result<()> {
        let Subscriber { caller, row, .. } = subscriber;
        let user = Caller::is_user_id(&caller.id).then(|| online_key(&caller.id));
        let back_references = [connection_key(subscriber.connection())].into_iter().chain(user);
        let rows = back_references.map(|pk| Row::new(&pk, document).expiring(now() + CONNECTION_LIFE));
        let puts: Vec<_> = rows.chain([row.clone()]).map(|row| self.documents.table().put(row)).collect();
        futures::future::try_join_all(puts).await.map(drop)
    }

    /// False if someone else removed it first, or the connection has subscribed again since.
    pub(crate) async fn strike(&self, subscriber: &Subscriber) -> Result<bool> {
        self.documents.table().delete_unchanged(&subscriber.row, SINCE).await
    }

    /// Ends the subscriptions of a user who is locked out, since they hold the user's name.
    pub async fn expel(&self, user: &str) -> Result<()> {
        let table = self.documents.table();
        for id in documents_under(table, online_key(user)).await? {
            self.audience(&id, self.whole(&id).await?, None).await?.settle().await?;
        }
        Ok(())
    }

    /// The documents that `connection` has subscribed to.
    pub(crate) async fn documents_of(&self, connection: &str) -> Result<Vec<String>> {
        documents_under(self.documents.table(), connection_key(connection)).await
    }
}
