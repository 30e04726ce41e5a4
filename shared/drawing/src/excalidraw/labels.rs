//! The size and place of a text, where concurrent edits have left the stored ones behind.

use std::f64::consts::FRAC_1_SQRT_2;

use kurbo::Rect;

use super::element::Element;

const PADDING: f64 = 5.0;
/// Releases of Excalidraw have placed labels a little differently.
const TOLERANCE: f64 = 6.0;
/// In ems. Only the browser has Excalidraw's fonts, so wrapping goes by an average.
const LETTER_WIDTH: f64 = 0.55;
const FIRST_WIDE_CHARACTER: char = '\u{2E80}';

pub(super) struct Container {
    /// Where its label may lie.
    room: Rect,
    is_arrow: bool,
}

impl Container {
    pub fn of(element: &Element) -> Self {
        let (area, kind) = (element.area(), element.kind());
        let share = match kind.as_str() {
            "ellipse" => FRAC_1_SQRT_2,
            "diamond" => 0.5,
            _ => 1.0,
        };
        let size = (area.width() * share - 2.0 * PADDING, area.height() * share - 2.0 * PADDING);
        Self { room: Rect::from_center_size(area.center(), size), is_arrow: kind == "arrow" }
    }
}

/// The oldest files have only `font`, such as `20px Virgil`.
pub(super) fn font_size(text: &Element) -> f64 {
    let oldest = || text.text("font")?.split_once("px")?.0.trim().parse().ok();
    text.number("fontSize").or_else(oldest).filter(|size| *size > 0.0).unwrap_or(20.0)
}

/// From one baseline to the next. Older files have only the height of all the lines.
pub(super) fn line_height(text: &Element) -> f64 {
    let lines = text.text("text").unwrap_or_default().split('\n').count();
    let listed = text.number("lineHeight").map(|ems| ems * font_size(text));
    let height = listed.or(text.number("height").map(|height| height / lines as f64));
    height.filter(|height| *height > 0.0).unwrap_or(1.25 * font_size(text))
}

/// How much of the spare room lies before the text.
pub(super) fn alignment(text: &Element, property: &str) -> f64 {
    match text.text(property).as_deref() {
        Some("center" | "middle") => 0.5,
        Some("right" | "bottom") => 1.0,
        _ => 0.0,
    }
}

/// `originalText` is what merges, so where `text` says something else, it is wrapped again from that.
pub(super) fn rewrap(text: &mut Element, container: Option<&Container>) {
    let Some(original) = text.text("originalText").filter(|original| !original.is_empty()) else { return };
    let letters = |words: &str| words.split_whitespace().collect::<String>();
    if letters(&original) == letters(&text.text("text").unwrap_or_default()) {
        return;
    }
    let (size, line_height) = (font_size(text), line_height(text));
    let fixed_width = (text.get("autoResize") == Some(false)).then(|| text.area().width());
    let limit = match container {
        Some(Container { room, is_arrow: true }) => Some((0.7 * room.width()).max(11.0 * size)),
        Some(Container { room, .. }) => Some(room.width()),
        None => fixed_width,
    };
    let limit = limit.map_or(f64::INFINITY, |limit| limit / size);
    let lines: Vec<_> = original.split('\n').flat_map(|paragraph| wrap(paragraph, limit)).collect();
    let widest = lines.iter().map(|line| width(line)).fold(0.0, f64::max) * size;
    text.set("width", fixed_width.filter(|_| container.is_none()).unwrap_or(widest));
    text.set("height", lines.len() as f64 * line_height);
    text.set("text", lines.join("\n"));
}

/// An arrow's label is left alone: Excalidraw places it each time that it draws.
pub(super) fn follow(text: &mut Element, Container { room, is_arrow }: &Container) {
    let area = text.area();
    let x = room.x0 + (room.width() - area.width()) * alignment(text, "textAlign");
    let y = room.y0 + (room.height() - area.height()) * alignment(text, "verticalAlign");
    if !is_arrow && (x - area.x0).abs().max((y - area.y0).abs()) > TOLERANCE {
        text.set("x", x);
        text.set("y", y);
    }
}

fn wrap(paragraph: &str, limit: f64) -> Vec<&str> {
    let (mut lines, mut start, mut end, mut filled) = (Vec::new(), 0, 0, 0.0);
    for word in paragraph.split_inclusive(|letter| letter == ' ' || letter >= FIRST_WIDE_CHARACTER) {
        if end > start && filled + width(word.trim_end()) > limit {
            lines.push(paragraph[start..end].trim_end());
            (start, filled) = (end, 0.0);
        }
        (end, filled) = (end + word.len(), filled + width(word));
    }
    lines.push(&paragraph[start..]);
    lines
}

/// In ems.
fn width(line: &str) -> f64 {
    line.chars().map(|letter| if letter < FIRST_WIDE_CHARACTER { LETTER_WIDTH } else { 1.0 }).sum()
}
