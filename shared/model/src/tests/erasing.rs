//! Comments and erasure, over random histories of three people.

use std::sync::Arc;

use fastrand::Rng;
use serde_json::{Value, json};

use super::{History, NOW, alice};
use crate::{Batch, Caller, Change, Credential, Decision, Document, Erasure, Origin, Role};

const ADDRESS: &str = "bob@example.com";

fn user(letter: &str, name: &str) -> Caller {
    Caller::new(letter.repeat(32), Some(name.into()), Credential::Key { id: "key".into() })
}

/// Every text is unique, and starts with its author's name.
fn discussion(rng: &mut Rng) -> History {
    let mut history = History::with_shapes(&json!({}));
    let people = [alice(), user("b", "Bob"), user("c", "Cy")];
    for person in &people[1..] {
        history.take(history.document.set_member(&person.id, Some(Role::Commenter), &alice(), NOW).unwrap());
    }
    history.take(history.document.invite(ADDRESS, Some(Role::Editor), &alice(), NOW).unwrap());
    for step in 0..60 {
        let person = &people[rng.usize(..3)];
        let mut ops = Vec::new();
        for part in 0..rng.u32(1..3) {
            let [thread, id] = [(); 2].map(|()| rng.u32(..3).to_string());
            let text = format!("{} says {step}.{part}!", person.name.as_ref().unwrap());
            let comment = json!({"op": "comment", "thread": thread, "id": id, "text": text});
            match rng.u32(..8) {
                0..2 => ops.extend([json!({"op": "thread", "id": thread}), comment]),
                2..5 => ops.push(comment),
                5 => ops.push(json!({"op": "editComment", "thread": thread, "id": id, "text": text})),
                6 => ops.push(json!({"op": "deleteComment", "thread": thread, "id": id})),
                _ => ops.push(json!({"op": "deleteThread", "id": thread})),
            }
        }
        let batch = Batch::read(&Value::from(ops).to_string(), Origin::default(), None).unwrap();
        match batch.decide(&history.document, person, NOW) {
            Ok(decision) => history.take(decision),
            Err(problem) => assert_eq!(problem.status(), 403, "{problem}"),
        }
    }
    history
}

fn fold(log: &[Change]) -> Document {
    let mut document = Document::new("drawing");
    log.iter().for_each(|change| document.apply(change).unwrap());
    document
}

fn served(history: &History) -> Vec<Change> {
    let redact =
        |change: &Change| (*history.document.redact_for(Role::Owner, &Arc::new(change.clone()))).clone();
    history.log.iter().map(redact).collect()
}

fn mentions_bob(value: &impl serde::Serialize) -> bool {
    json!(value).to_string().to_lowercase().contains("bob")
}

#[test]
fn the_served_log_folds_to_the_same_threads_and_has_no_deleted_text() {
    let mut blanked = 0;
    for seed in 0..200 {
        let history = discussion(&mut Rng::with_seed(seed));
        let (document, served) = (&history.document, served(&history));
        assert_eq!(fold(&served), *document, "seed {seed}");
        assert_eq!(
            serde_json::from_str::<Document>(&json!(document).to_string()).unwrap().threads,
            document.threads
        );
        let mut emptied = history.clone();
        emptied
            .change(&["0", "1", "2"].map(|id| json!({"op": "deleteThread", "id": id})).into_iter().collect());
        assert!(!json!(self::served(&emptied)).to_string().contains("says"), "seed {seed}");
        assert_eq!(emptied.document.threads.bytes(), 0);
        assert!(emptied.document.threads_of(document).is_empty());
        blanked += usize::from(served != history.log);
    }
    assert!(blanked > 100);
}

#[test]
fn an_erased_user_is_neither_served_nor_stored_and_every_state_still_agrees() {
    let (user, lost_files) = (&"b".repeat(32), &Default::default());
    let erasure = Erasure { user, has_address: &|address| address == ADDRESS, lost_files };
    let service = Caller::of_service("1", "backend".into());
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut history = discussion(&mut rng);
        let split = rng.usize(1..history.log.len());
        let mut snapshot = fold(&history.log[..split]);
        history.take(erasure.decide(&history.document, &service));
        assert_eq!(erasure.decide(&history.document, &service), Decision::NOTHING);
        assert!(!mentions_bob(&(
            &history.document,
            served(&history),
            history.document.threads_of(&snapshot)
        )));

        assert!(mentions_bob(&history.log));
        for change in &mut history.log {
            erasure.edit(&mut change.edit);
            assert!(!erasure.edit(&mut change.edit));
        }
        erasure.document(&mut snapshot);
        assert!(!mentions_bob(&(&history.log, &snapshot)), "seed {seed}");
        assert_eq!(fold(&history.log[..split]), snapshot, "seed {seed}");
        assert_eq!(fold(&history.log), history.document, "seed {seed}");
    }
}
