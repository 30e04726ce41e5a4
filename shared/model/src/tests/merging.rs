//! Merging texts and lists with `from`.

use std::collections::HashSet;

use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{History, NOW, alice};
use crate::{Batch, Origin, Raw, Result};

/// What is stored after `mine` is written over `stored`. All are JSON.
fn merge_json(base: &str, stored: &str, mine: &str) -> Result<String> {
    let mut history = History::with_shapes(&json!({}));
    let create = format!(r#"[{{"op":"create","id":"a","shape":{{"type":"a:b","v":{stored}}}}}]"#);
    let update = format!(r#"[{{"op":"update","id":"a","set":{{"v":{mine}}},"from":{{"v":{base}}}}}]"#);
    for ops in [create, update] {
        history.take(Batch::read(&ops, Origin::default(), None)?.decide(&history.document, &alice(), NOW)?);
    }
    let shape = history.document.shapes.get("a").unwrap().get();
    Ok(shape[r#"{"type":"a:b","v":"#.len()..shape.len() - 1].to_owned())
}

fn merge(base: &str, stored: &str, mine: &str) -> Result<String> {
    let [base, stored, mine] = [base, stored, mine].map(|text| json!(text).to_string());
    Ok(serde_json::from_str(&merge_json(&base, &stored, &mine)?).unwrap())
}

fn random_text(rng: &mut Rng, length: usize) -> String {
    (0..length).map(|_| if rng.u32(..6) == 0 { ' ' } else { rng.lowercase() }).collect()
}

#[test]
fn merge_vectors() {
    #[derive(Deserialize)]
    struct Case {
        name: String,
        base: Raw,
        stored: Raw,
        mine: Raw,
        result: Raw,
    }
    let cases: Vec<Case> =
        serde_json::from_str(include_str!("../../../../tests/vectors/merges.json")).unwrap();
    assert!(cases.len() > 100);
    for Case { name, base, stored, mine, result } in cases {
        assert_eq!(merge_json(base.get(), stored.get(), mine.get()).unwrap(), result.get(), "{name}");
    }
}

#[test]
fn list_elements_are_equal_by_meaning_and_stay_as_written() {
    let base = r#"[20.0,"\u0061",1e300,123456789012345678901234567890]"#;
    let mine = r#"[20,"a",1e+300,123456789012345678901234567891]"#;
    let stored = r#"[0,20.0,"\u0061",1e300,123456789012345678901234567890]"#;
    let merged = r#"[0,20.0,"\u0061",1e300,123456789012345678901234567891]"#;
    assert_eq!(merge_json(base, stored, mine).unwrap(), merged);
}

/// Each character is typed once, by one of several writers whose view is often stale.
#[test]
fn no_character_is_lost_or_doubled_and_none_comes_back() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut fresh = '\u{4e00}'..;
        let (mut stored, mut views, mut alive) = (String::new(), vec![String::new(); 3], HashSet::new());
        for _ in 0..30 {
            let view = &mut views[rng.usize(..3)];
            let mut mine: Vec<char> = view.chars().collect();
            for _ in 0..rng.u32(1..4) {
                let start = rng.usize(..=mine.len());
                let end = (start + rng.usize(..3)).min(mine.len());
                let typed: Vec<_> = fresh.by_ref().take(rng.usize(..5)).collect();
                alive.extend(typed.iter().copied());
                for deleted in mine.splice(start..end, typed) {
                    alive.remove(&deleted);
                }
            }
            stored = merge(view, &stored, &String::from_iter(&mine)).unwrap();
            assert_eq!(stored.chars().collect::<HashSet<_>>(), alive, "seed {seed}");
            assert_eq!(stored.chars().count(), alive.len(), "seed {seed}");
            *view = stored.clone();
        }
    }
}

#[test]
fn a_side_that_changed_nothing_leaves_the_other_as_it_is() {
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let [base, edited] = [rng.usize(..30), rng.usize(..30)].map(|length| random_text(&mut rng, length));
        assert_eq!(merge(&base, &edited, &base).unwrap(), edited, "seed {seed}");
    }
}

#[test]
fn two_who_type_key_by_key_at_one_place_do_not_interleave() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (mut stored, mut runs) = ("<>".to_owned(), [String::new(), String::new()]);
        for _ in 0..30 {
            let typist = rng.usize(..2);
            let base = format!("<{}>", runs[typist]);
            runs[typist].push(rng.char(['a'..='c', 'X'..='Z'][typist].clone()));
            stored = merge(&base, &stored, &format!("<{}>", runs[typist])).unwrap();
        }
        let [one, other] = runs;
        assert!(
            [format!("<{one}{other}>"), format!("<{other}{one}>")].contains(&stored),
            "seed {seed}: {stored}"
        );
    }
}

#[test]
fn long_texts_merge_exactly_with_edits_far_apart() {
    let mut rng = Rng::with_seed(1);
    let pasted = "P".repeat(20_000);
    for half in [random_text(&mut rng, 100_000), "ab".repeat(50_000)] {
        let (base, stored) = (format!("{half}|{half}"), format!("{half}|M{half}"));
        assert!(merge(&base, &stored, &format!("<{base}>")).unwrap() == format!("<{stored}>"));
        let merged = merge(&base, &stored, &format!("<{base}{pasted}")).unwrap();
        assert!(merged.contains("|M") && merged.len() == stored.len() + pasted.len() + 1);
    }
    let base = random_text(&mut rng, 100_000);
    let merged = merge(&base, &format!("<{base}>"), &base.replace('q', "Q")).unwrap();
    assert!(merged == format!("<{}>", base.replace('q', "Q")));
}

#[test]
fn unrelated_texts_both_stay_unless_they_are_too_large_together() {
    let mut rng = Rng::with_seed(2);
    let [base, stored, mine] =
        ['1', '2', '3'].map(|end| format!("{end}{}{end}", random_text(&mut rng, 100_000)));
    assert!(merge(&base, &stored, &mine).unwrap() == mine + &stored);
    let [base, stored, mine] = [(); 3].map(|()| random_text(&mut rng, 255 * 1024));
    let refusal = merge(&base, &stored, &mine).unwrap_err();
    assert_eq!((refusal.status(), refusal.pointer.as_deref()), (413, Some("/ops/0/set/v")));
}

#[test]
fn a_batch_cannot_merge_without_end() {
    let history = History::with_shapes(&json!({"a": {"type": "a:b", "v": "x".repeat(200_000)}}));
    let op = json!({"op": "update", "id": "a", "set": {"v": "y"}, "from": {"v": ""}});
    let refusal = history.decide(&Value::Array(vec![op; 20_000]), Origin::default()).unwrap_err();
    assert!(refusal.detail().starts_with("too many differences"), "{refusal}");
}
