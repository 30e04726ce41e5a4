//! Of the many diffs that say the same, picks the one that a person most likely meant. Both sides of a
//! merge then place the same deletion alike, so it happens once.

use std::ops::Range;

use super::hunks::Hunk;
use super::tokens::{Token, is_letter, is_word_edge};

/// Up to this many letters in a row may be common to two different words by chance.
const COINCIDENCE: usize = 2;

pub(super) fn list(hunks: Vec<Hunk>, old: &[Token], new: &[Token]) -> Vec<Hunk> {
    let sides = Sides { old, new };
    sides.settled(sides.joined(hunks), |_, _| true)
}

pub(super) fn text(hunks: Vec<Hunk>, old: &[Token], new: &[Token]) -> Vec<Hunk> {
    let sides = Sides { old, new };
    sides.with_whole_words(&sides.settled(sides.joined(hunks), is_word_edge))
}

impl Hunk {
    fn moved(&self, place: impl Fn(usize) -> usize) -> Self {
        let moved = |range: &Range<usize>| place(range.start)..place(range.end);
        Self { old: moved(&self.old), new: moved(&self.new) }
    }

    fn through(&self, last: &Self) -> Self {
        Self { old: self.old.start..last.old.end, new: self.new.start..last.new.end }
    }
}

struct Sides<'a> {
    old: &'a [Token],
    new: &'a [Token],
}

impl Sides<'_> {
    /// Where the tokens are, of a hunk that only inserts or only deletes. Only such a hunk can slide.
    fn run_of(&self, hunk: &Hunk) -> Option<(&[Token], Range<usize>)> {
        match (hunk.old.is_empty(), hunk.new.is_empty()) {
            (true, _) => Some((self.new, hunk.new.clone())),
            (_, true) => Some((self.old, hunk.old.clone())),
            _ => None,
        }
    }

    fn slack_before(&self, hunk: &Hunk, room: usize) -> usize {
        self.run_of(hunk).map_or(0, |(tokens, run)| {
            (1..=room).take_while(|back| tokens[run.start - back] == tokens[run.end - back]).count()
        })
    }

    fn slack_after(&self, hunk: &Hunk, room: usize) -> usize {
        self.run_of(hunk).map_or(0, |(tokens, run)| {
            (0..room).take_while(|on| tokens[run.start + on] == tokens[run.end + on]).count()
        })
    }

    /// Joins the neighbours that can slide up to each other.
    fn joined(&self, hunks: Vec<Hunk>) -> Vec<Hunk> {
        let mut joined: Vec<Hunk> = Vec::with_capacity(hunks.len());
        for mut hunk in hunks {
            while let Some(last) = joined.last() {
                let gap = hunk.old.start - last.old.end;
                hunk = if self.slack_before(&hunk, gap) == gap {
                    last.through(&hunk.moved(|at| at - gap))
                } else if self.slack_after(last, gap) == gap {
                    last.moved(|at| at + gap).through(&hunk)
                } else {
                    break;
                };
                joined.pop();
            }
            joined.push(hunk);
        }
        joined
    }

    /// Slides each hunk to its last place at which both of its ends are edges, or else to its last place.
    fn settled(&self, mut hunks: Vec<Hunk>, is_edge: fn(&[Token], usize) -> bool) -> Vec<Hunk> {
        let mut floor = 0;
        for index in 0..hunks.len() {
            let ceiling = hunks.get(index + 1).map_or(self.old.len(), |next| next.old.start);
            let slack = self.slack_after(&hunks[index], ceiling - hunks[index].old.end);
            let last = hunks[index].moved(|at| at + slack);
            let back = self.run_of(&last).and_then(|(tokens, run)| {
                (0..=self.slack_before(&last, last.old.start - floor))
                    .find(|back| is_edge(tokens, run.start - back) && is_edge(tokens, run.end - back))
            });
            hunks[index] = last.moved(|at| at - back.unwrap_or(0));
            floor = hunks[index].old.end;
        }
        hunks
    }

    /// Who replaces "world" with "there" has typed the r too, and would lose it to a deletion of "world".
    fn with_whole_words(&self, hunks: &[Hunk]) -> Vec<Hunk> {
        let are_near = |one: &Hunk, next: &Hunk| {
            let gap = &self.old[one.old.end..next.old.start];
            gap.len() <= COINCIDENCE && gap.iter().all(|&token| is_letter(token) || token == Token::from(' '))
        };
        let mut tidied: Vec<Hunk> = Vec::with_capacity(hunks.len());
        let mut clusters = hunks.chunk_by(are_near).peekable();
        while let Some(cluster) = clusters.next() {
            let floor = tidied.last().map_or(0, |last| last.old.end);
            let ceiling = clusters.peek().map_or(self.old.len(), |next| next[0].old.start);
            match self.rewrite(cluster, floor..ceiling) {
                Some(whole) => tidied.push(whole),
                None => tidied.extend_from_slice(cluster),
            }
        }
        tidied
    }

    /// The words that `cluster` touches as one hunk inside `room`, if most of them is new.
    fn rewrite(&self, cluster: &[Hunk], room: Range<usize>) -> Option<Hunk> {
        let [first, .., last] = cluster else { return None };
        let Hunk { old, new } = first.through(last);
        let is_edge = |in_old, in_new| is_word_edge(self.old, in_old) && is_word_edge(self.new, in_new);
        let lead = (0..=COINCIDENCE.min(old.start - room.start))
            .find(|by| is_edge(old.start - by, new.start - by))?;
        let tail =
            (0..=COINCIDENCE.min(room.end - old.end)).find(|by| is_edge(old.end + by, new.end + by))?;
        let whole = Hunk { old: old.start - lead..old.end + tail, new: new.start - lead..new.end + tail };
        let deleted: usize = cluster.iter().map(|hunk| hunk.old.len()).sum();
        let kept = whole.old.len() - deleted;
        (kept < whole.new.len() - kept && kept <= 2 * deleted).then_some(whole)
    }
}
