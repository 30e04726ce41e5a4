//! Writes down each call to AWS, so that a test run can be held against the IAM roles.

use std::fs::File;
use std::io::Write;

use anyhow::{Context, Result};
use axum::http::request::Parts;
use serde_json::{Map, json};

const HEADERS: [&str; 3] = ["authorization", "x-amz-target", "x-amz-copy-source"];

/// The file that SHAPESYNC_CALL_LOG names, if it names one.
pub struct CallLog(Option<File>);

impl CallLog {
    pub fn from_environment() -> Result<Self> {
        let open = |path| File::options().create(true).append(true).open(path);
        let file = std::env::var_os("SHAPESYNC_CALL_LOG").map(open).transpose();
        Ok(Self(file.context("cannot open the file that SHAPESYNC_CALL_LOG names")?))
    }

    pub fn record(&self, request: &Parts, body: Option<&[u8]>) {
        let Some(mut file) = self.0.as_ref() else { return };
        let header = |name: &str| Some((name.to_owned(), request.headers.get(name)?.to_str().ok()?.into()));
        let call = json!({
            "method": request.method.as_str(),
            "url": request.uri.to_string(),
            "headers": HEADERS.into_iter().filter_map(header).collect::<Map<_, _>>(),
            "body": body.map(String::from_utf8_lossy),
        });
        // One write, because several stacks may share the file.
        if let Err(error) = file.write_all(format!("{call}\n").as_bytes()) {
            tracing::error!(%error, "cannot write to the call log");
        }
    }
}
