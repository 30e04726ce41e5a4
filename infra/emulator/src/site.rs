//! The editor, the whiteboard and the client library, which on AWS the CDN serves.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use axum::Json;
use axum::extract::{Request, State};
use axum::http::{Method, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use percent_encoding::percent_decode_str;
use rust_embed::Embed;
use serde_json::json;

const CLIENT: &str = "/client/";
const WHITEBOARD: &str = "/whiteboard/";
const INDEX: &str = "index.html";

// A debug build reads these from the disk, so that a change to them shows without a rebuild.
#[derive(Embed)]
#[folder = "../../web/editor"]
#[allow_missing = true]
struct Editor;

#[derive(Embed)]
#[folder = "../../web/client/src"]
#[allow_missing = true]
struct Client;

pub struct Site {
    origin: String,
    /// The folder that the whiteboard was built into.
    whiteboard: Option<PathBuf>,
}

/// Answers for the site's files, and passes every other request on.
pub async fn serve(State(site): State<&'static Site>, request: Request, next: Next) -> Response {
    match matches!(*request.method(), Method::GET | Method::HEAD).then(|| site.get(request.uri())).flatten() {
        Some(answer) => answer,
        None => next.run(request).await,
    }
}

impl Site {
    pub fn new(origin: &str, whiteboard: Option<&Path>) -> Result<Self> {
        if let Some(folder) = whiteboard {
            ensure!(
                folder.join(INDEX).is_file(),
                "{} holds no built whiteboard: it has no {INDEX}",
                folder.display()
            );
        }
        Ok(Self { origin: origin.to_owned(), whiteboard: whiteboard.map(Path::to_owned) })
    }

    pub fn whiteboard_url(&self) -> Option<String> {
        self.whiteboard.as_ref().map(|_| format!("{}{WHITEBOARD}", self.origin))
    }

    fn get(&self, uri: &Uri) -> Option<Response> {
        let path = percent_decode_str(uri.path()).decode_utf8().ok()?;
        // No path may lead out of its folder.
        if path.starts_with("/v1/") || path.contains("..") || path.contains("//") {
            return None;
        }
        if path == "/deployment.json" {
            let mut deployment = json!({ "url": self.origin, "local": true });
            if self.whiteboard.is_some() {
                deployment["whiteboard"] = WHITEBOARD.into();
            }
            return Some(Json(deployment).into_response());
        }
        if self.whiteboard.is_some() && path == WHITEBOARD.trim_end_matches('/') {
            let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            return Some(Redirect::temporary(&format!("{WHITEBOARD}{query}")).into_response());
        }
        let path = if path.ends_with('/') { format!("{path}{INDEX}") } else { path.into_owned() };
        let content = self.read(&path)?;
        let content_type =
            match mime_guess::from_path(&path).first_raw().unwrap_or("application/octet-stream") {
                text if text.starts_with("text/") => format!("{text}; charset=utf-8"),
                other => other.to_owned(),
            };
        let headers = [
            (header::CONTENT_TYPE, content_type.as_str()),
            (header::CACHE_CONTROL, "no-cache"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            // Other sites import the client. Nothing in the request decides whether this is sent.
            (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        ];
        Some((headers, content).into_response())
    }

    fn read(&self, path: &str) -> Option<Cow<'static, [u8]>> {
        if let Some(name) = path.strip_prefix(WHITEBOARD) {
            return std::fs::read(self.whiteboard.as_ref()?.join(name)).ok().map(Cow::Owned);
        }
        let file = match path.strip_prefix(CLIENT) {
            Some(module) => Client::get(module),
            None => Editor::get(path.strip_prefix('/')?),
        };
        Some(file?.data)
    }
}
