use serde_json::{Value, json};

use super::History;
use crate::{FileRef, ShapeMap};

fn dot(extra: Value) -> Value {
    let mut shape = json!({"type": "circle", "cx": 0, "cy": 0, "r": 1});
    shape.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    shape
}

/// What is left of `base` after two saves of it, theirs first.
fn merge(base: Value, theirs: Value, mine: Value) -> History {
    let mut history = History::with_shapes(&base);
    let base = history.document.clone();
    history.save(Some(&base), &theirs);
    history.save(Some(&base), &mine);
    history
}

fn merge_one(base: Value, theirs: Value, mine: Value) -> Value {
    let [base, theirs, mine] = [base, theirs, mine].map(|extra| json!({"1": dot(extra)}));
    merge(base, theirs, mine).shapes()["1"].clone()
}

#[test]
fn different_properties_both_survive_at_any_depth() {
    let merged = merge_one(
        json!({}),
        json!({"r": 2, "meta": {"a": {"x": 1}}}),
        json!({"cx": 3, "meta": {"a": {"y": 2}}}),
    );
    assert_eq!(merged, dot(json!({"r": 2, "cx": 3, "meta": {"a": {"x": 1, "y": 2}}})));
}

#[test]
fn removing_an_object_keeps_what_someone_else_added_to_it() {
    let merged = merge_one(json!({"meta": {"a": 1}}), json!({"meta": {"a": 1, "b": 2}}), json!({}));
    assert_eq!(merged, dot(json!({"meta": {"b": 2}})));
}

#[test]
fn an_edit_inside_what_someone_else_replaced_still_lands() {
    let merged = merge_one(json!({"extra": {"a": 1}}), json!({"extra": 5}), json!({"extra": {"a": 2}}));
    assert_eq!(merged, dot(json!({"extra": {"a": 2}})));
}

#[test]
fn a_number_spelt_another_way_is_no_edit() {
    assert_eq!(merge_one(json!({"r": 20.0}), json!({"r": 7}), json!({"r": 20}))["r"], 7);
}

#[test]
fn an_edit_does_not_reach_a_new_shape_that_took_the_id() {
    let mut history = History::with_shapes(&json!({"1": dot(json!({}))}));
    let base = history.document.clone();
    let successor = dot(json!({"r": 9}));
    history.change(&json!([{"op": "delete", "id": "1"}, {"op": "create", "id": "1", "shape": successor}]));
    history.save(Some(&base), &json!({"1": dot(json!({"cx": 4}))}));
    history.save(Some(&base), &json!({}));
    assert_eq!(history.shapes(), json!({"1": successor}));
}

#[test]
fn colliding_ids_get_free_ones() {
    let long = "x".repeat(128);
    let side = |r: u32| json!({"3": dot(json!({"r": r})), "a": dot(json!({"r": r})), "a-2": dot(json!({})), &long: dot(json!({"r": r}))});
    let history = merge(json!({"9": dot(json!({}))}), side(2), side(3));
    let renamed = json!(history.log.last().unwrap().edit.renamed);
    assert_eq!(renamed, json!({"3": "10", "a": "a-3", &long: format!("{}-4", &long[..126])}));
}

#[test]
fn integer_ids_stack_in_numeric_order() {
    let shape = dot(json!({}));
    let map =
        ShapeMap::read(&format!(r#"{{"z":{shape},"10":{shape},"ignoreme":false,"a":{shape},"2":{shape}}}"#))
            .unwrap();
    assert_eq!(map.iter().map(|(id, _)| id).collect::<Vec<_>>(), ["2", "10", "z", "a"]);
    let history =
        merge(json!({"1": shape}), json!({"1": shape, "4": shape}), json!({"1": shape, "3": shape}));
    assert_eq!(history.document.shapes.order(), ["1", "3", "4"]);
}

#[test]
fn files_are_found_however_their_slashes_are_written() {
    let (asset, secret) = ("a".repeat(24), "b".repeat(40));
    for text in [
        format!("https://cdn.example/files/{asset}/{secret}?variant=thumb"),
        format!(r"\/files\/{asset}\/{secret}"),
    ] {
        assert_eq!(
            FileRef::find_all(&text),
            [FileRef { asset: asset.clone(), secret: secret.clone() }].into()
        );
    }
    assert!(FileRef::find_all(&format!("/files/{asset}/é{secret} /files/é")).is_empty());
}
