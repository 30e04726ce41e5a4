//! Finds where two sequences differ, in bounded time.

use std::cell::Cell;
use std::collections::HashSet;
use std::convert::Infallible;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use similar::algorithms::{DiffHook, myers};

use super::budget::Budget;
use super::tokens::Token;
use crate::Result;

/// Of one run of Myers's algorithm: enough for some 1,500 differing tokens.
const MYERS_STEPS: usize = 2_500_000;
/// It takes at least a quarter of the square of the differences, so it never finds this many.
const TOO_MANY_DIFFERENCES: usize = 3200;
/// Once that has failed, it is tried again only on pieces this short.
const PIECE_TOKENS: usize = 400;
/// A common passage of this length is no coincidence.
const ANCHOR_TOKENS: usize = 16;
/// Where anchors are taken from, in eighths of the shorter side.
const ANCHOR_PLACES: [usize; 9] = [4, 2, 6, 3, 5, 1, 7, 0, 8];

/// The range `old` of one sequence is replaced by the range `new` of the other.
#[derive(Clone)]
pub(super) struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// In order, and never touching.
pub(super) fn between(old: &[Token], new: &[Token], budget: &mut Budget) -> Result<Vec<Hunk>> {
    budget.lend(|budget| {
        let mut search = Search { old, new, budget, found: Hunks::default() };
        search.within(Hunk { old: 0..old.len(), new: 0..new.len() }, usize::MAX)?;
        Ok(search.found.0)
    })
}

struct Search<'a> {
    old: &'a [Token],
    new: &'a [Token],
    budget: &'a mut Budget,
    found: Hunks,
}

impl Search<'_> {
    /// Myers's algorithm is exact but quadratic. What is too much for it is split at a common passage,
    /// and what has none is replaced whole.
    fn within(&mut self, stretch: Hunk, most_tokens: usize) -> Result<()> {
        let stretch = self.trimmed(stretch);
        let Hunk { old, new } = stretch.clone();
        if old.is_empty() || new.is_empty() {
            self.found.push(stretch);
        } else if let Some(hunks) = self.myers(&stretch, most_tokens)? {
            hunks.0.into_iter().for_each(|hunk| self.found.push(hunk));
        } else if let Some((in_old, in_new, length)) = self.anchor(&stretch)? {
            self.within(Hunk { old: old.start..in_old, new: new.start..in_new }, PIECE_TOKENS)?;
            self.within(Hunk { old: in_old + length..old.end, new: in_new + length..new.end }, PIECE_TOKENS)?;
        } else {
            self.found.push(stretch);
        }
        Ok(())
    }

    fn trimmed(&self, Hunk { old, new }: Hunk) -> Hunk {
        let (before, after) = (&self.old[old.clone()], &self.new[new.clone()]);
        let is_same = |(one, other): &(&Token, &Token)| one == other;
        let head = before.iter().zip(after).take_while(is_same).count();
        let tail = before[head..].iter().rev().zip(after[head..].iter().rev()).take_while(is_same).count();
        Hunk { old: old.start + head..old.end - tail, new: new.start + head..new.end - tail }
    }

    fn myers(&mut self, Hunk { old, new }: &Hunk, most_tokens: usize) -> Result<Option<Hunks>> {
        // The algorithm also walks diagonals beyond the shorter side, where it compares nothing.
        let unmetered = old.len().abs_diff(new.len()).saturating_pow(2) / 2;
        if old.len() + new.len() > most_tokens || unmetered >= MYERS_STEPS {
            return Ok(None);
        }
        if differ_too_much(&self.old[old.clone()], &self.new[new.clone()]) {
            return self.budget.spend(MYERS_STEPS).map(|()| None);
        }
        let fuel = Cell::new(MYERS_STEPS - unmetered);
        let metered: Vec<_> =
            self.new[new.clone()].iter().map(|&token| Metered { token, fuel: &fuel }).collect();
        let mut hunks = Hunks::default();
        let diff = || myers::diff(&mut hunks, self.old, old.clone(), &metered, 0..metered.len());
        let has_ended = match catch_unwind(AssertUnwindSafe(diff)) {
            Ok(_) => true,
            Err(cause) if cause.is::<OutOfFuel>() => false,
            Err(panic) => resume_unwind(panic),
        };
        self.budget.spend(MYERS_STEPS - fuel.get())?;
        for hunk in &mut hunks.0 {
            hunk.new = hunk.new.start + new.start..hunk.new.end + new.start;
        }
        Ok(has_ended.then_some(hunks))
    }

    /// A passage that both sides have: where it starts in each, and its length.
    fn anchor(&mut self, Hunk { old, new }: &Hunk) -> Result<Option<(usize, usize, usize)>> {
        let (before, after) = (&self.old[old.clone()], &self.new[new.clone()]);
        let has_grown = before.len() <= after.len();
        let (short, long) = if has_grown { (before, after) } else { (after, before) };
        let length = ANCHOR_TOKENS.min(short.len());
        for eighths in ANCHOR_PLACES {
            let at = (short.len() - length) * eighths / 8;
            let (place, steps) = nearest(long, &short[at..at + length], at);
            self.budget.spend(steps)?;
            if let Some(place) = place {
                let (in_old, in_new) = if has_grown { (at, place) } else { (place, at) };
                return Ok(Some((old.start + in_old, new.start + in_new, length)));
            }
        }
        Ok(None)
    }
}

/// A quick proof that Myers's algorithm would run out of steps: each passage of `old` that `new` lacks holds a
/// difference. With fewer differences than that, no passage has moved further than their number.
fn differ_too_much(old: &[Token], new: &[Token]) -> bool {
    if old.len() <= TOO_MANY_DIFFERENCES {
        return false;
    }
    let passages = 2 * TOO_MANY_DIFFERENCES;
    let length = (old.len() / passages).clamp(1, ANCHOR_TOKENS / 2);
    let mut lacking: HashSet<_> = old.chunks_exact(length).take(passages).collect();
    for passage in new.windows(length).take(passages * length + TOO_MANY_DIFFERENCES) {
        lacking.remove(passage);
    }
    lacking.len() > TOO_MANY_DIFFERENCES
}

/// The place of `passage` in `tokens` that is nearest to `expected`, and the steps that the search took.
fn nearest(tokens: &[Token], passage: &[Token], expected: usize) -> (Option<usize>, usize) {
    let holds =
        |place: &usize| tokens.get(*place) == passage.first() && tokens[*place..].starts_with(passage);
    let farthest = expected.max(tokens.len() - expected);
    let place = (0..=farthest)
        .find_map(|away| Some(expected + away).filter(holds).or(expected.checked_sub(away).filter(holds)));
    (place, place.map_or(farthest, |place| place.abs_diff(expected)))
}

/// The library can only be stopped by a clock, which would give each machine its own result. So when the fuel
/// is gone, a comparison unwinds out of it. That runs no panic hook, and so logs nothing.
struct Metered<'a> {
    token: Token,
    fuel: &'a Cell<usize>,
}

struct OutOfFuel;

#[cfg(panic = "abort")]
compile_error!("a diff is stopped by unwinding, so this needs panic = \"unwind\"");

impl PartialEq<Token> for Metered<'_> {
    fn eq(&self, other: &Token) -> bool {
        self.fuel.set(self.fuel.get().checked_sub(1).unwrap_or_else(|| resume_unwind(Box::new(OutOfFuel))));
        self.token == *other
    }
}

#[derive(Default)]
struct Hunks(Vec<Hunk>);

impl Hunks {
    fn push(&mut self, hunk: Hunk) {
        match self.0.last_mut() {
            _ if hunk.old.is_empty() && hunk.new.is_empty() => {}
            Some(last) if last.old.end == hunk.old.start => {
                (last.old.end, last.new.end) = (hunk.old.end, hunk.new.end);
            }
            _ => self.0.push(hunk),
        }
    }
}

impl DiffHook for Hunks {
    type Error = Infallible;

    fn delete(&mut self, old: usize, length: usize, new: usize) -> Result<(), Infallible> {
        self.push(Hunk { old: old..old + length, new: new..new });
        Ok(())
    }

    fn insert(&mut self, old: usize, new: usize, length: usize) -> Result<(), Infallible> {
        self.push(Hunk { old: old..old, new: new..new + length });
        Ok(())
    }
}
