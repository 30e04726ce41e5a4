//! Who is subscribed to what, in the table.

use std::time::Duration;

use shapesync_model::{Caller, Code, Credential, Document, Problem, Result, Timestamp};
use shapesync_runtime::{now, secret};
use shapesync_store::{Row, Span};

use crate::Rooms;
use crate::message::{Peer, User};

/// A larger room gets its changes in batches from the stream, since every post is billed.
pub(crate) const SMALL_ROOM: usize = 20;
/// API Gateway ends every connection after two hours, whether or not it tells us.
const CONNECTION_LIFE: Duration = Duration::from_secs(2 * 60 * 60 + 60);
const NOT_SUBSCRIBED: Code = Code::new(409, "not_subscribed");
const PEER_DIGITS: usize = 12;
const SINCE: &str = "since";

#[derive(Clone)]
pub struct Subscriber {
    pub caller: Caller,
    /// When the token or link expires.
    expires_at: Option<Timestamp>,
    /// The version that let it in.
    pub(crate) admitted_at: u64,
    row: Row,
}

/// A document's subscribers, or only some of a large room, perhaps none.
#[derive(Default)]
pub struct Room {
    pub(crate) subscribers: Vec<Subscriber>,
    pub(crate) is_whole: bool,
}

fn room_key(document: &str) -> String {
    format!("room#{document}")
}

fn connection_key(connection: &str) -> String {
    format!("connection#{connection}")
}

impl Subscriber {
    pub(crate) fn new(document: &Document, connection: &str, caller: Caller) -> Result<Self> {
        let expires_at = match &caller.credential {
            Credential::Oidc { expires_at } => Some(*expires_at),
            Credential::Link { id, .. } => {
                document.header.access.links.get(id).and_then(|link| link.expires_at)
            }
            Credential::Key { .. } | Credential::Service { .. } => None,
        };
        let row = Row::new(&room_key(document.id()), connection).with_number(SINCE, now().millis());
        let row = row.with_number("admittedAt", document.version);
        let row = row
            .expiring(now() + CONNECTION_LIFE)
            .with_json("caller", &caller)?
            .with_json("expiresAt", &expires_at)?;
        Ok(Self { caller, expires_at, admitted_at: document.version, row })
    }

    fn read(row: Row) -> Result<Self> {
        Ok(Self {
            caller: row.json("caller")?,
            expires_at: row.json("expiresAt")?,
            admitted_at: row.number("admittedAt")?,
            row,
        })
    }

    pub(crate) fn connection(&self) -> &str {
        self.row.sk()
    }

    pub(crate) fn peer(&self) -> Peer<'_> {
        let user = User { id: &self.caller.id, name: self.caller.name.as_deref() };
        Peer { peer: secret::digest(self.connection())[..PEER_DIGITS].to_owned(), user }
    }

    /// DynamoDB removes expired items days late.
    pub(crate) fn has_outlived_connection(&self) -> bool {
        self.row.number("ttl").is_ok_and(|ttl| ttl <= now().seconds())
    }

    pub(crate) fn require_unexpired(&self) -> Result<()> {
        match self.expires_at.filter(|expiry| *expiry <= now()) {
            Some(expiry) => Err(Problem::new(Code::TOKEN_EXPIRED, format!("the token expired at {expiry}"))),
            None => Ok(()),
        }
    }
}

impl Room {
    pub fn is_small(&self) -> bool {
        self.is_whole && self.subscribers.len() <= SMALL_ROOM
    }

    fn of(rows: Vec<Row>, is_whole: bool) -> Result<Self> {
        let subscribers = rows.into_iter().map(Subscriber::read).collect::<Result<_>>()?;
        Ok(Self { subscribers, is_whole })
    }

    pub(crate) fn find(&self, connection: &str) -> Option<&Subscriber> {
        self.subscribers.iter().find(|subscriber| subscriber.connection() == connection)
    }
}

pub(crate) fn not_subscribed() -> Problem {
    Problem::new(NOT_SUBSCRIBED, "subscribe to the document first")
}

impl Rooms {
    /// All of a small room. Of a large one it reads only enough to know that it is large.
    pub async fn glance(&self, document: &str) -> Result<Room> {
        if self.crowds.has(document) {
            return Ok(Room::default());
        }
        let page = self.documents.table().page(Span::of(room_key(document)).limit(SMALL_ROOM + 1)).await?;
        let room = Room::of(page.rows, page.rest.is_none())?;
        if !room.is_small() {
            self.crowds.note(document);
        }
        Ok(room)
    }

    pub(crate) async fn whole(&self, document: &str) -> Result<Room> {
        Room::of(self.documents.table().all(Span::of(room_key(document))).await?, true)
    }

    /// The subscription of `connection`, if its token is still good.
    pub async fn subscriber(&self, room: &Room, document: &str, connection: &str) -> Result<Subscriber> {
        let subscriber = match room.find(connection) {
            None if !room.is_whole => self.lookup(document, connection).await?,
            found => found.cloned(),
        };
        let subscriber = subscriber.ok_or_else(not_subscribed)?;
        subscriber.require_unexpired()?;
        self.keys.require_unrevoked(&subscriber.caller).await?;
        Ok(subscriber)
    }

    pub(crate) async fn lookup(&self, document: &str, connection: &str) -> Result<Option<Subscriber>> {
        self.documents.table().get(&room_key(document), connection).await?.map(Subscriber::read).transpose()
    }

    pub(crate) async fn enrol(&self, document: &str, subscriber: &Subscriber) -> Result<()> {
        let table = self.documents.table();
        let back_reference =
            Row::new(&connection_key(subscriber.connection()), document).expiring(now() + CONNECTION_LIFE);
        futures::try_join!(table.put(subscriber.row.clone()), table.put(back_reference)).map(drop)
    }

    /// False if someone else removed it first, or the connection has subscribed again since.
    pub(crate) async fn strike(&self, subscriber: &Subscriber) -> Result<bool> {
        self.documents.table().delete_unchanged(&subscriber.row, SINCE).await
    }

    /// The documents that `connection` has subscribed to. These items are left to expire, which is free.
    pub(crate) async fn documents_of(&self, connection: &str) -> Result<Vec<String>> {
        let rows = self.documents.table().all(Span::of(connection_key(connection))).await?;
        Ok(rows.iter().map(|row| row.sk().to_owned()).collect())
    }
}
