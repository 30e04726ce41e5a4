//! The HTTP API, with payload format 2.0.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::Result;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{Method, header, request::Parts};
use axum::response::Response;
use base64::{Engine, prelude::BASE64_STANDARD};
use futures::StreamExt;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shapesync_http::ApiResult;
use shapesync_model::{Code, Problem};

use super::integration::{Gateway, invoke, joined, joined_headers, too_large};
use super::routes;
use crate::aws::{ACCOUNT, now, unique_name};
use crate::lambda::MAX_PAYLOAD_BYTES;
use crate::server::{MAX_DISCARDED_BYTES, server_error};

/// The request line and the headers together.
const MAX_HEAD_BYTES: usize = 10_240;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Event<'a> {
    version: &'static str,
    route_key: &'a str,
    raw_path: &'a str,
    raw_query_string: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    cookies: Option<Vec<String>>,
    headers: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    query_string_parameters: BTreeMap<String, String>,
    request_context: Value,
    #[serde(skip_serializing_if = "str::is_empty")]
    body: Cow<'a, str>,
    is_base64_encoded: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reply {
    status_code: u16,
    headers: Option<BTreeMap<String, String>>,
    cookies: Option<Vec<String>>,
    body: Option<String>,
    is_base64_encoded: Option<bool>,
}

pub async fn handle(State(gateway): State<&'static Gateway>, request: Request) -> ApiResult<Response> {
    let (head, body) = request.into_parts();
    gateway.instruments.meter.record(|usage| usage.http_requests += 1);
    check_head(&head)?;
    let route = routes::find(gateway.http_routes, head.method.as_str(), head.uri.path())
        .ok_or_else(|| Problem::not_found("there is no such route"))?;
    let body = read_body(&head, body).await?;
    let result = invoke(gateway.lambda, route, event(&route.key, &head, &body)).await?;
    response(&head.method, &result).map_err(|error| {
        server_error(format!("the {} function gave no HTTP response: {error}", route.function))
    })
}

fn check_head(head: &Parts) -> ApiResult<()> {
    let target = head.uri.path_and_query().map_or(0, |target| target.as_str().len());
    let headers: usize = head.headers.iter().map(|(name, value)| name.as_str().len() + value.len()).sum();
    if head.method.as_str().len() + target + headers <= MAX_HEAD_BYTES {
        return Ok(());
    }
    let detail = format!("the URL and headers are over API Gateway's limit of {MAX_HEAD_BYTES} bytes");
    Err(Problem::new(Code::new(431, "too_large"), detail).into())
}

async fn read_body(head: &Parts, body: Body) -> ApiResult<Vec<u8>> {
    let declared =
        head.headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok());
    let waits_for_leave = head.headers.contains_key(header::EXPECT);
    if declared > Some(if waits_for_leave { MAX_PAYLOAD_BYTES } else { MAX_DISCARDED_BYTES }) {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(declared.unwrap_or(0).min(MAX_PAYLOAD_BYTES));
    let mut received = 0;
    let mut chunks = body.into_data_stream();
    while received <= MAX_DISCARDED_BYTES
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(Problem::unreadable)?;
        received += chunk.len();
        if received <= MAX_PAYLOAD_BYTES {
            bytes.extend_from_slice(&chunk);
        }
    }
    if received > MAX_PAYLOAD_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn event<'a>(route_key: &'a str, head: &'a Parts, body: &'a [u8]) -> Event<'a> {
    let mut headers = joined_headers(&head.headers);
    headers.insert("x-forwarded-for".to_owned(), "127.0.0.1".to_owned());
    headers.insert("x-forwarded-proto".to_owned(), "http".to_owned());
    let is_text = body.is_empty() || headers.get("content-type").is_some_and(|kind| is_textual(kind));
    let text = is_text.then(|| str::from_utf8(body).ok()).flatten();
    let query = head.uri.query().unwrap_or_default();
    let time = now();
    Event {
        version: "2.0",
        route_key,
        raw_path: head.uri.path(),
        raw_query_string: query,
        query_string_parameters: joined(url::form_urlencoded::parse(query.as_bytes())),
        request_context: json!({
            "accountId": ACCOUNT,
            "apiId": "local",
            "domainName": headers.get("host"),
            "http": {
                "method": head.method.as_str(),
                "path": head.uri.path(),
                "protocol": "HTTP/1.1",
                "sourceIp": "127.0.0.1",
                "userAgent": headers.get("user-agent"),
            },
            "requestId": unique_name(),
            "routeKey": route_key,
            "stage": "$default",
            "timeEpoch": time.timestamp_millis(),
        }),
        cookies: headers.remove("cookie").map(|cookies| cookies.split("; ").map(str::to_owned).collect()),
        headers,
        is_base64_encoded: text.is_none(),
        body: text.map_or_else(|| BASE64_STANDARD.encode(body).into(), Cow::Borrowed),
    }
}

fn is_textual(content_type: &str) -> bool {
    ["text/", "application/json", "application/xml"].iter().any(|prefix| content_type.starts_with(prefix))
}

fn response(method: &Method, result: &[u8]) -> Result<Response> {
    let reply: Reply = serde_json::from_slice(result)?;
    let mut response = Response::builder().status(reply.status_code);
    for (name, value) in reply.headers.unwrap_or_default() {
        // Only where there is no body to measure is the function's word taken for its length.
        if method == Method::HEAD || !name.eq_ignore_ascii_case("content-length") {
            response = response.header(name, value);
        }
    }
    for cookie in reply.cookies.unwrap_or_default() {
        response = response.header(header::SET_COOKIE, cookie);
    }
    let body = reply.body.unwrap_or_default();
    let bytes =
        if reply.is_base64_encoded == Some(true) { BASE64_STANDARD.decode(body)? } else { body.into() };
    Ok(response.body(bytes.into())?)
}
