//! API Gateway: turns HTTP requests and socket messages into invocations, within AWS's limits.

mod connections;
mod http;
mod integration;
mod routes;
mod socket;

use axum::Router;
use axum::routing::any;
pub use connections::Connections;
pub use integration::Gateway;

pub const SOCKET_PATH: &str = "/socket";

pub fn router(gateway: &'static Gateway) -> Router {
    Router::new().route(SOCKET_PATH, any(socket::connect)).fallback(http::handle).with_state(gateway)
}
