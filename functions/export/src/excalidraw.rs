//! A document as an `.excalidraw` file, with the bytes of its images inside.

use std::collections::HashMap;

use shapesync_assets::{Assets, Original};
use shapesync_drawing::excalidraw::{ImageLink, SceneFile};
use shapesync_model::{Document, Result};

use crate::images::{Source, data_url};
use crate::reply::Export;

pub async fn export(assets: &Assets, document: &Document) -> Result<Export> {
    let file = SceneFile::of(document);
    let (mut source, mut images) = (Source::new(assets), HashMap::new());
    for ImageLink { id, url, mime_type } in file.images() {
        let inline = |file: Original| {
            let url = data_url(&mime_type.unwrap_or(file.content_type), &file.bytes);
            let bytes = url.len();
            Ok((url, bytes))
        };
        images.insert(id, source.embed(&url, inline).await?);
    }
    let (bytes, undrawn) = file.write(&images)?;
    Ok(Export { bytes, undrawn })
}
