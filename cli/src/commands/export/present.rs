//! A document's present content as JSON, with the files that it refers to.

use std::collections::BTreeSet;

use anyhow::Result;
use shapesync_model::{FileRef, Raw};

use super::folder::{Folder, portable_name};
use crate::archive::drawing::Served;
use crate::progress::{Progress, counted};

pub async fn export(folder: &mut Folder<'_>, progress: &Progress, id: &str) -> Result<String> {
    let mut drawing: Served = folder.api.get(&format!("/v1/documents/{id}")).await?;
    for file in files_of(&drawing) {
        let saved = folder.save(&file, id, progress).await?;
        drawing.files.extend(saved.map(|saved| (file.asset, saved)));
    }
    let path = folder.path.join(format!("{}.json", portable_name(id)));
    folder.write(&path, serde_json::to_string_pretty(&drawing)? + "\n").await?;
    Ok(format!("{}, {}", counted(drawing.shapes.len(), "shape"), counted(drawing.files.len(), "file")))
}

fn files_of(drawing: &Served) -> BTreeSet<FileRef> {
    let values = drawing.shapes.values().chain(&drawing.meta).map(Raw::get);
    let attached = drawing.attachments.values().flat_map(|assets| assets.as_slice());
    values.chain(attached.map(|asset| asset.url.as_str())).flat_map(FileRef::find_all).collect()
}
