//! A `change` message: committed by this invocation, or left in the inbox while the document is contended.

use shapesync_editing::{Submission, Writer, can_wait, serve_inbox};
use shapesync_model::{Batch, Caller, Document, Origin, Result};
use shapesync_rooms::{Answer, Framer, Receipt, Room};
use shapesync_runtime::now;
use shapesync_store::Committed;

use crate::request::Change;
use crate::session::Session;

impl Session<'_> {
    pub async fn change(&self, document: &str, request: Change<'_>) -> Result<()> {
        let (caller, room) = self.identify(document, request.token.as_deref()).await?;
        let stored =
            self.store(Writer { caller: &caller, document, seen: request.seen.unwrap_or(0) }, &request);
        let (committed, room) = match room {
            Some(room) => (stored.await?, room),
            None => self.editing.beside_room(document, stored).await?,
        };
        self.editing.rooms.note_sender(&room, self.connection).await;
        match committed {
            Some(committed) => self.tell(committed, room, &request).await,
            None => {
                self.serve_inbox(document).await;
                Ok(())
            }
        }
    }

    /// Who is writing. Without a token only the room can say, so it has to be read before the put.
    async fn identify(&self, document: &str, token: Option<&str>) -> Result<(Caller, Option<Room>)> {
        if let Some(token) = token {
            return Ok((self.authenticator.authenticate(token).await?, None));
        }
        let room = self.editing.rooms.glance(document).await?;
        let subscriber = self.editing.rooms.subscriber(&room, document, self.connection).await?;
        Ok((subscriber.caller, Some(room)))
    }

    /// `None` if the batch is in the inbox.
    async fn store(&self, writer: Writer<'_>, request: &Change<'_>) -> Result<Option<Committed>> {
        let origin = Origin::new(request.client_id.clone(), request.mutation_id)?;
        let mut batch = Batch::read(request.ops.get(), origin, request.if_version)?;
        let number = request.client_id.as_ref().zip(request.mutation_id).filter(|_| can_wait(&batch));
        self.editing.resolve_attachments(writer, &mut batch).await?;
        let decide = |state: &Document| batch.decide(state, writer.caller, now());
        let committed = self.editing.try_store(writer, number.is_some(), decide).await?;
        if let (None, Some((client_id, mutation_id))) = (&committed, number) {
            let mut caller = writer.caller.clone();
            caller.documents.retain(|id, _| id == writer.document);
            let (connection, client_id) = (self.connection.to_owned(), client_id.clone());
            let (seen, ops) = (request.seen, request.ops.to_owned());
            let submission = Submission { caller, connection, client_id, mutation_id, seen, ops };
            self.editing.documents.inbox(writer.document).post(&submission).await?;
        }
        Ok(committed)
    }

    /// A failure is not this writer's, whose batch is most likely answered. The stream function takes over.
    async fn serve_inbox(&self, document: &str) {
        if let Err(problem) = serve_inbox(&self.editing.documents, &self.editing.rooms, document).await {
            tracing::warn!(%problem, document, "an inbox is left to the next writer or the stream");
        }
    }

    async fn tell(&self, committed: Committed, room: Room, request: &Change<'_>) -> Result<()> {
        let (rooms, version) = (&self.editing.rooms, committed.version());
        let receipt = Receipt {
            client_id: request.client_id.as_deref(),
            mutation_id: request.mutation_id,
            place: committed.change().map(|change| (change.version, change.at)),
            skipped: committed.skipped(),
        };
        let answered = async {
            // The writer already shows its edit, so posts to the others leave first.
            tokio::task::yield_now().await;
            let framer = &mut Framer::new(&committed.document, &committed.recent);
            let answer = Answer::of(framer, receipt, request.seen, version)?;
            rooms.answer(self.connection, &answer).await;
            Ok(())
        };
        let (turn_end, answered) =
            futures::join!(rooms.announce(room, &committed, Some(self.connection)), answered);
        if let Some(turn_end) = turn_end {
            let id = committed.document.id().to_owned();
            drop(committed);
            rooms.send_waiting(&id, version, turn_end).await;
        }
        answered
    }
}
