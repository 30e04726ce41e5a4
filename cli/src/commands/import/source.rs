//! Finds the drawings in a JSON file: one of ours, Excalidraw's, a bare map of shapes, or a Firebase export.

use anyhow::{Context, Result, bail};
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::value::RawValue;
use shapesync_model::{Raw, ShapeMap, json};

use super::excalidraw;
use crate::archive::drawing::{Drawing, explain, read_shapes};

/// What the API and its exports put in a document. The last four say nothing that an import keeps.
const DOCUMENT_KEYS: &str =
    "id version title meta shapes order attachments files source role createdAt updatedAt";

#[derive(Default)]
pub struct Found<'a> {
    /// Each with its key in the file. A drawing that is the whole file has none.
    pub drawings: Vec<(Option<String>, &'a RawValue)>,
    /// The keys beside `shapes` in a Firebase export.
    pub passed_over: Vec<String>,
}

/// `path` leads to the part of the file to look at, as a Firebase path does.
pub fn find<'a>(text: &'a str, path: &str) -> Result<Found<'a>> {
    let mut node: &RawValue = json::parse(text).map_err(explain)?;
    let mut last_key = None;
    for key in path.split('/').filter(|key| !key.is_empty()) {
        node = children(node).get(key).with_context(|| format!("there is no {key:?} on the path {path}"))?;
        last_key = Some(key.to_owned());
    }
    if is_drawing(node) {
        return Ok(Found { drawings: vec![(last_key, node)], ..Found::default() });
    }
    let mut siblings = children(node);
    let (members, passed_over) = match siblings.shift_remove("shapes") {
        Some(shapes) => (children(shapes), siblings.into_keys().collect()),
        None => (siblings, Vec::new()),
    };
    // Firebase stores nothing empty, so an empty value is no sign of a drawing.
    if !members.values().any(|member| is_drawing(member) && !matches!(member.get(), "{}" | "[]")) {
        bail!(
            "it holds no drawing: expected a document, an Excalidraw file, a map of shapes that each have a \"type\", \
             or a Firebase export of such maps (--path says where in it they are)"
        );
    }
    Ok(Found { drawings: members.into_iter().map(|(key, node)| (Some(key), node)).collect(), passed_over })
}

/// Checks every shape, so that a bad one is found before anything is stored.
pub fn read(node: &RawValue) -> Result<Drawing<ShapeMap>> {
    if is_excalidraw(node) {
        return excalidraw::read(node.get());
    }
    if !is_document(node) {
        return Ok(Drawing { shapes: read_shapes(node.get()).map_err(explain)?, ..Drawing::default() });
    }
    let Drawing::<Option<Raw>> { id, version, title, meta, shapes, order, attachments, files } =
        json::parse_object(node.get()).map_err(explain)?;
    let shapes = read_shapes(shapes.as_ref().map_or("{}", Raw::get));
    let mut shapes = shapes.map_err(|problem| explain(problem.at("/shapes")))?;
    shapes.arrange(&order).map_err(|problem| explain(problem.at("/order")))?;
    if meta.as_ref().is_some_and(|meta| !meta.get().starts_with('{')) {
        bail!("at /meta: \"meta\" must be an object");
    }
    meta.iter()
        .try_for_each(|meta| json::check_finite(meta.get()))
        .map_err(|problem| explain(problem.at("/meta")))?;
    Ok(Drawing { id, version, title, meta, shapes, order, attachments, files })
}

/// The keys of a document that `read` leaves out.
pub fn unknown_keys(node: &RawValue) -> Vec<String> {
    let is_unknown = |key: &String| DOCUMENT_KEYS.split(' ').all(|known| known != key);
    if is_document(node) { children(node).into_keys().filter(is_unknown).collect() } else { Vec::new() }
}

fn is_drawing(node: &RawValue) -> bool {
    match shapes_of(node) {
        Some(shapes) => is_shape_map(shapes),
        None => is_excalidraw(node) || is_document(node) || is_shape_map(node),
    }
}

/// The oldest files have no `type`.
fn is_excalidraw(node: &RawValue) -> bool {
    let members = children(node);
    let starts =
        |key: &str, start: &str| members.get(key).is_some_and(|value| value.get().starts_with(start));
    starts("type", "\"excalidraw") || (starts("elements", "[") && !members.contains_key("shapes"))
}

fn is_document(node: &RawValue) -> bool {
    shapes_of(node).is_some() || children(node).get("title").is_some_and(|title| title.get().starts_with('"'))
}

/// The value of `shapes`, unless that is only the id of a shape.
fn shapes_of(node: &RawValue) -> Option<&RawValue> {
    children(node).get("shapes").copied().filter(|shapes| !is_shape(shapes))
}

fn is_shape_map(node: &RawValue) -> bool {
    let members = children(node);
    node.get().starts_with(['{', '['])
        && (members.is_empty() || members.values().any(|member| is_shape(member)))
}

fn is_shape(node: &RawValue) -> bool {
    #[derive(Deserialize)]
    struct Typed {
        #[serde(rename = "type")]
        _name: String,
    }
    node.get().starts_with('{') && serde_json::from_str::<Typed>(node.get()).is_ok()
}

/// The members of an object, or of the array with holes that Firebase makes of one with integer keys.
fn children(node: &RawValue) -> IndexMap<String, &RawValue> {
    let mut members: IndexMap<String, &RawValue> = match serde_json::from_str::<Vec<&RawValue>>(node.get()) {
        Ok(items) => items.into_iter().enumerate().map(|(index, item)| (index.to_string(), item)).collect(),
        Err(_) => serde_json::from_str(node.get()).unwrap_or_default(),
    };
    members.retain(|key, member| member.get() != "null" && key != "ignoreme");
    members
}
