//! The open sockets, and the API by which functions post to them.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::ws::{CloseFrame, Message, Utf8Bytes, close_code};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use chrono::{DateTime, SecondsFormat, Utc};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;
use tokio::sync::mpsc::{self, error::TrySendError};

use crate::aws::now;
use crate::faults::{Fault, Faults, Occasion};
use crate::instruments::Instruments;
use crate::server::aws_error;
use crate::usage;

pub const MAX_MESSAGE_BYTES: usize = 128 * 1024;
/// How many messages wait for a client that does not read, beyond what the system buffers.
const OUTBOX_MESSAGES: usize = 64;

pub struct Connections {
    state: Mutex<State>,
    instruments: &'static Instruments,
}

#[derive(Default)]
struct State {
    open: HashMap<String, Connection>,
    time_of_closed: Duration,
}

struct Connection {
    outbox: mpsc::Sender<Message>,
    opened: Instant,
    last_heard: DateTime<Utc>,
}

impl Connections {
    pub fn new(instruments: &'static Instruments) -> Self {
        Self { state: Mutex::default(), instruments }
    }

    /// Gives the messages that are to be sent to the client.
    pub(super) fn open(&self, id: &str) -> mpsc::Receiver<Message> {
        let (outbox, messages) = mpsc::channel(OUTBOX_MESSAGES);
        let connection = Connection { outbox, opened: Instant::now(), last_heard: now() };
        self.state.lock().open.insert(id.to_owned(), connection);
        messages
    }

    pub(super) fn heard_from(&self, id: &str) {
        if let Some(connection) = self.state.lock().open.get_mut(id) {
            connection.last_heard = now();
        }
    }

    pub(super) fn forget(&self, id: &str) {
        let mut state = self.state.lock();
        if let Some(connection) = state.open.remove(id) {
            state.time_of_closed += connection.opened.elapsed();
        }
    }

    pub fn minutes(&self) -> f64 {
        let state = self.state.lock();
        let time_of_open: Duration = state.open.values().map(|connection| connection.opened.elapsed()).sum();
        (state.time_of_closed + time_of_open).as_secs_f64() / 60.0
    }

    pub(super) fn outbox(&self, id: &str) -> Option<mpsc::Sender<Message>> {
        self.state.lock().open.get(id).map(|connection| connection.outbox.clone())
    }

    pub fn describe(&self, id: &str) -> Response {
        let times =
            self.state.lock().open.get(id).map(|open| [now() - open.opened.elapsed(), open.last_heard]);
        let Some(times) = times else { return gone() };
        let [connected, active] = times.map(|time| time.to_rfc3339_opts(SecondsFormat::Millis, true));
        let identity = json!({ "sourceIp": "127.0.0.1", "userAgent": "" });
        Json(json!({ "connectedAt": connected, "lastActiveAt": active, "identity": identity }))
            .into_response()
    }

    pub fn post(&self, function: &str, id: &str, bytes: Bytes) -> Response {
        let Instruments { faults, meter, .. } = self.instruments;
        if bytes.len() > MAX_MESSAGE_BYTES {
            return aws_error(StatusCode::PAYLOAD_TOO_LARGE, "PayloadTooLargeException", "over 128 KB");
        }
        let Some(outbox) = self.outbox(id) else { return self.refuse_as_gone() };
        let kind = type_for_faults(faults, &bytes);
        let occasion = Occasion { function, operation: "out", subjects: kind.as_slice() };
        if faults.strikes(Fault::FailSocketPost, occasion) {
            return aws_error(StatusCode::INTERNAL_SERVER_ERROR, "InternalServerError", "An injected fault.");
        }
        let units = usage::units(bytes.len(), 32);
        let message = Utf8Bytes::try_from(bytes.clone()).map_or(Message::Binary(bytes), Message::Text);
        for delay in delays_of_copies(faults, occasion) {
            let place = match outbox.clone().try_reserve_owned() {
                Ok(place) => place,
                Err(TrySendError::Closed(_)) => return self.refuse_as_gone(),
                Err(TrySendError::Full(_)) => return self.refuse_as_slow(),
            };
            let message = message.clone();
            match delay {
                None => drop(place.send(message)),
                Some(delay) => drop(tokio::spawn(async move {
                    tokio::time::sleep(delay).await;
                    place.send(message);
                })),
            }
        }
        meter.record(|usage| usage.socket_messages += units);
        StatusCode::OK.into_response()
    }

    pub fn delete(&self, id: &str) -> Response {
        let Some(outbox) = self.outbox(id) else { return gone() };
        self.forget(id);
        tokio::spawn(async move { outbox.send(close(close_code::NORMAL, "Connection closed")).await });
        StatusCode::NO_CONTENT.into_response()
    }

    fn refuse_as_slow(&self) -> Response {
        self.instruments.meter.record(|usage| usage.refused_posts.slow += 1);
        aws_error(StatusCode::TOO_MANY_REQUESTS, "LimitExceededException", "the client's buffer is full")
    }

    fn refuse_as_gone(&self) -> Response {
        self.instruments.meter.record(|usage| usage.refused_posts.gone += 1);
        gone()
    }
}

pub(super) fn close(code: u16, reason: &'static str) -> Message {
    Message::Close(Some(CloseFrame { code, reason: Utf8Bytes::from_static(reason) }))
}

fn gone() -> Response {
    aws_error(StatusCode::GONE, "GoneException", "the connection is gone")
}

/// The `type` of a message. It is not parsed unless a fault is set.
pub(super) fn type_for_faults(faults: &Faults, message: &[u8]) -> Option<String> {
    #[derive(Deserialize)]
    struct Typed {
        r#type: String,
    }

    faults.any().then(|| serde_json::from_slice(message).ok().map(|message: Typed| message.r#type))?
}

/// How a message travels: once and at once, unless a fault drops it, doubles it or holds it back.
pub(super) fn delays_of_copies(faults: &Faults, occasion: Occasion) -> Vec<Option<Duration>> {
    if faults.strikes(Fault::DropSocketMessage, occasion) {
        return Vec::new();
    }
    let copies = if faults.strikes(Fault::DoubleSocketMessage, occasion) { 2 } else { 1 };
    let delay = |_| faults.strike(Fault::ReorderSocketMessage, occasion).map(|strike| strike.duration);
    (0..copies).map(delay).collect()
}
