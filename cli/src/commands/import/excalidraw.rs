//! Reads an Excalidraw file as a drawing whose images are files that came along.

use std::collections::HashMap;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use sha2::{Digest, Sha256};
use shapesync_assets::DataUrl;
use shapesync_drawing::excalidraw::{Board, Content, Image};
use shapesync_model::{FileRef, ShapeMap};

use crate::archive::drawing::{Drawing, SavedFile, explain, read_shapes};
use crate::archive::file_urls;

/// The server tells the type from the bytes. Declared as an image, a damaged one would be refused and lost.
const ANY_TYPE: &str = "application/octet-stream";

pub fn read(text: &str) -> Result<Drawing<ShapeMap>> {
    let board = Board::read(text.as_bytes()).map_err(explain)?;
    let (mut urls, mut files) = (HashMap::new(), IndexMap::new());
    for image in board.images() {
        let (stand_in, file) = extract(image).with_context(|| format!("the image {}", image.id))?;
        urls.insert(image.id.clone(), file_urls::path_of(&stand_in));
        files.insert(stand_in.asset, file);
    }
    let Content { title, meta, shapes: stacked } = board.into_content(&urls).map_err(explain)?;
    let mut shapes = read_shapes(&serde_json::to_string(&stacked)?).map_err(explain)?;
    shapes.arrange(&Vec::from_iter(stacked.into_keys())).map_err(explain)?;
    Ok(Drawing { title, meta: Some(meta), shapes, files, ..Drawing::default() })
}

/// The reference stands in for the file's URL until it is uploaded. It follows from the bytes, so that a
/// second import of the same file is recognised.
fn extract(image: &Image) -> Result<(FileRef, SavedFile)> {
    let bytes = DataUrl::read(&image.data_url).map_err(explain)?.bytes;
    let mut asset = hex::encode(Sha256::digest(&bytes));
    let secret = asset.split_off(FileRef::ASSET_DIGITS);
    let extension = image.mime_type.split(['/', '+']).nth(1).filter(|name| name.len() <= 4).unwrap_or("bin");
    let file = SavedFile {
        path: Default::default(),
        filename: format!("{asset}.{extension}"),
        content_type: ANY_TYPE.to_owned(),
        bytes: Some(bytes.into()),
    };
    Ok((FileRef { asset, secret }, file))
}
