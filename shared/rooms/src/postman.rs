//! Posts messages to connections through API Gateway, each bounded in time.

use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use shapesync_runtime::{Api, Error, Failure, Method, SdkConfig, Service, StatusCode, settings};

use crate::message::Frame;

const GATEWAY: Api = Api {
    host: "execute-api",
    signing_name: "execute-api",
    target: "",
    content_type: "application/octet-stream",
    timeout: Duration::from_secs(1),
};
const RETRY_DELAYS: [Duration; 2] = [Duration::from_millis(30), Duration::from_millis(90)];
/// All but what RFC 3986 leaves unreserved. A connection's id ends in `=`.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone)]
pub(crate) struct Postman(Service);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// For what will be made up for: presence by the next one, and a change by the stream.
    Once,
    Insist,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delivery {
    Sent,
    Gone,
    Failed,
}

impl Postman {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        Ok(Self(Service::new(aws, GATEWAY)?.at(&settings::required("SOCKET_CALLBACK_URL")?)))
    }

    /// In order, and no further than the first that fails.
    pub async fn post_each(&self, connection: &str, frames: &[Frame], effort: Effort) -> Delivery {
        for frame in frames {
            match self.post(connection, frame, effort).await {
                Delivery::Sent => {}
                failure => return failure,
            }
        }
        Delivery::Sent
    }

    async fn request(&self, method: Method, connection: &str, body: &[u8]) -> Result<Delivery, Failure> {
        let path = format!("/@connections/{}", utf8_percent_encode(connection, RESERVED));
        match self.0.attempt(method, &path, &[], body).await {
            Ok(_) => Ok(Delivery::Sent),
            Err(failure) if failure.status == Some(StatusCode::GONE) => Ok(Delivery::Gone),
            Err(failure) => Err(failure),
        }
    }

    /// Closes a connection. False if it may still be open.
    pub async fn hang_up(&self, connection: &str) -> bool {
        let outcome = self.request(Method::DELETE, connection, &[]).await;
        outcome.inspect_err(|cause| tracing::warn!(%cause, connection, "a socket was not closed")).is_ok()
    }

    pub async fn post(&self, connection: &str, frame: &Frame, effort: Effort) -> Delivery {
        let started = Instant::now();
        let mut delays = RETRY_DELAYS.into_iter().filter(|_| effort == Effort::Insist);
        loop {
            let cause = match self.request(Method::POST, connection, frame.bytes()).await {
                Ok(delivery) => return delivery,
                Err(cause) => cause,
            };
            let Some(delay) = delays.next().filter(|_| started.elapsed() < GATEWAY.timeout) else {
                tracing::warn!(%cause, connection, "a socket message was not sent");
                return Delivery::Failed;
            };
            tokio::time::sleep(delay).await;
        }
    }
}
