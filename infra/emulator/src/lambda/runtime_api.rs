//! The Lambda Runtime API, from which an instance takes its invocations.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use bytes::Bytes;

use super::instance::Instance;
use super::outcome::{Failure, MAX_PAYLOAD_BYTES, Outcome};
use crate::aws::{now, unique_name};

type Caller = State<Arc<Instance>>;

pub fn router(instance: Arc<Instance>) -> Router {
    Router::new()
        .route("/2018-06-01/runtime/invocation/next", get(next_invocation))
        .route("/2018-06-01/runtime/invocation/{id}/response", post(take_result))
        .route("/2018-06-01/runtime/invocation/{id}/error", post(take_error))
        .with_state(instance)
}

async fn next_invocation(State(instance): Caller) -> Response {
    instance.polled.notify_one();
    let Some(event) = instance.events.lock().await.recv().await else {
        return StatusCode::GONE.into_response();
    };
    let function = instance.function;
    let headers = [
        ("lambda-runtime-aws-request-id", unique_name()),
        ("lambda-runtime-deadline-ms", (now() + function.timeout).timestamp_millis().to_string()),
        ("lambda-runtime-invoked-function-arn", function.arn()),
    ];
    (headers, event).into_response()
}

async fn take_result(State(instance): Caller, result: Bytes) -> StatusCode {
    report(
        &instance,
        if result.len() > MAX_PAYLOAD_BYTES { Err(Failure::ResultTooLarge) } else { Ok(result) },
    )
}

async fn take_error(State(instance): Caller, error: Bytes) -> StatusCode {
    report(&instance, Err(Failure::Reported(String::from_utf8_lossy(&error).into_owned())))
}

fn report(instance: &Instance, outcome: Outcome) -> StatusCode {
    instance.outcomes.send(outcome).map_or(StatusCode::GONE, |()| StatusCode::ACCEPTED)
}
