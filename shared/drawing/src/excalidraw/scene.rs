//! A document's elements as the editor shows them, with what concurrent edits can leave behind mended.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use serde_json::json;
use shapesync_model::{Raw, Shapes};

use super::element::{Element, TYPE_PREFIX};
use super::ids;
use super::labels;
use super::overflow::{self, PART_TYPE};
use crate::paint::Ink;

pub(super) const NOT_UPLOADED: &str = "its image has not been uploaded";

pub(crate) enum Entry<'a> {
    /// With the element's id.
    Element(String),
    /// A shape of another kind.
    Other(&'a Raw),
    /// With the reason.
    Broken(&'static str),
}

pub(crate) struct Scene<'a> {
    /// From back to front, each with its shape's id.
    pub entries: Vec<(&'a str, Entry<'a>)>,
    /// By their own ids.
    pub elements: IndexMap<String, Element>,
    /// The id of each container's label.
    pub labels: HashMap<String, String>,
    /// The `file` of each image, by its `fileId`. Any element's serves all that show the image.
    pub files: IndexMap<String, Element>,
}

impl<'a> Scene<'a> {
    pub fn of(shapes: &'a Shapes) -> Self {
        let (entries, labels) = (Vec::new(), HashMap::new());
        let mut scene = Self { entries, elements: IndexMap::new(), labels, files: IndexMap::new() };
        for (id, shape) in shapes.iter() {
            if let Some(entry) = scene.read(id, shape, shapes) {
                scene.entries.push((id, entry));
            }
        }
        scene.assign_labels();
        scene.raise_labels();
        scene.join_arrows();
        scene
    }

    /// The colour of the canvas, if the document is Excalidraw's.
    pub fn background(&self, meta: &Raw) -> Option<Ink> {
        let chosen = shared_state(meta).text("viewBackgroundColor").and_then(|color| Ink::parse(&color).ok());
        chosen.or_else(|| (!self.elements.is_empty()).then(|| Ink::grey(u8::MAX)))
    }

    fn read(&mut self, shape_id: &str, shape: &'a Raw, shapes: &Shapes) -> Option<Entry<'a>> {
        // Spares the shapes of other editors a second parsing.
        let may_be_ours = shape.get().contains(TYPE_PREFIX) || shape.get().contains(PART_TYPE);
        let element = may_be_ours.then(|| serde_json::from_str::<Element>(shape.get()).ok()).flatten();
        let element = element.unwrap_or_default();
        let stored_type = element.kind();
        let Some(kind) = stored_type.strip_prefix(TYPE_PREFIX) else {
            return (stored_type != PART_TYPE).then_some(Entry::Other(shape));
        };
        let Some(mut element) = overflow::join(shape_id, element, shapes) else {
            return Some(Entry::Broken("some of the shapes that hold its parts are missing"));
        };
        let id = element
            .text("id")
            .filter(|id| ids::shape_id(id) == shape_id)
            .unwrap_or_else(|| shape_id.to_owned());
        element.set("id", &id);
        element.set("type", kind);
        if let Some((file_id, file)) = element.text("fileId").zip(element.get::<Element>("file")) {
            element.0.shift_remove("file");
            // Such a URL stands in for an upload that waits on someone's device.
            if file.text("url").is_some_and(|url| !url.starts_with("asset:")) {
                self.files.entry(file_id).or_insert(file);
            }
        }
        if kind == "text" && element.text("containerId").is_none() {
            labels::rewrap(&mut element, None);
        }
        self.elements.insert(id.clone(), element);
        Some(Entry::Element(id))
    }

    /// A label goes with its container. Of two for one container, the one with the higher id becomes a free text.
    fn assign_labels(&mut self) {
        let container_of = |(id, text): (&String, &Element)| {
            Some((id.clone(), text.text("containerId").filter(|_| text.kind() == "text")?))
        };
        let mut claims: Vec<_> = self.elements.iter().filter_map(container_of).collect();
        claims.sort();
        let mut orphans = HashSet::new();
        for (id, container_id) in claims {
            let container = self.elements.get(&container_id).map(labels::Container::of);
            let Some(text) = self.elements.get_mut(&id) else { continue };
            match container {
                None => _ = orphans.insert(id),
                Some(_) if self.labels.contains_key(&container_id) => text.set("containerId", ()),
                Some(container) => {
                    labels::rewrap(text, Some(&container));
                    labels::follow(text, &container);
                    self.labels.insert(container_id, id);
                }
            }
        }
        self.elements.retain(|id, _| !orphans.contains(id));
        self.entries.retain(|(_, entry)| !matches!(entry, Entry::Element(id) if orphans.contains(id)));
    }

    /// A label that lies under its container moves to just above it.
    fn raise_labels(&mut self) {
        let id_of = |entry: &Entry| if let Entry::Element(id) = entry { Some(id.clone()) } else { None };
        let places: HashMap<_, _> = self
            .entries
            .iter()
            .enumerate()
            .filter_map(|(place, (_, entry))| Some((id_of(entry)?, place)))
            .collect();
        let mut raised = HashMap::new();
        for (container, label) in &self.labels {
            if let Some((&from, &to)) =
                places.get(label).zip(places.get(container)).filter(|(from, to)| from < to)
            {
                raised.insert(from, to);
            }
        }
        let mut entries: Vec<_> = self.entries.drain(..).enumerate().collect();
        entries.sort_by_key(|(place, _)| raised.get(place).map_or((*place, false), |&to| (to, true)));
        self.entries.extend(entries.into_iter().map(|(_, entry)| entry));
    }

    /// Clears the references that dangle, and lists on each element what is bound to it.
    fn join_arrows(&mut self) {
        let mut bound = HashMap::<String, Vec<_>>::new();
        for (container, label) in &self.labels {
            bound.entry(container.clone()).or_default().push(json!({ "id": label, "type": "text" }));
        }
        for place in 0..self.elements.len() {
            let element = &self.elements[place];
            let is_arrow = element.kind() == "arrow";
            let arrow = json!({ "id": element.id(), "type": "arrow" });
            let references = [
                ("startBinding", element.bound_to("startBinding")),
                ("endBinding", element.bound_to("endBinding")),
                ("frameId", element.text("frameId")),
            ];
            for (name, target) in references.into_iter().filter_map(|(name, target)| Some((name, target?))) {
                if !self.elements.contains_key(&target) {
                    self.elements[place].set(name, ());
                } else if is_arrow && name != "frameId" {
                    let list = bound.entry(target).or_default();
                    list.extend((list.last() != Some(&arrow)).then(|| arrow.clone()));
                }
            }
        }
        for (id, element) in &mut self.elements {
            element.set("boundElements", bound.remove(id));
        }
    }
}

/// What a document's `meta` holds of Excalidraw's `appState`.
pub(super) fn shared_state(meta: &Raw) -> Element {
    let meta: Element = serde_json::from_str(meta.get()).unwrap_or_default();
    meta.get::<Element>("excalidraw").unwrap_or_default().into_shared_state()
}
