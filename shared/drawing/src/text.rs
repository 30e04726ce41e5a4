//! A text shape's lines and box.

use kurbo::{Point, Rect};

use crate::properties::Properties;

const DEFAULT_FAMILY: &str = "sans-serif";
const DEFAULT_SIZE: f64 = 16.0;

/// In ems: from one baseline to the next, and from the top of the box to the first.
const LINE_HEIGHT: f64 = 1.2;
const ASCENT: f64 = 0.95;

/// A line as a font sets it.
pub struct Line {
    /// In ems.
    pub advance: f64,
    pub lacks_glyphs: bool,
}

/// Takes a CSS font list and one line of text.
pub type Measure<'a> = dyn FnMut(&str, &str) -> Line + 'a;

pub(crate) struct Text {
    /// The start of the first baseline.
    pub origin: Point,
    pub families: String,
    pub size: f64,
    pub lacks_glyphs: bool,
    content: String,
    advance: f64,
}

impl Text {
    pub fn read(properties: &Properties, measure: &mut Measure) -> Result<Self, String> {
        let listed = properties.text("fontFamily").map(|families| format!("{families}, {DEFAULT_FAMILY}"));
        let families =
            listed.filter(|families| is_font_list(families)).unwrap_or_else(|| DEFAULT_FAMILY.into());
        let content = lines_of(&properties.required_text("content")?);

        let (mut advance, mut lacks_glyphs) = (0.0, false);
        for line in content.split('\n').filter(|line| !line.is_empty()).map(|line| measure(&families, line)) {
            advance = line.advance.max(advance);
            lacks_glyphs |= line.lacks_glyphs;
        }
        let size = properties.number("fontSize").filter(|size| *size >= 0.0).unwrap_or(DEFAULT_SIZE);
        Ok(Self { origin: properties.point("x", "y"), families, size, lacks_glyphs, content, advance })
    }

    /// Each line, with the `y` of its baseline.
    pub fn lines(&self) -> impl Iterator<Item = (f64, &str)> {
        let baseline = |index: usize| self.origin.y + index as f64 * LINE_HEIGHT * self.size;
        self.content.split('\n').enumerate().map(move |(index, line)| (baseline(index), line))
    }

    pub fn area(&self) -> Rect {
        let height = self.lines().count() as f64 * LINE_HEIGHT * self.size;
        Rect::from_origin_size(
            (self.origin.x, self.origin.y - ASCENT * self.size),
            (self.advance * self.size, height),
        )
    }
}

/// With one kind of line break, and spaces for other control characters.
pub(crate) fn lines_of(content: &str) -> String {
    let content = content.replace("\r\n", "\n").replace('\r', "\n");
    content.replace(|character: char| character.is_control() && character != '\n', " ")
}

fn is_font_list(families: &str) -> bool {
    !families.trim_start().starts_with(',') && svgtypes::parse_font_families(families).is_ok()
}
