//! Which pages may call a function. Tokens travel in a header, so no credentials are ever allowed.

use std::time::Duration;

use axum::http::{HeaderName, HeaderValue, Method, header};
use shapesync_runtime::{Error, settings};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

/// The longest that Chromium remembers a preflight.
const PREFLIGHT_LIFE: Duration = Duration::from_secs(2 * 60 * 60);

pub enum Origins {
    Any,
    Only(Vec<HeaderValue>),
}

impl Origins {
    /// `ALLOWED_ORIGINS`, and with it the origin of the deployment's own editor.
    pub fn from_settings() -> Result<Self, Error> {
        let allowed = settings::optional("ALLOWED_ORIGINS").unwrap_or_else(|| "*".to_owned());
        let editor = settings::optional("FILES_URL");
        let origins =
            allowed.split(',').chain(editor.as_deref()).map(|origin| origin.trim().trim_end_matches('/'));
        if origins.clone().any(|origin| origin == "*") {
            return Ok(Self::Any);
        }
        Ok(Self::Only(origins.map(|origin| origin.to_ascii_lowercase().parse()).collect::<Result<_, _>>()?))
    }

    pub(crate) fn layer(self) -> CorsLayer {
        let origins = match self {
            Self::Any => AllowOrigin::any(),
            Self::Only(origins) => AllowOrigin::list(origins),
        };
        CorsLayer::new()
            .allow_origin(origins)
            .allow_methods([
                Method::GET,
                Method::HEAD,
                Method::POST,
                Method::PUT,
                Method::PATCH,
                Method::DELETE,
            ])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([
                header::ACCEPT_RANGES,
                header::CONTENT_DISPOSITION,
                header::CONTENT_RANGE,
                header::ETAG,
                header::LOCATION,
                header::RETRY_AFTER,
                HeaderName::from_static("shapesync-updated-at"),
                HeaderName::from_static("shapesync-undrawn"),
                HeaderName::from_static("shapesync-undrawn-count"),
            ])
            .max_age(PREFLIGHT_LIFE)
    }
}
