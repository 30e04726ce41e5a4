//! The headers that say which version a reply holds, and conditional requests.

use std::convert::Infallible;
use std::time::{Duration, UNIX_EPOCH};

use axum::http::header::{CACHE_CONTROL, ETAG, IF_MODIFIED_SINCE, LAST_MODIFIED};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, IntoResponseParts, Response, ResponseParts};
use shapesync_http::is_cached;
use shapesync_model::{Document, Timestamp};

#[derive(Clone, Copy)]
pub struct Validators {
    version: u64,
    at: Timestamp,
}

impl Validators {
    pub fn of(document: &Document) -> Self {
        Self { version: document.version, at: document.updated_at }
    }

    /// 304, if the caller has this version. After a backup is restored the `ETag` alone may stand for another
    /// one, so the time counts too. A browser's cache sends both.
    pub fn not_modified(self, request: &HeaderMap) -> Option<Response> {
        let has_time = request.get(IF_MODIFIED_SINCE).is_none_or(|time| *time == self.last_modified());
        (has_time && is_cached(request, &self.etag()))
            .then(|| (StatusCode::NOT_MODIFIED, self, ()).into_response())
    }

    fn etag(self) -> String {
        format!("\"{}\"", self.version)
    }

    fn last_modified(self) -> String {
        httpdate::fmt_http_date(UNIX_EPOCH + Duration::from_secs(self.at.seconds()))
    }
}

impl IntoResponseParts for Validators {
    type Error = Infallible;

    fn into_response_parts(self, mut parts: ResponseParts) -> Result<ResponseParts, Infallible> {
        let headers = [
            (ETAG, self.etag()),
            (LAST_MODIFIED, self.last_modified()),
            (HeaderName::from_static("shapesync-updated-at"), self.at.to_string()),
            (CACHE_CONTROL, "private, no-cache".to_owned()),
        ];
        for (name, value) in headers {
            parts.headers_mut().extend(HeaderValue::try_from(value).map(|value| (name, value)));
        }
        Ok(parts)
    }
}
