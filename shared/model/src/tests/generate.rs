//! Random values, shapes and ops, from few enough names that they often meet.

use fastrand::Rng;
use serde_json::{Value, json};

use super::History;
use crate::{Origin, json};

const KEYS: [&str; 7] = ["a", "b", "1", "", "x/y", "~0", "é\"\n"];

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

pub fn id(rng: &mut Rng) -> String {
    pick(rng, &["1", "2", "3", "10", "07", "a", "b", "c", "d:e"]).to_owned()
}

fn value(rng: &mut Rng, depth: u32) -> Value {
    match rng.u32(..if depth == 0 { 2 } else { 5 }) {
        0 => json!(rng.i32(-3..3)),
        1 => pick(
            rng,
            &[json!(null), json!(true), json!(""), json!("{\\"), json!(1e300), json!([]), json!({})],
        ),
        2 => json!([value(rng, depth - 1)]),
        _ => object(rng, depth - 1),
    }
}

fn object(rng: &mut Rng, depth: u32) -> Value {
    (0..rng.u32(..4)).map(|_| (pick(rng, &KEYS), value(rng, depth))).collect()
}

pub fn shape(rng: &mut Rng) -> Value {
    let mut shape = match rng.u32(..3) {
        0 => json!({"type": "circle", "cx": rng.u32(..3), "cy": 0, "r": 1}),
        1 => json!({"type": "text", "x": rng.u32(..3), "y": 0, "content": pick(rng, &KEYS)}),
        _ => json!({"type": "acme:thing", "/odd": value(rng, 2)}),
    };
    if rng.bool() {
        shape["meta"] = object(rng, 2);
    }
    shape
}

pub fn shapes(rng: &mut Rng) -> Value {
    (0..rng.u32(..8)).map(|_| (id(rng), shape(rng))).collect()
}

fn place(rng: &mut Rng) -> Value {
    match rng.u32(..3) {
        0 => json!({"above": id(rng)}),
        1 => json!({"below": id(rng)}),
        _ => json!(pick(rng, &["front", "back", "forward", "backward"])),
    }
}

fn meta_pointer(rng: &mut Rng) -> String {
    (0..rng.u32(1..3)).fold("/meta".to_owned(), |pointer, _| pointer + &json::pointer(pick(rng, &KEYS)))
}

fn op(rng: &mut Rng) -> Value {
    match rng.u32(..10) {
        0..3 => json!({"op": "create", "id": id(rng), "shape": shape(rng), "to": place(rng)}),
        3..6 => {
            let key = meta_pointer(rng);
            let [set, from] = [(); 2].map(|()| json!({&key: value(rng, 2)}));
            json!({"op": "update", "id": id(rng), "set": set, "from": from, "unset": [meta_pointer(rng)]})
        }
        6 => json!({"op": "delete", "id": id(rng)}),
        7 => json!({"op": "document", "set": {"title": pick(rng, &KEYS), meta_pointer(rng): value(rng, 1)}}),
        _ => json!({"op": "reorder", "id": id(rng), "to": place(rng)}),
    }
}

pub fn ops(rng: &mut Rng) -> Value {
    (0..rng.u32(1..5)).map(|_| op(rng)).collect()
}

/// Adds `count` changes. A batch that is refused, for a pointer through a number, is drawn again.
pub fn extend(history: &mut History, rng: &mut Rng, count: usize) {
    let target = history.log.len() + count;
    while history.log.len() < target {
        let origin = Origin::new(Some(id(rng)), Some(history.document.version)).unwrap();
        match history.decide(&ops(rng), origin) {
            Ok(decision) => history.take(decision),
            Err(problem) => assert_eq!(problem.status(), 422, "{problem}"),
        }
    }
}

pub fn history(rng: &mut Rng, count: usize) -> History {
    let mut history = History::with_shapes(&shapes(rng));
    extend(&mut history, rng, count);
    history
}
