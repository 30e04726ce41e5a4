//! Feeds the parsers damaged input. `FUZZ_ROUNDS` makes the run longer.

use fastrand::Rng;

use super::{NOW, alice, generate};
use crate::{Batch, Change, Document, Edit, Origin, Problem, Save, ShapeMap, text};

const FRAGMENTS: [&str; 16] = [
    "\"",
    "\\",
    "\\ud800",
    "~",
    "/",
    "{}",
    "[]",
    "null",
    "1e999",
    "-0",
    ":",
    ",",
    " ",
    "\u{feff}",
    "18446744073709551615",
    "\"type\":\"rect\",",
];

fn rounds() -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(5000, |rounds| rounds.parse().unwrap())
}

fn damage(rng: &mut Rng, text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.u32(1..3) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..4)).min(bytes.len());
        let insert = match rng.u32(..4) {
            0 => vec![rng.u8(..)],
            1 => bytes[rng.usize(..=start)..start].to_vec(),
            _ => FRAGMENTS[rng.usize(..FRAGMENTS.len())].into(),
        };
        bytes.splice(start..end, insert);
    }
    bytes
}

/// Runs `attempt` on each round, and checks that some input got through and that none was our fault.
fn fuzz(attempt: impl Fn(&mut Rng, &mut super::History) -> Result<(), Problem>) {
    let mut accepted = 0;
    for seed in 0..rounds() / 50 {
        let mut rng = Rng::with_seed(seed);
        let mut history = generate::history(&mut rng, 3);
        for _ in 0..50 {
            match attempt(&mut rng, &mut history) {
                Ok(()) => accepted += 1,
                Err(problem) => assert!(problem.status() < 500, "seed {seed}: {problem}"),
            }
        }
        let snapshot = serde_json::to_string(&history.document).unwrap();
        assert_eq!(serde_json::from_str::<Document>(&snapshot).unwrap(), history.document, "seed {seed}");
    }
    assert!(accepted > rounds() / 100, "only {accepted} were accepted");
}

#[test]
fn damaged_ops_and_pointers() {
    fuzz(|rng, history| {
        let clean = generate::ops(rng).to_string();
        let batch = Batch::read(&text::decode(&damage(rng, &clean))?, Origin::default(), None)?;
        history.take(batch.decide(&history.document, &alice(), NOW)?);
        Ok(())
    });
}

#[test]
fn damaged_maps() {
    fuzz(|rng, history| {
        let clean = generate::shapes(rng).to_string();
        let map = ShapeMap::read(&text::decode(&damage(rng, &clean))?)?;
        history.take(Save::new(map, Origin::default(), "content")?.decide(
            &history.document,
            None,
            &alice(),
            NOW,
        )?);
        Ok(())
    });
}

#[test]
fn damaged_stored_entries_leave_the_state_as_it_was() {
    fuzz(|rng, history| {
        let mut ahead = history.clone();
        generate::extend(&mut ahead, rng, 1);
        let change = ahead.log.pop().unwrap();
        let stored = damage(rng, &serde_json::to_string(&change.edit).unwrap());
        let edit: Edit = serde_json::from_slice(&stored).map_err(Problem::unreadable)?;
        let mut document = history.document.clone();
        if document.apply(&Change { edit, ..change }).is_err() {
            assert_eq!(document, history.document);
        }
        assert_eq!(document.shapes.order().len(), document.shapes.len());
        Ok(())
    });
}

#[test]
fn damaged_snapshots() {
    fuzz(|rng, history| {
        let stored = damage(rng, &serde_json::to_string(&history.document).unwrap());
        let document: Document = serde_json::from_slice(&stored).map_err(Problem::unreadable)?;
        assert_eq!(document.shapes.order().len(), document.shapes.len());
        Ok(())
    });
}
