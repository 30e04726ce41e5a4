//! The parts of a request that handlers ask for. Each is refused with a problem that names the cause.

use axum::extract::{FromRef, FromRequest, FromRequestParts, Request};
use axum::http::{HeaderMap, header::AUTHORIZATION, request::Parts};
use bytes::Bytes;
use serde::de::DeserializeOwned;
use shapesync_identity::Authenticator;
use shapesync_model::{Caller, Code, Problem, Result, json, text};

use crate::{ApiError, ApiResult};

/// The caller. The router's state must give an [`Authenticator`] through `FromRef`.
pub struct Auth(pub Caller);

impl<S: Sync> FromRequestParts<S> for Auth
where
    Authenticator: FromRef<S>,
{
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> ApiResult<Self> {
        let token = bearer_token(&parts.headers)?;
        Ok(Self(Authenticator::from_ref(state).authenticate(token).await?))
    }
}

/// A caller with a service key. Anyone else is refused before the rest of the request is read.
pub struct Service(pub Caller);

impl<S: Sync> FromRequestParts<S> for Service
where
    Authenticator: FromRef<S>,
{
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> ApiResult<Self> {
        let Auth(caller) = Auth::from_request_parts(parts, state).await?;
        caller.require_service()?;
        Ok(Self(caller))
    }
}

/// The token as it was sent, not yet checked.
pub fn bearer_token(headers: &HeaderMap) -> Result<&str> {
    let header = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    match header.and_then(|value| value.trim().split_once(' ')) {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => Ok(token.trim()),
        _ => Err(Problem::new(Code::MISSING_TOKEN, "send a token as `Authorization: Bearer TOKEN`")),
    }
}

/// A JSON object, whatever the `Content-Type` and the encoding. No body counts as `{}`.
pub struct JsonBody<T>(pub T);

impl<T: DeserializeOwned> JsonBody<T> {
    pub fn read(body: &[u8]) -> Result<T> {
        let text = text::decode(body)?;
        json::parse_object(if text.trim().is_empty() { "{}" } else { &text })
    }
}

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for JsonBody<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, state: &S) -> ApiResult<Self> {
        let body = Bytes::from_request(request, state).await.map_err(Problem::unreadable)?;
        Ok(Self(Self::read(&body)?))
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> ApiResult<Self> {
        let query = axum::extract::Query::try_from_uri(&parts.uri);
        let cause = |text: String| text.replace("Failed to deserialize query string", "the query is wrong");
        Ok(Self(query.map_err(|rejection| Problem::invalid(cause(rejection.body_text())))?.0))
    }
}

pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> ApiResult<Self> {
        let path = axum::extract::Path::from_request_parts(parts, state).await;
        Ok(Self(path.map_err(|rejection| Problem::not_found(rejection.body_text()))?.0))
    }
}
