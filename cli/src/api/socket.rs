//! A subscription to one document, which keeps itself alive and notices when the other side has gone.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio::time::{Interval, MissedTickBehavior, interval, timeout};
use tokio_tungstenite::tungstenite::{Message, Utf8Bytes};
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};

use super::client::Api;

/// Often enough that the server does not take us for a dead peer. It is also how long a pong may take.
const PING_INTERVAL: Duration = Duration::from_secs(30);

pub struct Socket {
    connection: WebSocketStream<MaybeTlsStream<TcpStream>>,
    pings: Interval,
    awaits_answer: bool,
}

impl Socket {
    /// The server's answer is the first message.
    pub async fn subscribe(api: &Api, document: &str) -> Result<Self> {
        let url = &api.config.socket_url;
        let opened = async { anyhow::Ok(timeout(PING_INTERVAL, connect_async(url)).await??) };
        let (connection, _) = opened.await.with_context(|| format!("cannot open {url}"))?;
        let mut pings = interval(PING_INTERVAL);
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
        pings.reset();
        let mut socket = Self { connection, pings, awaits_answer: true };
        socket.send(json!({ "type": "subscribe", "document": document, "token": api.token })).await?;
        Ok(socket)
    }

    pub async fn send(&mut self, message: Value) -> Result<()> {
        Ok(self.connection.send(Message::text(message.to_string())).await?)
    }

    pub async fn next(&mut self) -> Result<Utf8Bytes> {
        loop {
            tokio::select! {
                biased;
                message = self.connection.next() => {
                    self.awaits_answer = false;
                    if let Message::Text(text) = message.context("the socket closed")?? {
                        return Ok(text);
                    }
                }
                _ = self.pings.tick() => {
                    ensure!(!self.awaits_answer, "the socket has gone silent");
                    self.awaits_answer = true;
                    self.send(json!({ "type": "ping" })).await?;
                }
            }
        }
    }

    pub async fn close(mut self) -> Result<()> {
        Ok(self.connection.close(None).await?)
    }
}
