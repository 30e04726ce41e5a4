//! Texts, labels and the names of frames.

use kurbo::{Point, Rect};

use super::pen::Pen;
use crate::excalidraw::Element;
use crate::excalidraw::labels::{alignment, font_size, line_height};
use crate::marks::{Mark, TextLine};
use crate::paint::Ink;
use crate::text::{Measure, lines_of};

const CAPTION_FONT: &str = "Helvetica, sans-serif";
const CAPTION_SIZE: f64 = 14.0;
const MAX_CAPTION_CHARS: usize = 200;
/// Our fonts are wider than Excalidraw's, so a text is narrowed to its box, but only so far.
const NARROWEST: f64 = 0.7;

/// The font list, and how far the baseline lies below the middle of a line, in ems.
fn font_of(text: &Element) -> (&'static str, f64) {
    match text.get::<u8>("fontFamily") {
        Some(2 | 9) => ("Helvetica, Liberation Sans, sans-serif", 0.3),
        Some(3) => ("Cascadia Code, monospace", 0.35),
        Some(6) => ("Nunito, sans-serif", 0.33),
        Some(7) => ("Lilita One, sans-serif", 0.35),
        Some(8) => ("Comic Shanns, monospace", 0.25),
        _ => ("Excalifont, Virgil, sans-serif", 0.26),
    }
}

pub(super) fn text(text: &Element, area: Rect, pen: &Pen, measure: &mut Measure) -> Vec<Mark> {
    let ((families, drop), size, line_height) = (font_of(text), font_size(text), line_height(text));
    let (content, anchor) = (lines_of(&text.text("text").unwrap_or_default()), alignment(text, "textAlign"));
    let x = area.x0 + anchor * area.width();
    let mut lines = Vec::new();
    for (index, line) in content.split('\n').enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let origin = Point::new(x, area.y0 + (index as f64 + 0.5) * line_height + drop * size);
        lines.push(TextLine {
            anchor,
            ..TextLine::new(line, origin, (families, size), pen.ink.clone(), measure)
        });
    }
    let widest = lines.iter().map(|line| line.width).fold(0.0, f64::max);
    let narrowing = if widest > area.width() { (area.width() / widest).max(NARROWEST) } else { 1.0 };
    lines.into_iter().map(|line| Mark::Text(TextLine { narrowing, ..line })).collect()
}

/// One grey line, shortened to about the width of `area`.
pub(super) fn caption(words: &str, start: Point, area: Rect, measure: &mut Measure) -> Mark {
    let words: String = lines_of(words).replace('\n', " ").chars().take(MAX_CAPTION_CHARS).collect();
    let mut line_of =
        |words: &str| TextLine::new(words, start, (CAPTION_FONT, CAPTION_SIZE), Ink::grey(0x99), measure);
    let whole = line_of(&words);
    if whole.width <= area.width() {
        return Mark::Text(whole);
    }
    let fitting = (words.chars().count() as f64 * area.width() / whole.width) as usize;
    Mark::Text(line_of(&words.chars().take(fitting.saturating_sub(2)).chain(['…']).collect::<String>()))
}
