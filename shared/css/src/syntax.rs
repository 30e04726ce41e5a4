//! Splitting CSS, with regard to its strings and brackets.

use std::borrow::Cow;

/// How deeply functions, variables and at-rules may nest.
pub(crate) const MAX_NESTING: usize = 16;

/// Each character outside strings, with its offset and the number of brackets around it.
pub(crate) fn structure(text: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let (mut depth, mut quote, mut is_escaped) = (0usize, None, false);
    text.char_indices().filter_map(move |(at, character)| {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            _ if quote.is_some() => quote = quote.filter(|&end| character != end && character != '\n'),
            '"' | '\'' => quote = Some(character),
            '(' | '[' | '{' => {
                depth += 1;
                return Some((at, character, depth - 1));
            }
            ')' | ']' | '}' => {
                depth = depth.saturating_sub(1);
                return Some((at, character, depth));
            }
            _ => return Some((at, character, depth)),
        }
        None
    })
}

/// The trimmed pieces between the outermost separators.
pub(crate) fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, separator, _) in structure(text).filter(|&(_, found, depth)| depth == 0 && is_separator(found)) {
        pieces.push(text[start..at].trim());
        start = at + separator.len_utf8();
    }
    pieces.push(text[start..].trim());
    pieces
}

/// The words and whole functions of a value.
pub fn components(value: &str) -> Vec<&str> {
    let mut pieces = split(value, char::is_whitespace);
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

/// What stands between the brackets, if `value` is a call of the function `name`.
pub(crate) fn arguments<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    let (called, rest) = value.split_once('(')?;
    rest.strip_suffix(')').filter(|_| called.eq_ignore_ascii_case(name))
}

pub fn without_comments(text: &str) -> Cow<'_, str> {
    if !text.contains("/*") {
        return text.into();
    }
    let (mut kept, mut rest) = (String::with_capacity(text.len()), text);
    // A comment may hold a lone quote, so reading starts afresh after each.
    while let Some((at, ..)) = structure(rest).find(|&(at, ..)| rest[at..].starts_with("/*")) {
        kept.extend([&rest[..at], " "]);
        rest = rest[at + 2..].split_once("*/").map_or("", |(_, after)| after);
    }
    (kept + rest).into()
}
