//! What all of the stack's HTTP servers share.

use std::fmt::Display;
use std::io;
use std::net::Ipv4Addr;

use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::serve::ListenerExt;
use axum::{Json, Router};
use serde_json::json;
use shapesync_http::ApiError;
use shapesync_model::{Code, Problem};
use tokio::net::{TcpListener, TcpSocket};
use url::{Host, Url};

/// Left alone, the system buffers megabytes for a client that does not read, and hides that it is slow.
const SEND_BUFFER_BYTES: u32 = 256 * 1024;
const BACKLOG: u32 = 1024;
/// Many clients read no reply until they have sent everything, so this much is read and thrown away.
pub const MAX_DISCARDED_BYTES: usize = 256 * 1024 * 1024;

/// On 127.0.0.1. Port 0 takes a free one.
pub fn listen(port: u16) -> io::Result<TcpListener> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(true)?;
    socket.set_send_buffer_size(SEND_BUFFER_BYTES)?;
    socket.bind((Ipv4Addr::LOCALHOST, port).into())?;
    socket.listen(BACKLOG)
}

pub async fn serve(listener: TcpListener, router: Router) -> io::Result<()> {
    // Otherwise a small message can wait 40 ms for the acknowledgement of the one before.
    let listener = listener.tap_io(|connection| {
        if let Err(error) = connection.set_nodelay(true) {
            tracing::debug!(%error, "a connection ended as it began");
        }
    });
    axum::serve(listener, router).await
}

/// Unlike a deployed API, this one tells its developer the cause.
pub fn server_error(cause: impl Display) -> ApiError {
    Problem::new(Code::INTERNAL, cause).into()
}

/// An error as AWS's JSON APIs give it, by which the SDK decides whether to try again.
pub fn aws_error(status: StatusCode, kind: &'static str, message: impl ToString) -> Response {
    let body = json!({ "__type": kind, "message": message.to_string() });
    (status, [("x-amzn-errortype", kind)], Json(body)).into_response()
}

pub fn unsupported(what: &str) -> Response {
    aws_error(StatusCode::BAD_REQUEST, "UnknownOperationException", format!("`shapesync dev` lacks {what}"))
}

/// Keeps web pages from elsewhere out, also one whose name has been pointed at 127.0.0.1.
pub async fn loopback_only(request: Request, next: Next) -> Response {
    let names_loopback = |scheme: &str, value: &HeaderValue| {
        let url = value.to_str().ok().and_then(|text| format!("{scheme}{text}").parse().ok());
        url.as_ref().is_some_and(is_loopback)
    };
    let headers = request.headers();
    let host_is_local = headers.get(header::HOST).is_some_and(|host| names_loopback("http://", host));
    if host_is_local && headers.get(header::ORIGIN).is_none_or(|origin| names_loopback("", origin)) {
        return next.run(request).await;
    }
    ApiError(Problem::forbidden("this route answers loopback hosts and origins only")).into_response()
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}
