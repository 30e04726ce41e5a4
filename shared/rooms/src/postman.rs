//! Posts messages to connections through API Gateway, each bounded in time.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use aws_sdk_apigatewaymanagement::config::{Builder, StalledStreamProtectionConfig, retry::RetryConfig};
use aws_sdk_apigatewaymanagement::{Client, error::ProvideErrorMetadata, primitives::Blob};
use shapesync_runtime::{Error, SdkConfig, settings};

use crate::message::Frame;

const GONE: u16 = 410;
const TIMEOUT: Duration = Duration::from_secs(1);
const RETRY_DELAYS: [Duration; 2] = [Duration::from_millis(30), Duration::from_millis(90)];

#[derive(Clone)]
pub(crate) struct Postman {
    config: Builder,
    /// Built on first use, since most requests post nothing.
    client: Arc<OnceLock<Client>>,
}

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
        // The SDK would also retry the 429 of a client that has stopped reading.
        let config = Builder::from(aws).retry_config(RetryConfig::disabled());
        let config = config.stalled_stream_protection(StalledStreamProtectionConfig::disabled());
        Ok(Self {
            config: config.endpoint_url(settings::required("SOCKET_CALLBACK_URL")?),
            client: Arc::default(),
        })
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

    fn client(&self) -> &Client {
        self.client.get_or_init(|| Client::from_conf(self.config.clone().build()))
    }

    /// Closes a connection. False if it may still be open.
    pub async fn hang_up(&self, connection: &str) -> bool {
        let request = self.client().delete_connection().connection_id(connection).send();
        let cause = match tokio::time::timeout(TIMEOUT, request).await {
            Ok(Ok(_)) => return true,
            Ok(Err(error)) => match error.raw_response().map(|response| response.status().as_u16()) {
                Some(GONE) => return true,
                status => format!("{status:?} {}: {error}", error.code().unwrap_or_default()),
            },
            Err(timeout) => timeout.to_string(),
        };
        tracing::warn!(cause, connection, "a socket was not closed");
        false
    }

    pub async fn post(&self, connection: &str, frame: &Frame, effort: Effort) -> Delivery {
        let client = self.client();
        let mut delays = RETRY_DELAYS.into_iter().filter(|_| effort == Effort::Insist);
        loop {
            let request =
                client.post_to_connection().connection_id(connection).data(Blob::new(frame.bytes()));
            let (cause, delay) = match tokio::time::timeout(TIMEOUT, request.send()).await {
                Ok(Ok(_)) => return Delivery::Sent,
                Ok(Err(error)) => match error.raw_response().map(|response| response.status().as_u16()) {
                    Some(GONE) => return Delivery::Gone,
                    status => {
                        (format!("{status:?} {}: {error}", error.code().unwrap_or_default()), delays.next())
                    }
                },
                Err(timeout) => (timeout.to_string(), None),
            };
            let Some(delay) = delay else {
                tracing::warn!(cause, connection, "a socket message was not sent");
                return Delivery::Failed;
            };
            tokio::time::sleep(delay).await;
        }
    }
}
