//! What the HTTP functions share: the way in from API Gateway, extractors, and errors as responses.

mod caching;
mod cors;
mod error;
mod extract;
mod gateway;
mod openapi;
mod paging;

pub use caching::is_cached;
pub use cors::Origins;
pub use error::{ApiError, ApiResult, Json};
pub use extract::{Auth, JsonBody, Path, Query, Service, bearer_token};
pub use gateway::{MAX_REPLY_BYTES, serve, serve_to};
pub use openapi::describe;
pub use paging::Paging;
pub use shapesync_identity::Authenticator;
