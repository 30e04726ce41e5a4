//! From a document to an `.excalidraw` file.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::json;
use shapesync_model::{Document, Problem, Result, Timestamp};

use super::element::Element;
use super::scene::{Entry, NOT_UPLOADED, Scene, shared_state};
use crate::Undrawn;

const DIGITS: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// A file that still needs the bytes of its images.
pub struct SceneFile<'a> {
    scene: Scene<'a>,
    state: Element,
    updated_at: Timestamp,
}

pub struct ImageLink {
    pub id: String,
    pub url: String,
    pub mime_type: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Saved {
    r#type: &'static str,
    version: u8,
    source: &'static str,
    elements: Vec<Element>,
    app_state: Element,
    files: IndexMap<String, serde_json::Value>,
}

impl<'a> SceneFile<'a> {
    pub fn of(document: &'a Document) -> Self {
        let mut state = shared_state(&document.header.meta);
        if !document.header.title.is_empty() {
            state.set("name", &document.header.title);
        }
        Self { scene: Scene::of(&document.shapes), state, updated_at: document.updated_at }
    }

    pub fn images(&self) -> Vec<ImageLink> {
        let link = |(id, file): (&String, &Element)| {
            Some(ImageLink { id: id.clone(), url: file.text("url")?, mime_type: file.text("mimeType") })
        };
        self.scene.files.iter().filter_map(link).collect()
    }

    /// `images` has, by each image's id, its data URL or why it cannot be had. Gives the file, and the shapes
    /// that it lacks.
    pub fn write(
        mut self,
        images: &HashMap<String, Result<String, String>>,
    ) -> Result<(Vec<u8>, Vec<Undrawn>)> {
        let (mut elements, mut files, mut undrawn) = (Vec::new(), IndexMap::new(), Vec::new());
        let updated = self.updated_at.millis();
        for (shape_id, entry) in &self.scene.entries {
            let mut lack =
                |reason: &str| undrawn.push(Undrawn { id: (*shape_id).into(), reason: reason.into() });
            let element = match entry {
                Entry::Element(id) => Ok(std::mem::take(&mut self.scene.elements[id])),
                Entry::Other(_) => Err("it is none of Excalidraw's elements"),
                Entry::Broken(reason) => Err(*reason),
            };
            let Ok(mut element) = element.map_err(&mut lack) else { continue };
            if let Some(id) = element.text("fileId").filter(|id| !files.contains_key(id)) {
                match images.get(&id) {
                    Some(Ok(url)) => {
                        let mime_type = url.trim_start_matches("data:").split([';', ',']).next();
                        let file =
                            json!({ "id": id, "mimeType": mime_type, "dataURL": url, "created": updated });
                        files.insert(id, file);
                    }
                    Some(Err(reason)) => lack(reason),
                    None => lack(NOT_UPLOADED),
                }
            }
            if element.text("fileId").is_some_and(|id| files.contains_key(&id))
                && !element.0.contains_key("status")
            {
                element.set("status", "saved");
            }
            element.set("index", order_key(elements.len()));
            element.set("version", 1);
            element.set("versionNonce", 0);
            element.set("isDeleted", false);
            element.set("updated", updated);
            elements.push(element);
        }
        let saved = Saved {
            r#type: "excalidraw",
            version: 2,
            source: "Shapesync",
            elements,
            app_state: self.state,
            files,
        };
        Ok((serde_json::to_vec(&saved).map_err(Problem::internal)?, undrawn))
    }
}

/// The fractional index that Excalidraw would give: `a0` to `az`, `b00` to `bzz`, and so on.
fn order_key(mut place: usize) -> String {
    let mut digits = 1;
    while place >= DIGITS.len().pow(digits) {
        place -= DIGITS.len().pow(digits);
        digits += 1;
    }
    let digit = |power| DIGITS[place / DIGITS.len().pow(power) % DIGITS.len()];
    std::iter::once(b'a' + digits as u8 - 1).chain((0..digits).rev().map(digit)).map(char::from).collect()
}
