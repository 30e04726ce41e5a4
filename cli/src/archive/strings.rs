//! Replaces strings in JSON text, and leaves every other value as it was written.

use std::ops::Range;

use anyhow::Result;
use shapesync_model::Raw;

/// `replacement` gets each string as it is written, with its quotes, and gives the text to put in its place.
pub fn replace(value: &Raw, replacement: impl Fn(&str) -> Option<String>) -> Result<Raw> {
    let json = value.get();
    let mut replaced = String::new();
    let mut kept = 0;
    for place in string_literals(json) {
        if let Some(text) = replacement(&json[place.clone()]) {
            replaced += &json[kept..place.start];
            replaced += &serde_json::to_string(&text)?;
            kept = place.end;
        }
    }
    Ok(Raw::parse(&(replaced + &json[kept..]))?)
}

/// Where the strings of valid JSON are, quotes included.
fn string_literals(json: &str) -> impl Iterator<Item = Range<usize>> {
    let mut bytes = json.bytes().enumerate();
    std::iter::from_fn(move || {
        let (start, _) = bytes.find(|&(_, byte)| byte == b'"')?;
        loop {
            match bytes.next()? {
                (_, b'\\') => _ = bytes.next(),
                (end, b'"') => return Some(start..end + 1),
                _ => {}
            }
        }
    })
}
