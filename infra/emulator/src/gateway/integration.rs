//! How both APIs reach the function of a route.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::http::HeaderMap;
use bytes::Bytes;
use serde::Serialize;
use shapesync_http::{ApiError, ApiResult};
use shapesync_model::{Code, Problem};

use super::connections::Connections;
use crate::instruments::Instruments;
use crate::lambda::{Failure, Lambda};
use crate::server::server_error;
use crate::template::Route;

const INTEGRATION_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Gateway {
    pub http_routes: &'static [Route],
    pub socket_routes: &'static [Route],
    pub lambda: &'static Lambda,
    pub connections: &'static Connections,
    pub instruments: &'static Instruments,
}

pub async fn invoke(lambda: &'static Lambda, route: &Route, event: impl Serialize) -> ApiResult<Bytes> {
    let name = &route.function;
    let pool = lambda.find(name).ok_or_else(|| server_error(format!("there is no function {name}")))?;
    let event = serde_json::to_vec(&event).map_err(server_error)?;
    match tokio::time::timeout(INTEGRATION_TIMEOUT, pool.invoke(event.into())).await {
        Ok(Ok(result)) => Ok(result),
        Ok(Err(Failure::EventTooLarge)) => Err(too_large()),
        Ok(Err(failure)) => Err(server_error(format!("the {name} function failed: {failure}"))),
        Err(_) => Err(Problem::new(Code::UNAVAILABLE, format!("the {name} function took too long")).into()),
    }
}

pub fn too_large() -> ApiError {
    let detail = "the request is over Lambda's limit of 6 MB, base64 included; the API takes bodies of up to \
                  4 MB, and larger files go through POST /v1/uploads";
    Problem::too_large(detail).into()
}

/// A function gets each name once, with its values joined by commas.
pub fn joined<N: Into<String>, V: AsRef<str>>(
    pairs: impl Iterator<Item = (N, V)>,
) -> BTreeMap<String, String> {
    let mut map = BTreeMap::<String, String>::new();
    for (name, value) in pairs {
        let value = value.as_ref();
        map.entry(name.into()).and_modify(|all| all.extend([",", value])).or_insert_with(|| value.to_owned());
    }
    map
}

pub fn joined_headers(headers: &HeaderMap) -> BTreeMap<String, String> {
    joined(headers.iter().map(|(name, value)| (name.as_str(), String::from_utf8_lossy(value.as_bytes()))))
}
