//! Replaces the URLs of uploaded files in JSON text.

use std::collections::HashMap;

use anyhow::Result;
use shapesync_model::{Asset, FileRef, Raw};

use super::strings;

/// The copy of each file, by the id of the asset that it was.
pub type Copies = HashMap<String, Asset>;

pub fn path_of(file: &FileRef) -> String {
    format!("/files/{}/{}", file.asset, file.secret)
}

pub fn replace(value: &Raw, copies: &Copies) -> Result<Raw> {
    strings::replace(value, |literal| replace_in_literal(literal, copies))
}

/// What follows a URL's path stays, so a `?variant=` goes on working.
fn replace_in_literal(literal: &str, copies: &Copies) -> Option<String> {
    let mut files = FileRef::find_all(literal);
    files.retain(|file| copies.contains_key(&file.asset));
    files.first()?;
    let mut text: String = serde_json::from_str(literal).ok()?;
    for file in files {
        let mut pieces: Vec<&str> = text.split(&path_of(&file)).collect();
        let last = pieces.pop()?;
        let before = pieces.into_iter().map(without_origin);
        text = before.chain([last]).collect::<Vec<_>>().join(&copies[&file.asset].url);
    }
    Some(text)
}

/// `text` without the `https://host` that it ends in, if it does.
fn without_origin(text: &str) -> &str {
    let is_in_host = |character: char| character.is_ascii_alphanumeric() || "-.:[]".contains(character);
    let before_host = text.trim_end_matches(is_in_host);
    before_host.strip_suffix("https://").or(before_host.strip_suffix("http://")).unwrap_or(text)
}
