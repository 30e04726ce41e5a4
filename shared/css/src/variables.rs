//! `var()`.

use crate::syntax::{MAX_NESTING, structure};

const CALL: &str = "var(";
/// Variables that each name another twice would otherwise grow without end.
const MAX_VALUE_BYTES: usize = 4096;

pub fn has_variables(value: &str) -> bool {
    find_call(value).is_some()
}

/// `value` with each variable's value or fallback in its place. `None` if one has neither.
pub fn substitute(value: &str, lookup: &mut dyn FnMut(&str) -> Option<String>) -> Option<String> {
    substitute_within(value, lookup, 0)
}

fn substitute_within(
    value: &str,
    lookup: &mut dyn FnMut(&str) -> Option<String>,
    nesting: usize,
) -> Option<String> {
    let (mut result, mut rest) = (String::new(), value);
    while let Some(start) = find_call(rest) {
        let call = &rest[start..];
        let (end, ..) = structure(call).find(|&(_, character, depth)| character == ')' && depth == 0)?;
        let inside = call.get(CALL.len()..end)?;
        let (name, fallback) =
            inside.split_once(',').map_or((inside, None), |(name, rest)| (name, Some(rest)));
        let replacement = match lookup(name.trim()) {
            Some(found) => found,
            None => {
                substitute_within(fallback.filter(|_| nesting < MAX_NESTING)?.trim(), lookup, nesting + 1)?
            }
        };
        result.extend([&rest[..start], &replacement]);
        if result.len() > MAX_VALUE_BYTES {
            return None;
        }
        rest = &call[end + 1..];
    }
    Some(result + rest)
}

fn find_call(value: &str) -> Option<usize> {
    let mut starts = value.match_indices('(').filter_map(|(at, _)| (at + 1).checked_sub(CALL.len()));
    starts.find(|&at| value.as_bytes()[at..at + CALL.len()].eq_ignore_ascii_case(CALL.as_bytes()))
}
