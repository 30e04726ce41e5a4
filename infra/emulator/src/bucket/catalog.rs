//! Which blob holds which version or part. One lock around it makes conditional writes atomic.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::ops::Bound;
use std::path::Path;
use std::{fs, io};

use s3s::dto::ETagCondition;
use s3s::{S3Error, S3Result, s3_error};

use super::blob::{Blob, Draft, FOLDER_PREFIX};
use super::entry::{Entry, Slot};

#[derive(Default)]
pub struct Catalog {
    /// The versions of each key, oldest first.
    objects: BTreeMap<String, Vec<Entry>>,
    /// Multipart uploads and their parts.
    unfinished: BTreeMap<Slot, Entry>,
}

impl Catalog {
    /// Also clears away what a kill left half written or half replaced.
    pub fn load(root: &Path) -> io::Result<Self> {
        let mut entries = Vec::new();
        for folder in fs::read_dir(root)? {
            let folder = folder?;
            if !folder.file_name().to_string_lossy().starts_with(FOLDER_PREFIX) {
                continue;
            }
            let blob = Blob { folder: folder.path() };
            match Entry::read(&blob) {
                Ok(Some(entry)) => entries.push(entry),
                Ok(None) => fs::remove_dir_all(blob.folder)?,
                Err(error) if matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {
                    tracing::error!(%error, folder = %blob.folder.display(), "a file is damaged");
                }
                Err(error) => return Err(error),
            }
        }
        entries.sort_by_key(|entry| entry.stored_at);
        let mut catalog = Self::default();
        entries.into_iter().try_for_each(|entry| catalog.insert(entry))?;
        Ok(catalog)
    }

    /// The version with this id, or else the latest.
    pub fn object(&self, key: &str, version_id: Option<&str>) -> S3Result<&Entry> {
        let mut newest_first = self.objects.get(key).into_iter().flatten().rev();
        let Some(id) = version_id else {
            return newest_first
                .next()
                .filter(|latest| !latest.is_delete_marker)
                .ok_or_else(|| s3_error!(NoSuchKey));
        };
        let version =
            newest_first.find(|version| version.blob.id() == id).ok_or_else(|| s3_error!(NoSuchVersion))?;
        if version.is_delete_marker { Err(s3_error!(MethodNotAllowed)) } else { Ok(version) }
    }

    /// By key from `first` on, and for each key the newest first. Each says whether it is its key's latest.
    pub fn versions_from<'a>(&'a self, first: &str) -> impl Iterator<Item = (&'a Entry, bool)> + use<'a> {
        let keys = self.objects.range::<str, _>((Bound::Included(first), Bound::Unbounded));
        keys.flat_map(|(_, versions)| {
            versions.iter().rev().enumerate().map(|(age, version)| (version, age == 0))
        })
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &Entry> {
        self.unfinished.values()
    }

    /// In order, from `first` on.
    pub fn unfinished_from(&self, first: Slot) -> impl Iterator<Item = &Entry> {
        self.unfinished.range(first..).map(|(_, entry)| entry)
    }

    pub fn part(&self, upload_id: &str, number: i32) -> Option<&Entry> {
        self.unfinished.get(&Slot::Part(upload_id.to_owned(), number))
    }

    pub fn upload(&self, id: &str, key: &str) -> S3Result<&Entry> {
        let upload = self.unfinished.get(&Slot::Upload(id.to_owned())).filter(|upload| upload.key == key);
        upload.ok_or_else(|| s3_error!(NoSuchUpload))
    }

    pub fn check_overwrite(
        &self,
        key: &str,
        if_match: Option<&ETagCondition>,
        if_none_match: Option<&ETagCondition>,
    ) -> S3Result<()> {
        let meets =
            |condition: &ETagCondition| self.object(key, None).is_ok_and(|object| object.meets(condition));
        if if_match.is_none_or(meets) && !if_none_match.is_some_and(meets) {
            return Ok(());
        }
        Err(s3_error!(PreconditionFailed))
    }

    /// Gives the id of the version.
    pub fn publish(
        &mut self,
        slot: Slot,
        key: String,
        etag: String,
        draft: &mut Draft,
    ) -> S3Result<Option<String>> {
        self.add(Entry::store(slot, key, etag, draft.size, draft.keep()))
    }

    /// What a delete without a version id does. It frees nothing.
    pub fn add_delete_marker(&mut self, root: &Path, key: &str) -> S3Result<Option<String>> {
        self.add(Blob::make(root).and_then(|blob| Entry::store_delete_marker(key, blob)))
    }

    /// Says whether it was a delete marker. If it was the latest, the version before it becomes that.
    pub fn remove_version(&mut self, key: &str, version_id: &str) -> S3Result<bool> {
        let Some(versions) = self.objects.get_mut(key) else { return Ok(false) };
        let Some(index) = versions.iter().position(|version| version.blob.id() == version_id) else {
            return Ok(false);
        };
        let removed = versions.remove(index);
        let was_marker = removed.is_delete_marker;
        removed.delete().and_then(|()| show_latest(versions)).map_err(S3Error::internal_error)?;
        if versions.is_empty() {
            self.objects.remove(key);
        }
        Ok(was_marker)
    }

    pub fn end_upload(&mut self, upload_id: &str) -> S3Result<()> {
        let is_of_upload = |slot: &Slot, _: &mut Entry| matches!(slot, Slot::Upload(id) | Slot::Part(id, _) if id == upload_id);
        let mut ended = self.unfinished.extract_if(.., is_of_upload);
        ended.try_for_each(|(_, entry)| entry.delete()).map_err(S3Error::internal_error)
    }

    fn add(&mut self, stored: io::Result<Entry>) -> S3Result<Option<String>> {
        let entry = stored.map_err(S3Error::internal_error)?;
        let version_id = entry.version_id();
        self.insert(entry).map_err(S3Error::internal_error)?;
        Ok(version_id)
    }

    fn insert(&mut self, entry: Entry) -> io::Result<()> {
        if !matches!(entry.slot, Slot::Object(_)) {
            return self.unfinished.insert(entry.slot.clone(), entry).map_or(Ok(()), Entry::delete);
        }
        let versions = self.objects.entry(entry.key.clone()).or_default();
        versions.last_mut().map_or(Ok(()), |replaced| replaced.set_hidden(true))?;
        versions.push(entry);
        show_latest(versions)
    }
}

fn show_latest(versions: &mut [Entry]) -> io::Result<()> {
    versions.last_mut().map_or(Ok(()), |latest| latest.set_hidden(latest.is_delete_marker))
}
