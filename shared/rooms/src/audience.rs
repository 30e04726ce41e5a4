//! Those in a room who may still be sent to, and the removal of the rest.

use std::collections::HashMap;

use futures::{FutureExt, StreamExt, future::join_all, stream};
use shapesync_model::{Code, Credential, Header, Problem, Result};
use shapesync_runtime::now;

use crate::message::Frame;
use crate::postman::{Delivery, Effort};
use crate::{Message, Room, Rooms, Subscriber};

const ACCESS_LOST: Code = Code::new(403, "access_lost");
const CONCURRENT_POSTS: usize = 50;
/// When a crowd has vanished at once, telling everyone of everyone would outlast the invocation.
const MAX_FAREWELL_POSTS: usize = 1000;

pub(crate) struct Audience<'a> {
    rooms: &'a Rooms,
    document: &'a str,
    subscribers: Vec<Subscriber>,
    leaving: Vec<(Subscriber, Exit)>,
}

/// How a subscription ends.
#[derive(Clone)]
pub(crate) enum Exit {
    /// It has left, or its connection has closed.
    Gone,
    Refused(Problem),
    /// Its connection is closed, which a client that still lives mends by connecting again.
    CutOff,
}

fn access_lost() -> Problem {
    Problem::new(ACCESS_LOST, "your access was taken away")
}

impl Rooms {
    /// Sorts out the dead and those whose token no longer works. With `state`, a header and its version, it
    /// also sorts out those who have no role in that.
    pub(crate) async fn audience<'a>(
        &'a self,
        id: &'a str,
        room: Room,
        state: Option<(&Header, u64)>,
    ) -> Result<Audience<'a>> {
        let mut audience =
            Audience { rooms: self, document: id, subscribers: Vec::new(), leaving: Vec::new() };
        let credentials = self.check_credentials(&room).await;
        for (subscriber, credential) in room.subscribers.into_iter().zip(credentials) {
            // A state from before a subscriber was let in cannot say that it has no access.
            let lacks_role = state.is_some_and(|(header, version)| {
                version >= subscriber.admitted_at && header.role_of(&subscriber.caller, now()).is_err()
            });
            let exit = match subscriber.require_unexpired().and(credential) {
                _ if subscriber.has_outlived_connection() => Exit::Gone,
                Err(problem) if problem.status() >= 500 => return Err(problem),
                Err(problem) if problem.code == Code::INVALID_TOKEN => Exit::Refused(access_lost()),
                Err(problem) => Exit::Refused(problem),
                Ok(()) if lacks_role => Exit::Refused(access_lost()),
                Ok(()) if subscriber.seems_dead() => Exit::CutOff,
                Ok(()) => {
                    audience.subscribers.push(subscriber);
                    continue;
                }
            };
            audience.dismiss(subscriber, exit);
        }
        Ok(audience)
    }

    /// In the room's order. Those that take a read are made together, and once for each caller.
    async fn check_credentials(&self, room: &Room) -> Vec<Result<()>> {
        let mut checks = HashMap::new();
        let mut each = Vec::new();
        for Subscriber { caller, .. } in &room.subscribers {
            let key = if let Credential::Key { id } = &caller.credential { Some(id) } else { None };
            let check = checks.entry((&caller.id, key, &caller.minted_by));
            each.push(check.or_insert_with(|| self.keys.require_unrevoked(caller).boxed().shared()).clone());
        }
        join_all(each).await
    }

    /// Takes a subscriber out of its room, and tells the others.
    pub(crate) async fn see_off(&self, document: &str, subscriber: Subscriber) -> Result<()> {
        let leaving = vec![(subscriber, Exit::Gone)];
        Audience { rooms: self, document, subscribers: Vec::new(), leaving }.settle().await
    }

    /// Answers one connection.
    pub async fn reply(&self, connection: &str, message: &Message<'_>) -> Result<()> {
        self.postman.post(connection, &message.frame()?, Effort::Insist).await;
        Ok(())
    }
}

impl Audience<'_> {
    pub fn subscribers(&self) -> &[Subscriber] {
        &self.subscribers
    }

    /// Leaves the others in the room, but sends them nothing.
    pub fn retain(&mut self, is_kept: impl Fn(&Subscriber) -> bool) {
        self.subscribers.retain(is_kept);
    }

    pub fn dismiss(&mut self, subscriber: Subscriber, exit: Exit) {
        self.leaving.push((subscriber, exit));
    }

    fn dismiss_where(&mut self, exit: Exit, must_go: impl Fn(&Subscriber) -> bool) {
        let going = self.subscribers.extract_if(.., |subscriber| must_go(subscriber));
        self.leaving.extend(going.map(|subscriber| (subscriber, exit.clone())));
    }

    pub fn cut_off(&mut self, connections: &[String]) {
        self.dismiss_where(Exit::CutOff, |one| connections.iter().any(|other| other == one.connection()));
    }

    /// Posts to all at once, notes those who have gone, and gives the connections that it could not reach.
    pub async fn tell(&mut self, frames: &[Frame], effort: Effort) -> Vec<String> {
        let (postman, mut unreached) = (&self.rooms.postman, Vec::new());
        let post = |subscriber: Subscriber| async move {
            (postman.post_each(subscriber.connection(), frames, effort).await, subscriber)
        };
        let posts = stream::iter(std::mem::take(&mut self.subscribers)).map(post);
        for (delivery, subscriber) in posts.buffer_unordered(CONCURRENT_POSTS).collect::<Vec<_>>().await {
            unreached.extend((delivery == Delivery::Failed).then(|| subscriber.connection().to_owned()));
            match delivery {
                Delivery::Gone => self.dismiss(subscriber, Exit::Gone),
                Delivery::Sent | Delivery::Failed => self.subscribers.push(subscriber),
            }
        }
        unreached
    }

    /// Settles after news of a state, and empties the room if that one is in the trash.
    pub async fn close(mut self, (header, version): (&Header, u64)) -> Result<()> {
        if header.access.trashed_at.is_some() {
            let exit = Exit::Refused(Problem::not_found("the document was deleted"));
            self.dismiss_where(exit, |subscriber| subscriber.admitted_at <= version);
        }
        self.settle().await
    }

    /// Removes those who are leaving and tells the rest, which may find more who have gone.
    pub async fn settle(mut self) -> Result<()> {
        let (rooms, document, mut posts) = (self.rooms, self.document, 0);
        loop {
            let left = self.remove_leaving().await?;
            if left.is_empty() {
                return Ok(());
            }
            // Only a read after the removal has everyone who may have seen them, this call's own sender too.
            self = rooms.audience(document, rooms.whole(document).await?, None).await?;
            for subscriber in &left {
                if posts < MAX_FAREWELL_POSTS {
                    posts += self.subscribers.len();
                    let farewell = Message::Presence { document, peer: subscriber.peer(), state: None };
                    self.tell(&[farewell.frame()?], Effort::Insist).await;
                }
            }
        }
    }

    /// Gives those whom nobody else removed first.
    async fn remove_leaving(&mut self) -> Result<Vec<Subscriber>> {
        let mut left = Vec::new();
        for (subscriber, exit) in std::mem::take(&mut self.leaving) {
            // A client that lives must not be left with an open socket on which nothing comes.
            if matches!(exit, Exit::CutOff) && !self.rooms.postman.hang_up(subscriber.connection()).await {
                continue;
            }
            if !self.rooms.strike(&subscriber).await? {
                continue;
            }
            if let Exit::Refused(problem) = &exit {
                let error = Message::Error { document: Some(self.document), mutation_id: None, problem };
                self.rooms.reply(subscriber.connection(), &error).await?;
            }
            left.push(subscriber);
        }
        Ok(left)
    }
}
