//! One element. Its properties stay as they were written, and a value of the wrong kind counts as absent.

use indexmap::IndexMap;
use kurbo::{Point, Rect};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shapesync_model::Raw;

use crate::properties::well_formed;

pub(super) const TYPE_PREFIX: &str = "excalidraw:";

/// What documents share of Excalidraw's `appState`.
const SHARED_STATE: [&str; 4] = ["viewBackgroundColor", "gridSize", "gridStep", "gridModeEnabled"];

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Element(pub IndexMap<String, Raw>);

impl Element {
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_str(&well_formed(self.0.get(name)?.get())).ok()
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.get(name)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name)
    }

    pub fn id(&self) -> String {
        self.text("id").unwrap_or_default()
    }

    pub fn kind(&self) -> String {
        self.text("type").unwrap_or_default()
    }

    pub fn set(&mut self, name: &str, value: impl Serialize) {
        // Only a map with keys that are not text can fail, and we write none.
        if let Ok(value) = Raw::of(&value) {
            self.0.insert(name.to_owned(), value);
        }
    }

    pub fn origin(&self) -> Point {
        Point::new(self.number("x").unwrap_or_default(), self.number("y").unwrap_or_default())
    }

    /// Before it is turned. A line's points may lie outside it.
    pub fn area(&self) -> Rect {
        let size = (self.number("width").unwrap_or_default(), self.number("height").unwrap_or_default());
        Rect::from_origin_size(self.origin(), size)
    }

    /// In the drawing's coordinates. Very old lines have none, and run across their box.
    pub fn points(&self) -> Vec<Point> {
        let listed: Vec<Vec<f64>> = self.get("points").unwrap_or_default();
        let offsets = listed.iter().filter_map(|point| Some((*point.first()?, *point.get(1)?)));
        let origin = self.origin();
        let points: Vec<_> = offsets.map(|offset| origin + offset).collect();
        if points.len() >= 2 || self.kind() == "freedraw" {
            return points;
        }
        vec![
            origin,
            origin + (self.number("width").unwrap_or_default(), self.number("height").unwrap_or_default()),
        ]
    }

    /// For an `appState`.
    pub fn into_shared_state(mut self) -> Self {
        self.0.retain(|name, value| SHARED_STATE.contains(&name.as_str()) && value.get() != "null");
        self
    }

    /// The element that an arrow's `startBinding` or `endBinding` names.
    pub fn bound_to(&self, end: &str) -> Option<String> {
        self.get::<Self>(end)?.text("elementId")
    }
}
