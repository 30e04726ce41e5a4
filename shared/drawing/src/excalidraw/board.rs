//! From an `.excalidraw` file to a document's content.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::json;
use shapesync_model::{Problem, Raw, Result, json};

use super::element::{Element, TYPE_PREFIX};
use super::ids::shape_id;
use super::overflow;

/// Each editor keeps these for itself, or derives them.
const NOT_STORED: [&str; 7] =
    ["version", "versionNonce", "updated", "index", "isDeleted", "boundElements", "boundElementIds"];

/// A file that has been read.
pub struct Board {
    /// The live ones, from back to front, each with an id of its own.
    elements: Vec<Element>,
    state: Element,
    images: IndexMap<String, Image>,
}

pub struct Image {
    pub id: String,
    pub mime_type: String,
    pub data_url: String,
}

pub struct Content {
    pub title: Option<String>,
    pub meta: Raw,
    /// From back to front.
    pub shapes: IndexMap<String, Raw>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Saved {
    r#type: Option<String>,
    elements: Option<Vec<Element>>,
    app_state: Option<Element>,
    files: Option<IndexMap<String, Option<Element>>>,
}

impl Board {
    pub fn read(file: &[u8]) -> Result<Self> {
        let saved: Saved = json::parse_bytes(file)?;
        let elements = match (saved.r#type.as_deref(), saved.elements) {
            (Some("excalidraw" | "excalidraw/clipboard"), elements) => elements.unwrap_or_default(),
            (None, Some(elements)) => elements,
            _ => {
                return Err(Problem::invalid(
                    "this is no Excalidraw drawing, whose `type` is \"excalidraw\"",
                ));
            }
        };
        let elements = live(elements)?;
        let used: HashSet<_> = elements.iter().filter_map(|element| element.text("fileId")).collect();
        let image = |(id, file): (String, Option<Element>)| {
            let data_url = file.as_ref().filter(|_| used.contains(&id))?.text("dataURL")?;
            let declared = data_url.strip_prefix("data:").and_then(|rest| rest.split([';', ',']).next());
            let mime_type = file?.text("mimeType").or(declared.map(str::to_owned))?;
            Some((id.clone(), Image { id, mime_type, data_url }))
        };
        let images = saved.files.into_iter().flatten().filter_map(image).collect();
        Ok(Self { elements, state: saved.app_state.unwrap_or_default(), images })
    }

    /// Those that live elements show, and whose bytes are in the file.
    pub fn images(&self) -> Vec<&Image> {
        self.images.values().filter(|image| image.data_url.starts_with("data:")).collect()
    }

    /// `urls` has, by each image's id, where it has been uploaded. Any other image stays inlined.
    pub fn into_content(self, urls: &HashMap<String, String>) -> Result<Content> {
        let mut shapes = IndexMap::new();
        for mut element in self.elements {
            let (own_id, kind) = (element.id(), element.kind());
            let id = shape_id(&own_id);
            element
                .0
                .retain(|name, _| !NOT_STORED.contains(&name.as_str()) && (name != "id" || id != own_id));
            element.set("type", format!("{TYPE_PREFIX}{kind}"));
            let image = element.text("fileId").and_then(|file| self.images.get(&file));
            if let Some(image) = image {
                let url = urls.get(&image.id).unwrap_or(&image.data_url);
                element.set("file", json!({ "url": url, "mimeType": image.mime_type }));
            }
            shapes.extend(overflow::split(id, element)?);
        }
        let (title, state) = (self.state.text("name"), self.state.into_shared_state());
        let mut meta = Element::default();
        meta.set("editor", "excalidraw");
        meta.set("excalidraw", state);
        Ok(Content { title, meta: Raw::of(&meta)?, shapes })
    }
}

fn live(saved: Vec<Element>) -> Result<Vec<Element>> {
    let (mut elements, mut ids) = (Vec::new(), HashSet::new());
    for (index, mut element) in saved.into_iter().enumerate() {
        match element.kind().as_str() {
            _ if element.get("isDeleted") == Some(true) => continue,
            // Old files hold the box with which someone was selecting.
            "selection" => continue,
            "draw" => element.set("type", "line"),
            "" => return Err(Problem::invalid("an element needs a `type`").at(format!("/elements/{index}"))),
            _ => {}
        }
        if matches!(element.kind().as_str(), "line" | "arrow")
            && element.0.get("points").is_none_or(|points| points.get() == "null")
        {
            let size = ["width", "height"].map(|side| element.number(side).unwrap_or_default());
            element.set("points", [[0.0; 2], size]);
        }
        // Excalidraw too keeps an element whose id is missing or taken, under a new one.
        while element.id().is_empty() || !ids.insert(element.id()) {
            element.set("id", format!("{}-{index}", element.id()));
        }
        elements.push(element);
    }
    for element in &mut elements {
        if element.text("containerId").is_some_and(|container| !ids.contains(&container)) {
            element.set("containerId", ());
        }
    }
    Ok(elements)
}
