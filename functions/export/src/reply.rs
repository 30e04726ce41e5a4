//! Hands an export over: in the reply if it fits, and through S3 if not. It is kept for the next request.

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use bytes::Bytes;
use shapesync_blobs::{KeptReply, ReplySlot, disposition};
use shapesync_drawing::Undrawn;
use shapesync_http::MAX_REPLY_BYTES;
use shapesync_model::{Document, Result};

use crate::format::Format;

/// These keep the report within what S3 stores beside an object.
const MAX_LISTED_IDS: usize = 20;
const MAX_LISTED_BYTES: usize = 1800;
const MAX_NAME_CHARS: usize = 80;

pub struct Export {
    pub bytes: Vec<u8>,
    pub undrawn: Vec<Undrawn>,
}

pub struct Delivery<'a> {
    slot: ReplySlot<'a>,
    format: Format,
    disposition: String,
}

impl<'a> Delivery<'a> {
    pub fn new(slot: ReplySlot<'a>, format: Format, document: &Document) -> Self {
        let title: String = document.header.title.trim().chars().take(MAX_NAME_CHARS).collect();
        let stem = if title.is_empty() { document.id() } else { &title };
        Self { slot, format, disposition: disposition(&format!("{stem}.{}", format.extension()), true) }
    }

    /// The export that an earlier request made, if it is still kept.
    pub async fn repeat(&self) -> Result<Option<Response>> {
        let Some(mut kept) = self.slot.open().await? else { return Ok(None) };
        let report = kept.note.take();
        let bytes = if kept.size <= MAX_REPLY_BYTES as u64 { Some(kept.into_bytes().await?) } else { None };
        self.reply(bytes, report.as_deref()).await.map(Some)
    }

    pub async fn deliver(&self, export: Export) -> Result<Response> {
        let (bytes, report) = (Bytes::from(export.bytes), summary(&export.undrawn));
        let fits = bytes.len() <= MAX_REPLY_BYTES;
        // Writing small JSON again costs less than storing it.
        if !fits || self.format != Format::Json {
            let reply = KeptReply {
                bytes: bytes.clone(),
                content_type: self.format.content_type(),
                content_encoding: None,
                disposition: Some(&self.disposition),
                note: report.as_deref(),
            };
            self.slot.keep(reply).await?;
        }
        self.reply(fits.then_some(bytes), report.as_deref()).await
    }

    async fn reply(&self, bytes: Option<Bytes>, report: Option<&str>) -> Result<Response> {
        let report = report.and_then(|report| report.split_once(' '));
        let report =
            report.map(|(count, ids)| [("shapesync-undrawn-count", count), ("shapesync-undrawn", ids)]);
        let report = AppendHeaders(report.into_iter().flatten());
        let Some(bytes) = bytes else {
            return Ok((report, Redirect::to(&self.slot.url().await?)).into_response());
        };
        let headers = [
            (CONTENT_TYPE, self.format.content_type()),
            (CONTENT_DISPOSITION, &self.disposition),
            (CONTENT_SECURITY_POLICY, "default-src 'none'; img-src data:"),
        ];
        Ok((report, headers, bytes).into_response())
    }
}

/// How many shapes are undrawn, a space, and the first ids.
fn summary(undrawn: &[Undrawn]) -> Option<String> {
    let mut bytes = 0;
    let ids = undrawn.iter().take(MAX_LISTED_IDS).map(|shape| shape.id.as_str()).take_while(|id| {
        bytes += id.len() + ", ".len();
        bytes <= MAX_LISTED_BYTES
    });
    (!undrawn.is_empty()).then(|| format!("{} {}", undrawn.len(), ids.collect::<Vec<_>>().join(", ")))
}
