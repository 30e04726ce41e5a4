//! An element too large for one shape, such as a long stroke, keeps its largest properties in further shapes.

use serde::{Deserialize, Serialize};
use shapesync_model::{Raw, Result, Shapes};

use super::element::Element;
use super::ids::part_id;

pub(super) const PART_TYPE: &str = "shapesync:part";
const OVERFLOW: &str = "overflow";

const MAX_WHOLE_BYTES: usize = 200_000;
const MAX_REST_BYTES: usize = 100_000;
/// Escaping JSON as a string at most doubles it, which still fits a shape.
const PIECE_BYTES: usize = 100_000;

#[derive(Serialize, Deserialize)]
struct Part {
    r#type: String,
    text: String,
}

/// The shape, and then any parts that it needs, each with its id.
pub(super) fn split(id: String, mut shape: Element) -> Result<Vec<(String, Raw)>> {
    let whole = Raw::of(&shape)?;
    let mut bytes = whole.get().len();
    if bytes <= MAX_WHOLE_BYTES {
        return Ok(vec![(id, whole)]);
    }
    let mut sizes: Vec<_> = shape.0.iter().map(|(name, value)| (value.get().len(), name.clone())).collect();
    sizes.sort();
    let mut moved = Element::default();
    while let Some((size, name)) = sizes.pop().filter(|_| bytes > MAX_REST_BYTES) {
        moved.0.extend(shape.0.shift_remove_entry(&name));
        bytes -= size;
    }
    let (moved, mut shapes) = (Raw::of(&moved)?, Vec::new());
    let mut rest = moved.get();
    while !rest.is_empty() {
        let (piece, after) = rest.split_at(rest.floor_char_boundary(PIECE_BYTES));
        let part = Part { r#type: PART_TYPE.to_owned(), text: piece.to_owned() };
        shapes.push((part_id(&id, shapes.len()), Raw::of(&part)?));
        rest = after;
    }
    shape.set(OVERFLOW, shapes.len());
    shapes.insert(0, (id, Raw::of(&shape)?));
    Ok(shapes)
}

/// `None` if a part is missing, or belongs to another edit of the element.
pub(super) fn join(id: &str, mut shape: Element, shapes: &Shapes) -> Option<Element> {
    let Some(count) = shape.get::<usize>(OVERFLOW) else { return Some(shape) };
    let piece =
        |number| Some(serde_json::from_str::<Part>(shapes.get(&part_id(id, number))?.get()).ok()?.text);
    let moved: Element = serde_json::from_str(&(0..count).map(piece).collect::<Option<String>>()?).ok()?;
    shape.0.shift_remove(OVERFLOW);
    shape.0.extend(moved.0);
    Some(shape)
}
