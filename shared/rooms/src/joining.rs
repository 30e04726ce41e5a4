//! Joining a room, and leaving it.

use std::time::Duration;

use shapesync_model::limits::SOCKET_MESSAGE_BYTES;
use shapesync_model::{Caller, Code, Problem, Result, Role};
use shapesync_runtime::now;
use shapesync_store::Row;

use crate::audience::{Audience, Exit};
use crate::message::Peer;
use crate::postman::{Delivery, Effort};
use crate::roster::{SMALL_ROOM, room_key};
use crate::subscriber::{BUSY_UNTIL, time_in};
use crate::{Message, Room, Rooms, Subscriber};

const ROOM_FULL: Code = Code::new(429, "room_full");
/// Leaves room in a frame for the rest of `subscribed`.
const PEER_LIST_BYTES: usize = SOCKET_MESSAGE_BYTES - 1024;
/// When several race for the last places, the earliest wait this often and this long for the rest to leave.
const RACE_WAITS: usize = 10;
const RACE_WAIT: Duration = Duration::from_millis(100);

impl Rooms {
    /// Also renews a subscription with a new token.
    pub async fn subscribe(&self, id: &str, connection: &str, caller: Caller) -> Result<()> {
        let document = self.documents.read(id).await?;
        document.authorize(&caller, Role::Viewer, now())?;
        let mut subscriber = Subscriber::new(Row::new(&room_key(id), connection), &document, caller)?;
        drop(document);
        let room = self.whole(id).await?;
        self.admit_join(id, &room).await?;
        let before = room.find(connection).cloned();
        match &before {
            Some(before) => {
                let busy_until = time_in(&before.row, BUSY_UNTIL).millis();
                subscriber.row = subscriber.row.with_number(BUSY_UNTIL, busy_until);
            }
            None => self.require_place(id, room).await?,
        }
        self.enrol(id, &subscriber).await?;

        // Read again: a change that this misses comes after the enrolment, and so is sent.
        let (document, room) = futures::try_join!(self.documents.read(id), self.whole(id))?;
        let room = if before.is_some() { Ok(room) } else { self.keep_place(id, room, &subscriber).await };
        let role = document.authorize(&subscriber.caller, Role::Viewer, now());
        let (role, room) = match role.and_then(|role| Ok((role, room?))) {
            Ok(admitted) => admitted,
            Err(refusal) => return self.see_off(id, subscriber).await.and(Err(refusal)),
        };
        let is_new = before.is_none_or(|before| before.caller.id != subscriber.caller.id);
        let is_announced = is_new && room.size <= SMALL_ROOM;
        let mut others = self.audience(id, room, Some((&document.header, document.version))).await?;
        others.retain(|other| other.connection() != connection);
        if is_announced {
            let joined = Message::Joined { document: id, peer: subscriber.peer() };
            others.tell(&[joined.frame()?], Effort::Once).await;
        }
        let (version, at, peer) = (document.version, document.updated_at, subscriber.peer().peer);
        let welcome =
            Message::Subscribed { document: id, version, at, role, peer, peers: peers_that_fit(&others)? };
        let welcome = welcome.frame()?;
        // Its `$disconnect` may have run before it was enrolled.
        if self.postman.post(connection, &welcome, Effort::Insist).await == Delivery::Gone {
            others.dismiss(subscriber, Exit::Gone);
        }
        others.settle().await
    }

    /// Refuses a newcomer if the room is full even without those who have no more business in it.
    async fn require_place(&self, id: &str, room: Room) -> Result<()> {
        if room.size < self.max_size {
            return Ok(());
        }
        let audience = self.audience(id, room, None).await?;
        let size = audience.subscribers().len();
        audience.settle().await?;
        if size < self.max_size { Ok(()) } else { Err(self.full()) }
    }

    /// Gives the room once it is within its size, unless `newcomer` is one of those who must go.
    async fn keep_place(&self, id: &str, mut room: Room, newcomer: &Subscriber) -> Result<Room> {
        for _ in 0..RACE_WAITS {
            if room.size <= self.max_size {
                return Ok(room);
            }
            let is_earlier = |other: &&Subscriber| {
                (other.since(), other.connection()) < (newcomer.since(), newcomer.connection())
            };
            if room.subscribers.iter().filter(is_earlier).count() >= self.max_size {
                break;
            }
            tokio::time::sleep(RACE_WAIT).await;
            room = self.whole(id).await?;
        }
        Err(self.full())
    }

    fn full(&self) -> Problem {
        let limit = self.max_size;
        Problem::new(
            ROOM_FULL,
            format!("this document has {limit} subscribers, which is the limit (MaxRoomSize)"),
        )
    }

    pub async fn unsubscribe(&self, id: &str, connection: &str) -> Result<()> {
        let Some(subscriber) = self.lookup(id, connection).await? else { return Ok(()) };
        self.see_off(id, subscriber).await
    }

    pub async fn disconnect(&self, connection: &str) -> Result<()> {
        for document in self.documents_of(connection).await? {
            self.unsubscribe(&document, connection).await?;
        }
        Ok(())
    }
}

fn peers_that_fit<'a>(audience: &'a Audience) -> Result<Vec<Peer<'a>>> {
    let (mut peers, mut bytes) = (Vec::new(), 0);
    for peer in audience.subscribers().iter().map(Subscriber::peer) {
        bytes += 1 + serde_json::to_vec(&peer).map_err(Problem::internal)?.len();
        if bytes > PEER_LIST_BYTES {
            break;
        }
        peers.push(peer);
    }
    Ok(peers)
}
