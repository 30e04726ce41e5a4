//! What the catalog knows of one blob, and the file in the blob's folder that says so.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::SystemTime;
use std::{fs, io};

use s3s::dto::{ETag, ETagCondition};
use serde::{Deserialize, Serialize};

use super::blob::Blob;
use crate::data::write_whole;

/// Written into a blob's folder last of all, and removed first.
const ENTRY_FILE: &str = "entry.json";
/// Its name while a plain GET does not see the entry: an old version, or a delete marker.
const HIDDEN_FILE: &str = "hidden.json";

#[derive(Serialize, Deserialize, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Object(String),
    /// A multipart upload by its id. Its blob is empty, and holds the headers of the object to come.
    Upload(String),
    Part(String, i32),
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub slot: Slot,
    pub key: String,
    pub etag: String,
    pub size: u64,
    pub stored_at: SystemTime,
    #[serde(default)]
    pub is_delete_marker: bool,
    #[serde(skip)]
    pub blob: Blob,
    #[serde(skip)]
    is_hidden: bool,
}

impl Entry {
    pub fn store(slot: Slot, key: String, etag: String, size: u64, blob: Blob) -> io::Result<Self> {
        let stored_at = SystemTime::now();
        Self { slot, key, etag, size, stored_at, is_delete_marker: false, blob, is_hidden: false }.written()
    }

    pub fn store_delete_marker(key: &str, blob: Blob) -> io::Result<Self> {
        Self {
            slot: Slot::Object(key.to_owned()),
            key: key.to_owned(),
            etag: String::new(),
            size: 0,
            stored_at: SystemTime::now(),
            is_delete_marker: true,
            blob,
            is_hidden: true,
        }
        .written()
    }

    /// `None` if the blob never got an entry.
    pub fn read(blob: &Blob) -> io::Result<Option<Self>> {
        for (name, is_hidden) in [(ENTRY_FILE, false), (HIDDEN_FILE, true)] {
            match fs::read(blob.folder.join(name)) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                json => {
                    return Ok(Some(Self {
                        blob: blob.clone(),
                        is_hidden,
                        ..serde_json::from_slice(&json?)?
                    }));
                }
            }
        }
        Ok(None)
    }

    pub fn set_hidden(&mut self, is_hidden: bool) -> io::Result<()> {
        if is_hidden != self.is_hidden {
            fs::rename(self.file(self.is_hidden), self.file(is_hidden))?;
            self.is_hidden = is_hidden;
        }
        Ok(())
    }

    pub fn delete(self) -> io::Result<()> {
        fs::remove_file(self.file(self.is_hidden))?;
        fs::remove_dir_all(self.blob.folder)
    }

    pub fn version_id(&self) -> Option<String> {
        Some(self.blob.id().to_owned())
    }

    pub fn strong_etag(&self) -> Option<ETag> {
        Some(ETag::Strong(self.etag.clone()))
    }

    pub fn length(&self) -> Option<i64> {
        self.size.try_into().ok()
    }

    pub fn meets(&self, condition: &ETagCondition) -> bool {
        condition.as_etag().is_none_or(|etag| etag.value() == self.etag)
    }

    fn written(self) -> io::Result<Self> {
        write_whole(&self.file(self.is_hidden), &serde_json::to_vec(&self)?)?;
        Ok(self)
    }

    fn file(&self, is_hidden: bool) -> PathBuf {
        self.blob.folder.join(if is_hidden { HIDDEN_FILE } else { ENTRY_FILE })
    }
}
