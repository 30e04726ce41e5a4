//! Acts on one message of one connection.

use shapesync_editing::Editing;
use shapesync_identity::Authenticator;
use shapesync_model::{Code, Problem, Result, json};
use shapesync_rooms::{Message, RATE_LIMITED};

use crate::request::{Envelope, Presence, Signal, Subscribe};

pub struct Session<'a> {
    pub editing: &'a Editing,
    pub authenticator: &'a Authenticator,
    pub connection: &'a str,
}

impl Session<'_> {
    pub async fn receive(&self, text: &str) -> Result<()> {
        let text = text.trim_start_matches('\u{feff}');
        let (envelope, outcome) = match json::parse_object::<Envelope>(text) {
            Ok(envelope) => {
                let outcome = self.dispatch(&envelope, text).await;
                (envelope, outcome)
            }
            Err(problem) => (Envelope::default(), Err(problem)),
        };
        match outcome {
            Ok(()) => Ok(()),
            Err(problem) => self.refuse(&envelope, &problem).await,
        }
    }

    async fn dispatch(&self, envelope: &Envelope<'_>, text: &str) -> Result<()> {
        let (rooms, connection, kind) = (&self.editing.rooms, self.connection, envelope.kind());
        if kind.as_deref() != Some("change") {
            rooms.admit_message(connection)?;
        }
        match kind.as_deref() {
            Some("ping") => rooms.answer_ping(connection).await,
            Some("subscribe") => self.subscribe(&envelope.document()?, json::parse(text)?).await,
            Some("change") => self.change(&envelope.document()?, json::parse(text)?).await,
            Some("presence") => {
                let Presence { state, to } = json::parse(text)?;
                rooms.relay_presence(&envelope.document()?, connection, state.as_ref(), to.as_ref()).await
            }
            Some("signal") => {
                let Signal { to, data } = json::parse(text)?;
                rooms.relay_signal(&envelope.document()?, connection, to, &data).await
            }
            Some("unsubscribe") => rooms.unsubscribe(&envelope.document()?, connection).await,
            _ => {
                let detail = "a message's type is subscribe, change, presence, signal, unsubscribe or ping";
                Err(Problem::invalid(detail).at("/type"))
            }
        }
    }

    async fn subscribe(&self, document: &str, request: Subscribe) -> Result<()> {
        let token =
            request.token.ok_or_else(|| Problem::new(Code::MISSING_TOKEN, "subscribe with a \"token\""))?;
        let caller = self.authenticator.authenticate(&token).await?;
        self.editing.rooms.subscribe(document, self.connection, caller).await
    }

    async fn refuse(&self, envelope: &Envelope<'_>, problem: &Problem) -> Result<()> {
        if problem.status() >= 500 {
            tracing::error!(%problem, "a socket message failed");
        }
        // A client waits for the answer to `subscribe`.
        let can_go_unsaid = problem.code == RATE_LIMITED && envelope.kind().as_deref() != Some("subscribe");
        if !self.editing.rooms.note_refusal(self.connection, can_go_unsaid).await {
            return Ok(());
        }
        let document = envelope.document().ok();
        let error =
            Message::Error { document: document.as_deref(), mutation_id: envelope.mutation_id(), problem };
        self.editing.rooms.reply(self.connection, &error).await
    }
}
