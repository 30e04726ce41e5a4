//! The routes under /dev, which belong to this program and not to any function.

use std::collections::BTreeMap;

use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get, post};
use axum::{Json, Router, middleware};
use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use shapesync_http::{ApiResult, JsonBody};
use shapesync_model::Problem;
use tower_http::cors::CorsLayer;

use crate::aws::now;
use crate::bucket::Bucket;
use crate::bus::Bus;
use crate::gateway::Connections;
use crate::instruments::Instruments;
use crate::issuer::{self, Issuer, TokenRequest};
use crate::lambda::Lambda;
use crate::queue::Queue;
use crate::server::{loopback_only, server_error};
use crate::table::Table;
use crate::triggers::schedule;
use crate::usage::Usage;

/// The services that the routes look into.
pub struct Controls {
    pub issuer: &'static Issuer,
    pub table: &'static Table,
    pub bucket: &'static Bucket,
    pub bus: &'static Bus,
    pub queues: &'static [Queue],
    pub lambda: &'static Lambda,
    pub connections: &'static Connections,
    pub instruments: &'static Instruments,
}

type Running = State<&'static Controls>;

pub fn router(stack: &'static Controls) -> Router {
    Router::new()
        .route("/dev/token", post(token))
        .route(issuer::KEYS_PATH, get(keys))
        .route("/dev/service-keys", get(list_service_keys).post(make_service_key))
        .route("/dev/service-keys/{id}", delete(revoke_service_key))
        .route("/dev/queues", get(queues))
        .route("/dev/usage", get(usage))
        .route("/dev/events", get(events))
        .route("/dev/functions", get(functions).delete(end_instances))
        .route("/dev/schedule", post(run_schedule))
        .route("/dev/faults", get(fired_faults).post(replace_faults))
        .route("/dev/table/{operation}", post(call_table))
        .route_layer(CorsLayer::very_permissive())
        .route_layer(middleware::from_fn(loopback_only))
        .with_state(stack)
}

async fn token(State(stack): Running, JsonBody(request): JsonBody<TokenRequest>) -> ApiResult<Json<Value>> {
    if request.sub.is_empty() {
        return Err(Problem::invalid("sub must name a user").at("/sub").into());
    }
    let token = stack.issuer.token(request);
    Ok(Json(json!({ "token": token.map_err(server_error)? })))
}

async fn keys(State(stack): Running) -> impl IntoResponse {
    Json(stack.issuer.key_set())
}

#[derive(Deserialize)]
struct ServiceKeyRequest {
    name: String,
}

async fn make_service_key(
    State(stack): Running,
    JsonBody(request): JsonBody<ServiceKeyRequest>,
) -> ApiResult<(StatusCode, Json<Value>)> {
    Ok((StatusCode::CREATED, manage_service_keys(stack, json!({ "create": request.name })).await?))
}

async fn list_service_keys(State(stack): Running) -> ApiResult<Json<Value>> {
    manage_service_keys(stack, json!("list")).await
}

async fn revoke_service_key(State(stack): Running, Path(id): Path<String>) -> ApiResult<StatusCode> {
    manage_service_keys(stack, json!({ "revoke": id })).await.map(|_| StatusCode::NO_CONTENT)
}

/// As someone with AWS credentials does it: by invoking the janitor.
async fn manage_service_keys(stack: &'static Controls, order: Value) -> ApiResult<Json<Value>> {
    let janitor = stack.lambda.find("janitor").ok_or_else(|| server_error("there is no janitor function"))?;
    let result = janitor.invoke(json!({ "serviceKeys": order }).to_string().into()).await;
    Ok(Json(serde_json::from_slice(&result.map_err(server_error)?).map_err(server_error)?))
}

async fn queues(State(stack): Running) -> ApiResult<Json<Value>> {
    let mut queues = Map::new();
    for queue in stack.queues {
        let messages = queue.messages().map_err(server_error)?;
        queues.insert(queue.name.clone(), messages.into_iter().map(|message| message.body).collect());
    }
    Ok(Json(json!({ "queues": queues })))
}

async fn usage(State(stack): Running) -> Json<Usage> {
    let mut usage = stack.instruments.meter.read();
    usage.connection_minutes = stack.connections.minutes();
    stack.bucket.measure(&mut usage).await;
    for function in stack.lambda.pools().iter().map(|pool| pool.function) {
        usage.of(&function.name).memory_mb = function.memory_mb;
    }
    Json(usage)
}

async fn events(State(stack): Running) -> impl IntoResponse {
    // Not through `json!`, which would rewrite the numbers in users' shapes.
    Json(BTreeMap::from([("events", stack.bus.latest())]))
}

async fn functions(State(stack): Running) -> Json<Value> {
    let pools = stack.lambda.pools().iter();
    let functions: Map<_, _> = pools.map(|pool| (pool.function.name.clone(), pool.describe())).collect();
    Json(json!({ "functions": functions }))
}

async fn end_instances(State(stack): Running) -> StatusCode {
    stack.lambda.end_instances().await;
    StatusCode::NO_CONTENT
}

#[derive(Deserialize)]
struct ScheduleRequest {
    function: String,
    time: Option<DateTime<Utc>>,
}

async fn run_schedule(
    State(stack): Running,
    JsonBody(request): JsonBody<ScheduleRequest>,
) -> ApiResult<Response> {
    let pool = (stack.lambda.find(&request.function).filter(|pool| pool.function.schedule.is_some()))
        .ok_or_else(|| Problem::invalid(format!("no function named {} has a schedule", request.function)))?;
    let result = schedule::run(pool, request.time.unwrap_or_else(now)).await;
    Ok(([(header::CONTENT_TYPE, "application/json")], result.map_err(server_error)?).into_response())
}

async fn fired_faults(State(stack): Running) -> Json<Value> {
    Json(json!({ "fired": stack.instruments.faults.fired() }))
}

async fn replace_faults(
    State(stack): Running,
    JsonBody(faults): JsonBody<Map<String, Value>>,
) -> ApiResult<StatusCode> {
    stack.instruments.faults.replace(faults).map_err(|error| Problem::invalid(format!("{error:#}")))?;
    Ok(StatusCode::NO_CONTENT)
}

async fn call_table(
    State(stack): Running,
    Path(operation): Path<String>,
    JsonBody(request): JsonBody<Map<String, Value>>,
) -> Response {
    stack.table.call_unmetered(&operation, request)
}
