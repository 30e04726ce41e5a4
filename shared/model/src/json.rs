//! Reading users' JSON, and keeping it as they wrote it.

use serde::de::{DeserializeOwned, Error as _, IgnoredAny};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use serde_path_to_error::Segment;
use utoipa::ToSchema;

use crate::{Problem, Result, text};

/// Any JSON value. Numbers, escapes and the order of keys stay as written; only white space is dropped.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[serde(transparent)]
#[schema(as = Json, value_type = Value)]
pub struct Raw(Box<RawValue>);

impl Raw {
    pub fn parse(text: &str) -> Result<Self> {
        parse(text)
    }

    pub fn of(value: &(impl Serialize + ?Sized)) -> Result<Self> {
        serde_json::value::to_raw_value(value).map(Self).map_err(Problem::internal)
    }

    pub fn empty_object() -> Self {
        // The literal is valid, so the default is never used.
        Self(RawValue::from_string("{}".into()).unwrap_or_default())
    }

    /// `text` must have no white space between its tokens.
    pub(crate) fn from_compact(text: String) -> Result<Self> {
        RawValue::from_string(text).map(Self).map_err(Problem::internal)
    }

    pub fn get(&self) -> &str {
        self.0.get()
    }
}

impl PartialEq for Raw {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<'de> Deserialize<'de> for Raw {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let is_spacing = |(byte, quoted): (u8, bool)| !quoted && byte.is_ascii_whitespace();
        if !raw.get().bytes().any(|byte| byte <= b' ') || !marked(raw.get()).any(is_spacing) {
            return Ok(Self(raw));
        }
        let bytes = marked(raw.get()).filter(|&item| !is_spacing(item)).map(|(byte, _)| byte).collect();
        let compact = String::from_utf8(bytes).map_err(D::Error::custom)?;
        RawValue::from_string(compact).map(Self).map_err(D::Error::custom)
    }
}

/// Each byte of valid JSON, and whether it is part of a string.
fn marked(json: &str) -> impl Iterator<Item = (u8, bool)> {
    let (mut quoted, mut escaped) = (false, false);
    json.bytes().map(move |byte| {
        quoted ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        (byte, quoted)
    })
}

/// How deeply objects and arrays nest in valid JSON. A number has depth 0.
pub fn depth(json: &str) -> usize {
    let (mut current, mut deepest) = (0_usize, 0);
    for item in marked(json) {
        match item {
            (b'{' | b'[', false) => current += 1,
            (b'}' | b']', false) => current = current.saturating_sub(1),
            _ => continue,
        }
        deepest = deepest.max(current);
    }
    deepest
}

/// Refuses valid JSON that holds a number such as `1e999`, which every reader would take for infinity.
pub fn check_finite(json: &str) -> Result<()> {
    let mut start = None;
    for (index, (byte, quoted)) in marked(json).chain([(b',', false)]).enumerate() {
        match (start, byte) {
            (None, b'0'..=b'9') if !quoted => start = Some(index),
            (Some(_), b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-') | (None, _) => {}
            (Some(first), _) if is_finite(&json[first..index]) => start = None,
            (Some(first), _) => {
                let detail = format!("a number must be finite, unlike {:.40}", &json[first..index]);
                return Err(Problem::invalid(detail).at(pointer_to(&json[..first])));
            }
        }
    }
    Ok(())
}

fn is_finite(number: &str) -> bool {
    let is_plain = number.len() <= f64::MAX_10_EXP as usize && !number.bytes().any(|byte| byte >= b'E');
    is_plain || number.parse().is_ok_and(f64::is_finite)
}

/// The pointer of the value that follows `start`, which is the beginning of some JSON.
fn pointer_to(start: &str) -> String {
    // For each open container: how many members came before, and the key if it is an object.
    let mut open: Vec<(usize, Option<&str>)> = Vec::new();
    let mut member = 0;
    for (index, (byte, _)) in marked(start).enumerate().filter(|(_, (_, quoted))| !quoted) {
        match (byte, open.last_mut()) {
            (b'{' | b'[', _) => open.push((0, None)),
            (b'}' | b']', _) => drop(open.pop()),
            (b',', Some((count, _))) => *count += 1,
            (b':', Some((_, key))) => *key = Some(start[member..index].trim()),
            _ => continue,
        }
        member = index + 1;
    }
    let name = |key| serde_json::from_str::<String>(key).unwrap_or_default();
    open.into_iter().map(|(count, key)| pointer(&key.map_or_else(|| count.to_string(), name))).collect()
}

/// Reads a body or a file, in any encoding that [`text::decode`] knows.
pub fn parse_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    parse(&text::decode(bytes)?)
}

/// Like [`parse`], for a struct, which serde would otherwise also fill from an array.
pub fn parse_object<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    if text.trim_start().starts_with('{') {
        return parse(text);
    }
    parse::<IgnoredAny>(text)?;
    Err(Problem::invalid("expected a JSON object"))
}

/// Gives 400 for what is not JSON, and 422 with a pointer for JSON of the wrong form.
pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    // Tracking the path is slow, so it is left to a second reading of what failed.
    serde_json::from_str(text).map_err(|error| match serde_json::from_str::<IgnoredAny>(text) {
        Err(error) => Problem::unreadable(format!("this is not JSON: {error}")),
        Ok(_) => wrong_form::<T>(text, &error),
    })
}

fn wrong_form<'a, T: Deserialize<'a>>(text: &'a str, error: &serde_json::Error) -> Problem {
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
    let mut path = String::new();
    if let Err(tracked) =
        serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text))
    {
        for segment in tracked.path() {
            match segment {
                Segment::Seq { index } => path += &format!("/{index}"),
                Segment::Map { key } | Segment::Enum { variant: key } => path += &pointer(key),
                Segment::Unknown => {}
            }
        }
    }
    if let Some(field) = message.strip_prefix("missing field `") {
        path += &pointer(field.trim_end_matches('`'));
    }
    Problem::invalid(message).at(path)
}

/// One step of a JSON Pointer, with its slash.
pub fn pointer(key: &str) -> String {
    format!("/{}", key.replace('~', "~0").replace('/', "~1"))
}
