//! What a client says of a file before its bytes are seen.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use serde::{Deserialize, Serialize};
use shapesync_model::{Problem, Result};
use utoipa::ToSchema;

use crate::Limits;

pub(crate) const UNKNOWN_TYPE: &str = "application/octet-stream";
/// The most that a function can hash, or have copied, within a request. S3 itself checks the digest of a PUT.
pub(crate) const MAX_HANDLED_BYTES: u64 = 512 * 1024 * 1024;
const MAX_FILENAME_CHARS: usize = 255;
const MAX_TYPE_CHARS: usize = 255;

#[derive(Default, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = FileDeclaration)]
pub struct Declaration {
    pub filename: String,
    pub content_type: Option<String>,
    /// In bytes. Without it, the upload is an S3 form.
    pub size: Option<u64>,
    /// In base64 or hex.
    pub sha256: Option<String>,
    /// In base64 or hex.
    pub md5: Option<String>,
    /// Asks for an upload in parts, which needs `size`.
    pub resumable: Option<bool>,
    /// For a service key that moves a file here: its old URL, whose id and secret it keeps.
    pub url: Option<String>,
}

/// A declaration that has been checked.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Expected {
    pub filename: String,
    pub content_type: String,
    pub size: Option<u64>,
    pub sha256: Option<Vec<u8>>,
    pub md5: Option<Vec<u8>>,
}

impl Declaration {
    pub(crate) fn check(&self, limits: Limits) -> Result<Expected> {
        let at = |pointer| move |problem: Problem| problem.at(pointer);
        let expected = Expected {
            filename: check_filename(&self.filename).map_err(at("/filename"))?,
            content_type: check_type(self.content_type.as_deref()).map_err(at("/contentType"))?,
            size: self.size,
            sha256: decode_digest(self.sha256.as_deref(), 32).map_err(at("/sha256"))?,
            md5: decode_digest(self.md5.as_deref(), 16).map_err(at("/md5"))?,
        };
        if let Some(size) = self.size.filter(|&size| size >= limits.upload_bytes) {
            let (filename, limit) = (&self.filename, limits.upload_bytes);
            let detail = format!("{filename} has {size} bytes, and a file must be under {limit} bytes");
            return Err(Problem::too_large(detail).at("/size"));
        }
        Ok(expected)
    }
}

impl Expected {
    pub fn has_digest(&self) -> bool {
        self.sha256.is_some() || self.md5.is_some()
    }
}

fn check_filename(filename: &str) -> Result<String> {
    if filename.is_empty() || filename.chars().nth(MAX_FILENAME_CHARS).is_some() {
        return Err(Problem::invalid(format!("a file's name has 1 to {MAX_FILENAME_CHARS} characters")));
    }
    Ok(filename.to_owned())
}

/// Browsers give an empty type for a file that they do not know.
fn check_type(declared: Option<&str>) -> Result<String> {
    match declared.map(str::trim) {
        None | Some("") => Ok(UNKNOWN_TYPE.to_owned()),
        Some(declared) if is_content_type(declared) => Ok(declared.to_owned()),
        Some(declared) => Err(Problem::invalid(format!("{declared:?} is not a type such as image/png"))),
    }
}

pub(crate) fn is_content_type(text: &str) -> bool {
    let is_token_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"!#$&^_.+-*".contains(&byte);
    let is_token = |token: &str| !token.is_empty() && token.bytes().all(is_token_byte);
    let essence = text.split(';').next().unwrap_or_default().trim();
    text.len() <= MAX_TYPE_CHARS
        && text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic())
        && essence.split_once('/').is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype))
}

fn decode_digest(text: Option<&str>, length: usize) -> Result<Option<Vec<u8>>> {
    let Some(text) = text.map(str::trim).filter(|text| !text.is_empty()) else { return Ok(None) };
    let standard_alphabet = text.trim_end_matches('=').replace('-', "+").replace('_', "/");
    let readings = [hex::decode(text).ok(), BASE64_STANDARD_NO_PAD.decode(standard_alphabet).ok()];
    match readings.into_iter().flatten().find(|digest| digest.len() == length) {
        Some(digest) => Ok(Some(digest)),
        None => Err(Problem::invalid(format!("this digest is {length} bytes, in base64 or hex"))),
    }
}
