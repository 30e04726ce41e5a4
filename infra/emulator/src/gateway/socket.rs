//! The WebSocket API: one client's connection, from `$connect` to `$disconnect`.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::ws::{Message, Utf8Bytes, WebSocket, WebSocketUpgrade, close_code};
use axum::http::HeaderMap;
use axum::response::Response;
use futures::stream::{SplitSink, SplitStream};
use futures::{SinkExt, StreamExt};
use serde_json::{Value, json};
use shapesync_http::ApiResult;
use shapesync_model::Problem;
use tokio::sync::{Semaphore, mpsc};
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tokio_tungstenite::tungstenite;

use super::connections::{MAX_MESSAGE_BYTES, close, delays_of_copies, type_for_faults};
use super::integration::{Gateway, invoke, joined_headers};
use crate::aws::{now, unique_name};
use crate::faults::{Fault, Occasion};
use crate::instruments::Instruments;
use crate::server::server_error;
use crate::usage;

const MAX_FRAME_BYTES: usize = 32 * 1024;
const IDLE_TIMEOUT: Duration = Duration::from_secs(10 * 60);
const LIFETIME: Duration = Duration::from_secs(2 * 60 * 60);
/// A client with this many messages unanswered is not read until one is, which bounds our memory.
const MAX_MESSAGES_IN_FLIGHT: usize = 64;
/// Dropping a socket with unread data resets it, which could wipe out the reason for closing.
const LINGER: Duration = Duration::from_millis(500);

struct Client {
    gateway: &'static Gateway,
    id: String,
    connected_at: i64,
}

enum Ending {
    /// With the closing message, if the ending is ours.
    Closed(Option<Message>),
    /// The network has gone, and neither side is told.
    Silence,
}

pub async fn connect(
    State(gateway): State<&'static Gateway>,
    headers: HeaderMap,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> ApiResult<Response> {
    let upgrade = upgrade.map_err(|refusal| Problem::unreadable(refusal.body_text()))?;
    let client = Arc::new(Client { gateway, id: unique_name(), connected_at: now().timestamp_millis() });
    let result = client.tell("$connect", "CONNECT", json!({ "headers": joined_headers(&headers) })).await?;
    if result["statusCode"].as_u64().is_some_and(|status| status >= 300) {
        return Err(Problem::forbidden("$connect refused the connection").into());
    }
    // The default buffer is 128 KB, which is cleared for every read.
    let upgrade = upgrade.read_buffer_size(8 * 1024);
    let upgrade = upgrade.max_frame_size(MAX_FRAME_BYTES).max_message_size(MAX_MESSAGE_BYTES);
    Ok(upgrade.on_upgrade(|socket| client.serve(socket)))
}

impl Client {
    async fn serve(self: Arc<Self>, socket: WebSocket) {
        let mut outbox = self.gateway.connections.open(&self.id);
        let (mut sink, mut stream) = socket.split();
        let ending = tokio::select! {
            ending = self.read(&mut stream) => ending,
            () = write(&mut sink, &mut outbox) => Ending::Closed(None),
        };
        let farewell = match ending {
            Ending::Closed(farewell) => farewell,
            Ending::Silence => {
                // Posts go on succeeding, until a function deletes the connection or it has been idle too long.
                drop(timeout(IDLE_TIMEOUT, async { while outbox.recv().await.is_some() {} }).await);
                None
            }
        };
        drop(outbox);
        self.gateway.connections.forget(&self.id);
        let hang_up = async move {
            if let Some(farewell) = farewell
                && sink.send(farewell).await.is_ok()
            {
                sleep(LINGER).await;
            }
            drop((sink.close().await, stream));
        };
        tokio::spawn(timeout(LINGER * 2, hang_up));

        if !self.gateway.instruments.faults.strikes(Fault::MuteDisconnect, Occasion::default()) {
            // A failure is in the log already, and AWS does not try again either.
            drop(self.tell("$disconnect", "DISCONNECT", json!({})).await);
        }
    }

    /// Reads until the connection is to end.
    async fn read(self: &Arc<Self>, stream: &mut SplitStream<WebSocket>) -> Ending {
        let end_of_life = Instant::now() + LIFETIME;
        let in_flight = Arc::new(Semaphore::new(MAX_MESSAGES_IN_FLIGHT));
        loop {
            let Ok(message) = timeout_at(end_of_life.min(Instant::now() + IDLE_TIMEOUT), stream.next()).await
            else {
                return Ending::Closed(Some(close(close_code::AWAY, "Going away")));
            };
            let text = match message {
                Some(Ok(Message::Text(text))) => text,
                Some(Ok(Message::Ping(_) | Message::Pong(_))) => continue,
                Some(Ok(Message::Close(_))) | None => return Ending::Closed(None),
                Some(Ok(Message::Binary(_))) => {
                    return Ending::Closed(Some(close(close_code::UNSUPPORTED, "Binary is not supported")));
                }
                Some(Err(error)) => return Ending::Closed(farewell_for(error)),
            };
            let Instruments { faults, meter, .. } = self.gateway.instruments;
            let kind = type_for_faults(faults, text.as_bytes());
            let occasion = Occasion { operation: "in", subjects: kind.as_slice(), ..Occasion::default() };
            if faults.strikes(Fault::SilenceSocket, occasion) {
                return Ending::Silence;
            }
            self.gateway.connections.heard_from(&self.id);
            meter.record(|usage| usage.socket_messages += usage::units(text.len(), 32));
            // As on AWS, a client's messages run side by side, so they can overtake each other.
            for delay in delays_of_copies(faults, occasion) {
                let turn = in_flight.clone().acquire_owned().await;
                let (client, text) = (self.clone(), text.clone());
                tokio::spawn(async move {
                    if let Some(delay) = delay {
                        sleep(delay).await;
                    }
                    client.pass_on(text).await;
                    drop(turn);
                });
            }
        }
    }

    async fn pass_on(&self, text: Utf8Bytes) {
        if self.tell("$default", "MESSAGE", json!({ "body": text.as_str() })).await.is_err()
            && let Some(outbox) = self.gateway.connections.outbox(&self.id)
        {
            // All that AWS tells a client whose function failed.
            let notice = json!({
                "message": "Internal server error",
                "connectionId": self.id,
                "requestId": unique_name(),
            });
            drop(outbox.try_send(Message::text(notice.to_string())));
        }
    }

    /// Invokes the function of a route, if the template has that route.
    async fn tell(&self, route_key: &str, event_type: &str, mut event: Value) -> ApiResult<Value> {
        let routes = self.gateway.socket_routes;
        let Some(route) = routes.iter().find(|route| route.key == route_key) else { return Ok(Value::Null) };
        event["isBase64Encoded"] = false.into();
        event["requestContext"] = json!({
            "routeKey": route_key,
            "eventType": event_type,
            "connectionId": self.id,
            "connectedAt": self.connected_at,
            "messageDirection": "IN",
            "requestId": unique_name(),
            "requestTimeEpoch": now().timestamp_millis(),
            "identity": { "sourceIp": "127.0.0.1" },
            "apiId": "local",
            "stage": "live",
        });
        let result = invoke(self.gateway.lambda, route, event).await?;
        serde_json::from_slice(&result).map_err(server_error)
    }
}

async fn write(sink: &mut SplitSink<WebSocket, Message>, outbox: &mut mpsc::Receiver<Message>) {
    while let Some(message) = outbox.recv().await {
        if sink.send(message).await.is_err() {
            return;
        }
    }
}

fn farewell_for(error: axum::Error) -> Option<Message> {
    match error.into_inner().downcast_ref()? {
        tungstenite::Error::Capacity(_) => Some(close(close_code::SIZE, "Message too big")),
        tungstenite::Error::Utf8(_) => Some(close(close_code::INVALID, "Text is not UTF-8")),
        _ => None,
    }
}
