//! Names an export by everything that its bytes depend on.

use std::collections::BTreeSet;

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_assets::Assets;
use shapesync_model::{Document, FileRef, Problem, Result};
use shapesync_runtime::secret::digest;

use crate::Options;
use crate::format::Format;

/// Each costs a read at every request. A change to any further file shows when the kept export expires.
const MAX_WATCHED_FILES: usize = 200;
const CONCURRENT_READS: usize = 8;

pub async fn fingerprint(assets: &Assets, document: &Document, options: &Options) -> Result<String> {
    let Options { format, width, .. } = options;
    let depends_on = match format {
        Format::Json => assets.files_url().to_owned(),
        _ => present_files(assets, document).await?,
    };
    let width = width.filter(|_| *format == Format::Png);
    // After a restore of the table, a number alone may name another version than before.
    let version = (document.id(), document.version, document.updated_at);
    let release = env!("CARGO_PKG_VERSION");
    Ok(digest(&format!("{release} {} {width:?} {version:?} {depends_on}", format.extension())))
}

/// A file can arrive or be deleted with no new version of the document.
async fn present_files(assets: &Assets, document: &Document) -> Result<String> {
    let files: BTreeSet<_> =
        document.shapes.iter().flat_map(|(_, shape)| FileRef::find_all(shape.get())).collect();
    let watched: Vec<FileRef> = files.into_iter().rev().take(MAX_WATCHED_FILES).collect();
    let marks = stream::iter(watched).map(|file| async move {
        Ok::<_, Problem>(if assets.find(&file).await?.is_some() { '+' } else { '-' })
    });
    marks.buffered(CONCURRENT_READS).try_collect().await
}
