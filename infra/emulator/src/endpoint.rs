//! What a function finds when it calls AWS. Every service but S3 answers at the instance's own port.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use axum::Router;
use axum::extract::{Path, State};
use axum::http::request::Parts;
use axum::response::Response;
use axum::routing::{get, post};
use bytes::Bytes;

use crate::bucket::{Bucket, access_key_of};
use crate::bus::Bus;
use crate::gateway::{Connections, SOCKET_PATH};
use crate::instruments::Instruments;
use crate::lambda::{Instance, InvokeApi, Surroundings};
use crate::queue::{self, Queue};
use crate::server::unsupported;
use crate::table::{self, Table};
use crate::template::Function;

pub struct Endpoint {
    pub origin: String,
    /// The functions' ISSUERS setting.
    pub issuers: String,
    pub table: &'static Table,
    pub bucket: &'static Bucket,
    pub bus: &'static Bus,
    pub queues: &'static [Queue],
    pub connections: &'static Connections,
    pub invocations: InvokeApi,
    pub instruments: &'static Instruments,
}

impl Surroundings for Endpoint {
    fn services(&'static self, instance: Arc<Instance>) -> Router {
        Router::new()
            .route("/2015-03-31/functions/{name}/invocations", post(invoke))
            .route(
                "/@connections/{id}",
                get(get_connection).post(post_to_connection).delete(delete_connection),
            )
            .route("/", post(call_by_target))
            .with_state(Caller { endpoint: self, instance })
    }

    fn environment(&self, function: &Function, port: SocketAddr) -> Vec<(&'static str, String)> {
        vec![
            ("API_URL", self.origin.clone()),
            ("FILES_URL", self.origin.clone()),
            ("SOCKET_URL", self.origin.replacen("http", "ws", 1) + SOCKET_PATH),
            ("SOCKET_CALLBACK_URL", format!("http://{port}")),
            ("ISSUERS", self.issuers.clone()),
            ("WEBHOOKS_ALLOW_LOOPBACK", "true".to_owned()),
            ("AWS_ACCESS_KEY_ID", access_key_of(&function.name)),
            ("AWS_SECRET_ACCESS_KEY", self.bucket.secret.clone()),
            ("AWS_ENDPOINT_URL", format!("http://{port}")),
            ("AWS_ENDPOINT_URL_S3", self.bucket.origin.clone()),
        ]
    }
}

#[derive(Clone)]
struct Caller {
    endpoint: &'static Endpoint,
    instance: Arc<Instance>,
}

impl Caller {
    /// Counts a call and writes it down. Gives the name of the function that makes it.
    fn note(&self, operation: &str, request: &Parts, body: Option<&[u8]>) -> &str {
        let Instruments { meter, call_log, .. } = self.endpoint.instruments;
        meter.record_call(&self.instance.function.name, operation);
        call_log.record(request, body);
        &self.instance.function.name
    }
}

#[async_trait]
impl table::Caller for Caller {
    fn name(&self) -> &str {
        &self.instance.function.name
    }

    async fn kill(&self) {
        self.instance.kill().await;
    }

    async fn freeze(&self, duration: Duration) {
        self.instance.clone().freeze(duration, &self.endpoint.instruments.faults.replaced).await;
    }
}

async fn invoke(
    State(caller): State<Caller>,
    Path(name): Path<String>,
    request: Parts,
    event: Bytes,
) -> Response {
    let function = caller.note("Invoke", &request, None);
    let waits = request.headers.get("x-amz-invocation-type").is_none_or(|kind| kind != "Event");
    caller.endpoint.invocations.invoke(function, &name, waits, event).await
}

async fn get_connection(State(caller): State<Caller>, Path(id): Path<String>, request: Parts) -> Response {
    caller.note("GetConnection", &request, None);
    caller.endpoint.connections.describe(&id)
}

async fn post_to_connection(
    State(caller): State<Caller>,
    Path(id): Path<String>,
    request: Parts,
    message: Bytes,
) -> Response {
    caller.endpoint.connections.post(caller.note("PostToConnection", &request, None), &id, message)
}

async fn delete_connection(State(caller): State<Caller>, Path(id): Path<String>, request: Parts) -> Response {
    caller.note("DeleteConnection", &request, None);
    caller.endpoint.connections.delete(&id)
}

/// DynamoDB, its streams, SQS and EventBridge name the operation in a header.
async fn call_by_target(State(caller): State<Caller>, request: Parts, body: Bytes) -> Response {
    let Endpoint { table, bus, queues, .. } = caller.endpoint;
    let target = request.headers.get("x-amz-target").and_then(|target| target.to_str().ok());
    match target.and_then(|target| target.split_once('.')) {
        Some(("DynamoDB_20120810", operation)) => {
            caller.note(operation, &request, Some(&body));
            table.call(&caller, operation, &body).await
        }
        Some(("DynamoDBStreams_20120810", operation)) => {
            caller.note(operation, &request, Some(&body));
            table.call_stream(operation, &body)
        }
        Some(("AmazonSQS", operation)) => {
            caller.note(operation, &request, Some(&body));
            queue::call(queues, operation, &body)
        }
        Some(("AWSEvents", "PutEvents")) => bus.put_events(caller.note("PutEvents", &request, None), &body),
        _ => unsupported(target.unwrap_or("a call with no target")),
    }
}
