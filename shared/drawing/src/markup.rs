//! Writes XML in which every value stays a value.

use kurbo::{Affine, BezPath, PathEl, Point, Rect};

#[derive(Default)]
pub(crate) struct Markup(String);

/// A start tag that is still taking attributes.
pub(crate) struct Tag<'a> {
    markup: &'a mut Markup,
    name: &'static str,
}

impl Markup {
    pub fn tag(&mut self, name: &'static str) -> Tag<'_> {
        self.0.extend(["<", name]);
        Tag { markup: self, name }
    }

    pub fn new_line(&mut self) {
        self.0.push('\n');
    }

    pub fn text(&mut self, text: &str) {
        for character in text.chars() {
            match character {
                '&' => self.0.push_str("&amp;"),
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '"' => self.0.push_str("&quot;"),
                '\t' | '\n' | '\r' => self.0.push(character),
                // XML has no way to write these, not even as references.
                '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => self.0.push(' '),
                _ => self.0.push(character),
            }
        }
    }

    pub fn into_document(self) -> String {
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", self.0)
    }
}

impl Tag<'_> {
    pub fn text(&mut self, attribute: &str, value: &str) -> &mut Self {
        self.markup.0.extend([" ", attribute, "=\""]);
        self.markup.text(value);
        self.markup.0.push('"');
        self
    }

    pub fn number(&mut self, attribute: &str, value: f64) -> &mut Self {
        self.text(attribute, &numbers(&[value]))
    }

    pub fn area(&mut self, area: Rect) -> &mut Self {
        self.number("x", area.x0)
            .number("y", area.y0)
            .number("width", area.width())
            .number("height", area.height())
    }

    pub fn path(&mut self, path: &BezPath) -> &mut Self {
        let step = |letter: char, points: &[Point]| {
            // A thousandth of a unit cannot be seen, and a long stroke has many points.
            let rounded =
                points.iter().flat_map(|point| [point.x, point.y]).map(|at| (at * 1e3).round() / 1e3);
            format!("{letter}{}", numbers(&rounded.collect::<Vec<_>>()))
        };
        let steps = path.iter().map(|element| match element {
            PathEl::MoveTo(to) => step('M', &[to]),
            PathEl::LineTo(to) => step('L', &[to]),
            PathEl::QuadTo(control, to) => step('Q', &[control, to]),
            PathEl::CurveTo(first, second, to) => step('C', &[first, second, to]),
            PathEl::ClosePath => step('Z', &[]),
        });
        self.text("d", &steps.collect::<String>())
    }

    pub fn transform(&mut self, transform: Affine) -> &mut Self {
        self.text("transform", &format!("matrix({})", numbers(&transform.as_coeffs())))
    }

    pub fn close(&mut self) {
        self.markup.0.push_str("/>");
    }

    pub fn around(&mut self, content: impl FnOnce(&mut Markup)) {
        self.markup.0.push('>');
        content(self.markup);
        self.markup.0.extend(["</", self.name, ">"]);
    }
}

/// Separated by spaces, and rounded so that sums do not show their binary noise.
pub(crate) fn numbers(values: &[f64]) -> String {
    let rounded = values.iter().map(|value| ((value * 1e6).round() / 1e6 + 0.0).to_string());
    rounded.collect::<Vec<_>>().join(" ")
}
