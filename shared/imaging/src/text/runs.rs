//! Cuts a line into the stretches that one font sets in one direction. The renderer's own fallback goes glyph
//! by glyph, which breaks emoji sequences and the scripts that join or reorder their letters.

use unicode_bidi::{BidiInfo, Level};
use unicode_properties::{EmojiStatus, UnicodeEmoji};
use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

use super::Face;

const AS_TEXT: char = '\u{FE0E}';
const AS_EMOJI: char = '\u{FE0F}';

pub(crate) struct Run<'a> {
    pub text: &'a str,
    pub face: Face,
    pub is_right_to_left: bool,
    pub lacks_glyphs: bool,
}

/// From left to right.
pub(crate) fn runs(line: &str, primary: Face) -> Vec<Run<'_>> {
    if line.is_ascii() {
        return vec![Run { text: line, face: primary, is_right_to_left: false, lacks_glyphs: false }];
    }
    let (bidi, mut runs) = (BidiInfo::new(line, Some(Level::ltr())), Vec::new());
    for paragraph in &bidi.paragraphs {
        let (levels, ranges) = bidi.visual_runs(paragraph, paragraph.range.clone());
        for range in ranges {
            let is_right_to_left = levels[range.start].is_rtl();
            let mut parts = by_face(&line[range], primary, is_right_to_left);
            if is_right_to_left {
                parts.reverse();
            }
            runs.append(&mut parts);
        }
    }
    runs
}

fn by_face(text: &str, primary: Face, is_right_to_left: bool) -> Vec<Run<'_>> {
    let (mut runs, mut end) = (Vec::<Run>::new(), 0);
    for passage in by_script(text) {
        // Letters join only within one font, so one that has them all is best.
        let letters = || passage.chars().filter(|&letter| script_of(letter).is_some());
        let preferred = Face::covering(primary, letters).unwrap_or(primary);
        for grapheme in passage.graphemes(true) {
            let characters = || grapheme.chars().filter(|&character| !is_invisible(character));
            // A browser takes a space from the first font, whose width may differ.
            let preferred = if grapheme == " " && !is_right_to_left { primary } else { preferred };
            let face = (is_emoji(grapheme).then(|| Face::of_emoji(characters)).flatten())
                .or_else(|| Face::covering(preferred, characters));
            let (lacks_glyphs, face) = (face.is_none(), face.unwrap_or(primary));
            end += grapheme.len();
            match runs.last_mut() {
                Some(last) if last.face == face => {
                    last.text = &text[end - grapheme.len() - last.text.len()..end];
                    last.lacks_glyphs |= lacks_glyphs;
                }
                _ => runs.push(Run { text: grapheme, face, is_right_to_left, lacks_glyphs }),
            }
        }
    }
    runs
}

/// Spaces, digits and signs stay with the letters before them.
fn by_script(text: &str) -> Vec<&str> {
    let (mut passages, mut start, mut current) = (Vec::new(), 0, None);
    for (at, grapheme) in text.grapheme_indices(true) {
        let script = grapheme.chars().find_map(script_of);
        if script.is_some() && script != current {
            passages.push(&text[start..at]);
            (start, current) = (at, script);
        }
    }
    passages.push(&text[start..]);
    passages
}

fn script_of(character: char) -> Option<Script> {
    Some(character.script())
        .filter(|script| !matches!(script, Script::Common | Script::Inherited | Script::Unknown))
}

fn is_emoji(grapheme: &str) -> bool {
    use EmojiStatus::*;
    let is_picture = |character: char| {
        matches!(
            character.emoji_status(),
            EmojiPresentation
                | EmojiPresentationAndModifierBase
                | EmojiPresentationAndEmojiComponent
                | EmojiPresentationAndModifierAndEmojiComponent
        )
    };
    !grapheme.contains(AS_TEXT) && (grapheme.contains(AS_EMOJI) || grapheme.chars().any(is_picture))
}

/// Joiners, direction marks, variation selectors and tags, for which a font needs no glyph.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{AD}' | '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}'
            | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{E0000}'..='\u{E01EF}')
}
