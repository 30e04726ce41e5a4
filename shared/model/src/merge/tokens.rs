//! Characters and elements as numbers, which are quick to compare.

use std::borrow::Cow;
use std::collections::HashMap;

/// A character that is one code point is that code point. Anything else has a number past Unicode's.
pub(super) type Token = u32;

/// Marks a character of several code points that starts with a letter.
const LETTER: Token = 1 << 31;
const PAST_UNICODE: Token = char::MAX as Token + 1;
/// From here on come the scripts that put no spaces between words.
const UNSPACED_SCRIPTS: char = '\u{2e80}';

#[derive(Default)]
pub(super) struct Alphabet<'a>(HashMap<Cow<'a, str>, Token>);

impl<'a> Alphabet<'a> {
    pub fn grapheme(&mut self, grapheme: &'a str) -> Token {
        let mut points = grapheme.chars();
        match (points.next(), points.next()) {
            (Some(only), None) => only.into(),
            (Some(first), _) if is_letter(first.into()) => self.element(grapheme.into()) | LETTER,
            _ => self.element(grapheme.into()),
        }
    }

    pub fn element(&mut self, spelling: Cow<'a, str>) -> Token {
        let next = PAST_UNICODE + self.0.len() as Token;
        *self.0.entry(spelling).or_insert(next)
    }
}

/// Whether it can be part of a word.
pub(super) fn is_letter(token: Token) -> bool {
    token >= LETTER || char::from_u32(token).is_some_and(|c| c < UNSPACED_SCRIPTS && c.is_alphanumeric())
}

/// Whether `at` is anywhere but between two letters.
pub(super) fn is_word_edge(tokens: &[Token], at: usize) -> bool {
    let letter_at = |index: usize| tokens.get(index).copied().is_some_and(is_letter);
    !(at > 0 && letter_at(at - 1) && letter_at(at))
}
