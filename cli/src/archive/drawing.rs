//! A document's content, as the API gives it and as an export holds it.

use std::fmt::{self, Display};
use std::path::PathBuf;

use anyhow::anyhow;
use bytes::Bytes;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shapesync_model::{Asset, Attachments, Problem, Raw, ShapeMap, Shapes};

/// `S` is the form that the shapes are read in.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Drawing<S> {
    pub id: Option<String>,
    pub version: u64,
    pub title: Option<String>,
    pub meta: Option<Raw>,
    pub shapes: S,
    pub order: Vec<String>,
    pub attachments: Attachments,
    /// By the id of the asset.
    pub files: IndexMap<String, SavedFile>,
}

impl<S> Drawing<S> {
    pub fn meta(&self) -> Raw {
        self.meta.clone().unwrap_or_else(Raw::empty_object)
    }

    pub fn has_file(&self, asset: &Asset) -> bool {
        self.files.contains_key(&asset.id)
    }

    /// The files that are missing from lists of which others came along. Such a list has no place for a link.
    pub fn lost_attachments(&self) -> impl Iterator<Item = &Asset> {
        let lists = self.attachments.values().map(|assets| assets.as_slice());
        let saved_lists = lists.filter(|assets| assets.iter().any(|asset| self.has_file(asset)));
        saved_lists.flatten().filter(|asset| !self.has_file(asset))
    }

    /// The attachments that came without their files, and so can only keep their URLs.
    pub fn linked_attachments(&self) -> Attachments {
        let mut linked = self.attachments.clone();
        linked.retain(|_, assets| !assets.as_slice().iter().any(|asset| self.has_file(asset)));
        linked
    }
}

/// A document as the API answers it.
pub type Served = Drawing<IndexMap<String, Raw>>;

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SavedFile {
    /// From the export's folder.
    pub path: PathBuf,
    pub filename: String,
    pub content_type: String,
    /// In place of `path`, for a file that came inside the drawing.
    #[serde(skip)]
    pub bytes: Option<Bytes>,
}

impl Display for SavedFile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the file {}", self.filename)?;
        if self.bytes.is_none() { write!(out, " ({})", self.path.display()) } else { Ok(()) }
    }
}

/// What is wrong with a drawing, and where.
pub fn explain(problem: Problem) -> anyhow::Error {
    match problem.pointer.as_deref() {
        None | Some("") => anyhow!("{}", problem.detail()),
        Some(pointer) => anyhow!("at {pointer}: {}", problem.detail()),
    }
}

pub fn read_shapes(map: &str) -> shapesync_model::Result<ShapeMap> {
    let shapes = ShapeMap::read(map)?;
    shapes.check_finite(&Shapes::default()).map(|()| shapes)
}

/// `name` with only the characters that `is_kept` allows. If that changes it, a digest keeps it distinct.
pub fn tamed(name: &str, is_kept: impl Fn(char) -> bool) -> String {
    const LONGEST: usize = 128;
    if name.len() <= LONGEST && name.chars().all(&is_kept) && !name.trim_matches('.').is_empty() {
        return name.to_owned();
    }
    let lower = name.chars().map(|character| character.to_ascii_lowercase());
    let plain: String =
        lower.map(|character| if is_kept(character) { character } else { '-' }).take(60).collect();
    format!("{plain}-{}", hex::encode(&Sha256::digest(name)[..4]))
}
