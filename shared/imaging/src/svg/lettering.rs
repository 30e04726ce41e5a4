//! Lays out a `<text>` that needs several fonts, so that the renderer is given one font at a time.

use std::fmt::Write;

use super::flaws::{Flaw, Flaws};
use super::style::TextStyle;
use super::xml::escape;
use crate::text::{Ruler, Run, runs};

const NO_BREAK_SPACE: &str = "\u{A0}";
const RIGHT_TO_LEFT_MARK: &str = "\u{200F}";

/// The content of one `<text>`, as it is read.
#[derive(Default)]
pub(super) struct Lettering {
    pieces: Vec<Piece>,
    /// The `x` of the line that the next piece starts.
    next_x: Option<String>,
    /// It follows a path, runs downward or places each glyph, and so is left to the renderer.
    pub is_irregular: bool,
}

struct Piece {
    /// The tags that come before it.
    markup: String,
    text: String,
    style: TextStyle,
    keeps_spaces: bool,
    line_x: Option<String>,
}

impl Lettering {
    pub fn start_line(&mut self, x: &str) {
        self.is_irregular |= x.trim().contains([' ', ',']);
        self.next_x = Some(x.to_owned());
    }

    pub fn push(&mut self, markup: String, text: &str, style: &TextStyle, keeps_spaces: bool) {
        self.is_irregular |= style.is_vertical;
        let text = text.replace(['\n', '\r', '\t'], " ");
        let line_x = self.next_x.take_if(|_| keeps_spaces || !text.trim_matches(' ').is_empty());
        self.pieces.push(Piece { markup, text, style: style.clone(), keeps_spaces, line_x });
    }

    pub fn write(mut self, out: &mut String, ruler: &mut Ruler, flaws: &Flaws) {
        let mut needs_fallback = false;
        for piece in self.pieces.iter().filter(|piece| !piece.text.is_ascii()) {
            let primary = piece.style.face();
            for run in runs(&piece.text, primary) {
                needs_fallback |= run.face != primary;
                if run.lacks_glyphs {
                    flaws.note(Flaw::Glyphs);
                }
            }
        }
        if !needs_fallback || self.is_irregular {
            for piece in &self.pieces {
                out.extend([piece.markup.as_str(), &escape(&piece.text)]);
            }
            return;
        }
        self.collapse_spaces();
        for line in self.pieces.chunk_by(|_, next| next.line_x.is_none()) {
            write_line(out, line, ruler);
        }
    }

    fn collapse_spaces(&mut self) {
        let mut follows_space = true;
        for piece in self.pieces.iter_mut().filter(|piece| !piece.keeps_spaces) {
            piece.text.retain(|character| {
                !(std::mem::replace(&mut follows_space, character == ' ') && character == ' ')
            });
        }
        if let Some(last) = self.pieces.iter_mut().rfind(|piece| !piece.text.is_empty())
            && !last.keeps_spaces
        {
            last.text.truncate(last.text.trim_end_matches(' ').len());
        }
    }
}

/// Each run starts at the line's `x`, and is moved from there by its offset.
fn write_line(out: &mut String, line: &[Piece], ruler: &mut Ruler) {
    let Some(first) = line.first() else { return };
    let mut measured: Vec<Vec<(f64, Run)>> = Vec::new();
    for Piece { text, style, .. } in line {
        let runs = runs(text, style.face()).into_iter().filter(|run| !run.text.is_empty());
        measured.push(runs.map(|run| (ruler.advance(&run) * style.size, run)).collect());
    }
    let mut offset = -first.style.anchor * measured.iter().flatten().map(|(width, _)| width).sum::<f64>();
    let x = escape(first.line_x.as_deref().unwrap_or("0"));
    for (piece, runs) in line.iter().zip(measured) {
        out.push_str(&piece.markup);
        for (width, run) in runs {
            let (dx, family) = (offset / piece.style.size, run.face.family_name());
            // The renderer would trim spaces, and put those at the ends of a run on the wrong side.
            let text = escape(run.text).replace(' ', NO_BREAK_SPACE);
            let mark = if run.is_right_to_left { RIGHT_TO_LEFT_MARK } else { "" };
            // Writing to a string cannot fail.
            _ = write!(
                out,
                r#"<tspan x="{x}" dx="{dx}em" text-anchor="start" font-family="{family}">{mark}{text}{mark}</tspan>"#
            );
            offset += width;
        }
    }
}
