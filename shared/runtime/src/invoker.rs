//! Invokes another of the stack's functions.

use std::time::Duration;

use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::{Problem, Result};

use crate::{Api, Error, SdkConfig, Service, settings};

const LAMBDA: Api = Api {
    host: "lambda",
    signing_name: "lambda",
    target: "",
    content_type: "application/json",
    // Longer than the timeout of any function whose result is awaited.
    timeout: Duration::from_secs(130),
};
const INVOCATION_TYPE: &str = "x-amz-invocation-type";

#[derive(Clone)]
pub struct Invoker {
    lambda: Service,
    path: String,
}

impl Invoker {
    /// `setting` holds the function's name.
    pub fn from_settings(aws: &SdkConfig, setting: &str) -> Result<Self, Error> {
        let path = format!("/2015-03-31/functions/{}/invocations", settings::required(setting)?);
        Ok(Self { lambda: Service::new(aws, LAMBDA)?, path })
    }

    /// Returns once Lambda has queued the invocation.
    pub async fn start(&self, payload: &impl Serialize) -> Result<()> {
        self.lambda.post(&self.path, (INVOCATION_TYPE, "Event"), payload).await.map(drop)
    }

    /// Waits for the function's result.
    pub async fn call<T: DeserializeOwned>(&self, payload: &impl Serialize) -> Result<T> {
        let reply = self.lambda.post(&self.path, (INVOCATION_TYPE, "RequestResponse"), payload).await?;
        if reply.headers().contains_key("x-amz-function-error") {
            return Err(Problem::unavailable(format!("the function at {} failed", self.path)));
        }
        reply.json().await.map_err(Problem::unavailable)
    }
}
