//! A shape's JSON, read leniently: a value of the wrong kind counts as absent.

use std::borrow::Cow;
use std::collections::HashMap;

use kurbo::{Point, Rect};
use serde_json::value::RawValue;

pub(crate) struct Properties<'a>(HashMap<String, &'a RawValue>);

impl<'a> Properties<'a> {
    pub fn parse(json: &'a str) -> Result<Self, String> {
        serde_json::from_str(json).map(Self).map_err(|error| format!("its JSON cannot be read: {error}"))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.0.get(name)?.get().parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// A negative radius is a flipped one.
    pub fn radius(&self, name: &str) -> Option<f64> {
        self.number(name).map(f64::abs)
    }

    pub fn point(&self, x: &str, y: &str) -> Point {
        Point::new(self.number(x).unwrap_or_default(), self.number(y).unwrap_or_default())
    }

    /// From `x`, `y`, `width` and `height`, with a negative side flipped.
    pub fn area(&self) -> Rect {
        let corner = self.point("x", "y");
        Rect::from_points(corner, corner + self.point("width", "height").to_vec2())
    }

    pub fn text(&self, name: &str) -> Option<String> {
        serde_json::from_str(self.0.get(name)?.get()).ok()
    }

    pub fn required_text(&self, name: &str) -> Result<String, String> {
        self.text(name).ok_or_else(|| format!("its `{name}` is not valid text"))
    }
}

/// JSON in which each lone surrogate, such as half of an emoji, is the replacement character that a browser draws.
pub(crate) fn well_formed(json: &str) -> Cow<'_, str> {
    const ESCAPE_BYTES: usize = "\\ud83d".len();
    let unit =
        |at: usize| u16::from_str_radix(json.get(at..at + ESCAPE_BYTES)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut next) = (Cow::from(json), 0);
    while let Some(at) = json.get(next..).and_then(|rest| rest.find('\\')).map(|offset| next + offset) {
        next = at + 2;
        match unit(at) {
            Some(0xD800..0xDC00) if matches!(unit(at + ESCAPE_BYTES), Some(0xDC00..0xE000)) => {
                next = at + 2 * ESCAPE_BYTES;
            }
            Some(0xD800..0xE000) => mended.to_mut().replace_range(at..at + ESCAPE_BYTES, "\\ufffd"),
            _ => {}
        }
    }
    mended
}
