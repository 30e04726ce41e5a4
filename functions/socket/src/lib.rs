//! The WebSocket function. It answers by posting to the connection, so its routes need no responses.

mod change;
mod request;
mod session;

use lambda_runtime::{LambdaEvent, service_fn};
use serde::{Deserialize, Serialize};
use shapesync_editing::Editing;
use shapesync_identity::Authenticator;
use shapesync_runtime::Error;

use crate::session::Session;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Event {
    request_context: Context,
    body: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Context {
    event_type: EventType,
    connection_id: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum EventType {
    Connect,
    Message,
    Disconnect,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Reply {
    status_code: u16,
}

pub async fn run() -> Result<(), Error> {
    let editing = Editing::from_settings(&shapesync_runtime::aws_config().await)?;
    let authenticator = Authenticator::from_settings(editing.documents.clone())?;
    lambda_runtime::run(service_fn(|event: LambdaEvent<Event>| {
        handle(&editing, &authenticator, event.payload)
    }))
    .await
}

async fn handle(editing: &Editing, authenticator: &Authenticator, event: Event) -> Result<Reply, Error> {
    let connection = &event.request_context.connection_id;
    match event.request_context.event_type {
        // A connection can do nothing until it subscribes, and that is where its token is checked.
        EventType::Connect => {}
        EventType::Message => {
            Session { editing, authenticator, connection }.receive(&event.body.unwrap_or_default()).await?;
        }
        EventType::Disconnect => editing.rooms.disconnect(connection).await?,
    }
    Ok(Reply { status_code: 200 })
}
