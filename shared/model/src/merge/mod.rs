//! Three-way merging of texts and lists. The client has the same rules, and `tests/vectors/merges.json`
//! holds both to them.

mod budget;
mod hunks;
mod tidy;
mod tokens;

use serde_json::value::RawValue;
use unicode_segmentation::UnicodeSegmentation;

pub(crate) use self::budget::Budget;
use self::hunks::Hunk;
use self::tokens::{Alphabet, Token};
use crate::tree::unquote;
use crate::{Problem, Raw, Result, diff};

/// What a writer who turned `base` into `mine` makes of `stored`, unless that is just `mine`.
/// All three are JSON.
pub(crate) fn values(base: &str, stored: &str, mine: &str, budget: &mut Budget) -> Result<Option<Raw>> {
    if base == stored {
        return Ok(None);
    }
    let sides = [base, stored, mine];
    if sides.iter().all(|side| side.starts_with('[')) {
        budget.read(sides)?;
        return lists(sides, budget).map(Some);
    }
    if sides.iter().all(|side| side.starts_with('"')) {
        budget.read(sides)?;
        if let [Some(base), Some(stored), Some(mine)] = sides.map(unquote) {
            return Raw::of(&texts(&base, &stored, &mine, budget)?).map(Some);
        }
    }
    Ok(None)
}

/// At one place the later insertion goes first, since it continues the character before it. The other
/// order would interleave two people who type there key by key.
fn texts(base: &str, stored: &str, mine: &str, budget: &mut Budget) -> Result<String> {
    let mut alphabet = Alphabet::default();
    let [base, mine, stored] = [base, mine, stored].map(|text| {
        let pieces: Vec<_> = text.graphemes(true).collect();
        Sequence { tokens: pieces.iter().map(|grapheme| alphabet.grapheme(grapheme)).collect(), pieces }
    });
    Ok(weave(&base, [&mine, &stored], tidy::text, budget)?.concat())
}

fn lists(sides: [&str; 3], budget: &mut Budget) -> Result<Raw> {
    let mut alphabet = Alphabet::default();
    let [base, stored, mine] = sides.map(|list| {
        let items: Vec<&RawValue> = serde_json::from_str(list).map_err(Problem::internal)?;
        let pieces: Vec<_> = items.into_iter().map(RawValue::get).collect();
        let tokens = pieces.iter().map(|item| alphabet.element(diff::canonical(item))).collect();
        Ok::<_, Problem>(Sequence { pieces, tokens })
    });
    Raw::from_compact(format!("[{}]", weave(&base?, [&stored?, &mine?], tidy::list, budget)?.join(",")))
}

/// A text's characters or a list's elements, as written and as compared.
struct Sequence<'a> {
    pieces: Vec<&'a str>,
    tokens: Vec<Token>,
}

/// `base` without what either side deleted, and with what each inserted. At one place, sides go in order.
fn weave<'a>(
    base: &Sequence<'a>,
    sides: [&Sequence<'a>; 2],
    tidy: impl Fn(Vec<Hunk>, &[Token], &[Token]) -> Vec<Hunk>,
    budget: &mut Budget,
) -> Result<Vec<&'a str>> {
    let mut edits = Vec::new();
    for side in sides {
        let hunks = tidy(hunks::between(&base.tokens, &side.tokens, budget)?, &base.tokens, &side.tokens);
        edits.extend(hunks.into_iter().map(|hunk| (hunk.old, &side.pieces[hunk.new])));
    }
    edits.sort_by_key(|(deleted, _)| deleted.start);
    let (mut woven, mut next) = (Vec::with_capacity(base.pieces.len()), 0);
    for (deleted, inserted) in edits {
        woven.extend(&base.pieces[next..deleted.start.max(next)]);
        woven.extend(inserted);
        next = next.max(deleted.end);
    }
    woven.extend(&base.pieces[next..]);
    Ok(woven)
}
