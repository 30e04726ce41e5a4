//! The index of an export with history. Beside it, each document's log is a file with one change a line.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::drawing::SavedFile;

pub const HISTORY_FOLDER: &str = "history";

#[derive(Default, Deserialize, Serialize)]
pub struct Manifest {
    /// Where each one's log is, from the export's folder.
    pub documents: BTreeMap<String, PathBuf>,
    /// By the id of the asset.
    pub files: BTreeMap<String, MovedFile>,
    /// Only those who differ from a new user.
    pub users: BTreeMap<String, Standing>,
}

impl Manifest {
    pub fn path_in(folder: &Path) -> PathBuf {
        folder.join(HISTORY_FOLDER).join("manifest.json")
    }
}

#[derive(Deserialize, Serialize)]
pub struct MovedFile {
    #[serde(flatten)]
    pub saved: SavedFile,
    /// Without its origin. The file keeps this path.
    pub url: String,
    /// Its owner, unless that is a service key or is unknown.
    pub user: Option<String>,
}

/// The body of `PUT /v1/users/{id}`.
#[derive(Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Standing {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspended: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quota_bytes: Option<u64>,
}
