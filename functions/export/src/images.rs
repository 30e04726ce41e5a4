//! Finds the images of a drawing: our own files, and `data:` URLs. Nothing else is ever fetched.

use std::time::{Duration, Instant};

use bytes::Bytes;
use shapesync_assets::{Assets, DataUrl};
use shapesync_drawing::{Drawing, Image, Images, WantedImage};
use shapesync_imaging::{ImageError, OutputFormat, Picture, make_variant};
use shapesync_model::{FileRef, Problem, Result};
use shapesync_sniff::Size;

/// What the function's memory holds beside the copies that writing the export makes.
const MAX_EMBEDDED_BYTES: usize = 150 << 20;

/// API Gateway waits 29 seconds. An export that names the images it lacks is better than none.
const TIME_FOR_IMAGES: Duration = Duration::from_secs(18);

/// How images are fitted to the export.
#[derive(Clone, Copy)]
pub struct Placement {
    /// Pixels for each unit of the drawing.
    pub scale: f64,
    pub max_side: f64,
    pub prepare: fn(&[u8], Size) -> Result<Picture, ImageError>,
}

enum Failure {
    /// The export goes on without the image, and gives this reason.
    Lacking(String),
    /// The store failed, and asking again may well give the whole picture.
    Fatal(Problem),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        if problem.status() < 500 { Self::Lacking(problem.detail().to_owned()) } else { Self::Fatal(problem) }
    }
}

impl From<ImageError> for Failure {
    fn from(error: ImageError) -> Self {
        Self::Lacking(error.to_string())
    }
}

/// `name` takes each picture, and gives the `href` to write for it.
pub async fn gather<'a>(
    assets: &Assets,
    drawing: &'a Drawing<'_>,
    placement: Placement,
    mut name: impl FnMut(Picture) -> String,
) -> Result<Images<'a>> {
    let (started, mut embedded_bytes) = (Instant::now(), 0);
    let mut images = Images::new();
    for wanted in drawing.wanted_images() {
        let found = if started.elapsed() < TIME_FOR_IMAGES && embedded_bytes < MAX_EMBEDDED_BYTES {
            picture(assets, &wanted, placement).await
        } else {
            Err(Failure::Lacking("the document has more images than one export can hold".into()))
        };
        let image = match found {
            Ok(picture) => {
                embedded_bytes += picture.bytes.len();
                let size = (f64::from(picture.size.width), f64::from(picture.size.height));
                let flaw = picture.shortfall().map(|flaws| format!("its SVG has {flaws}"));
                Ok(Image { size: size.into(), flaw, href: name(picture) })
            }
            Err(Failure::Lacking(reason)) => Err(reason),
            Err(Failure::Fatal(problem)) => return Err(problem),
        };
        images.insert(wanted.href, image);
    }
    Ok(images)
}

async fn picture(
    assets: &Assets,
    wanted: &WantedImage<'_>,
    placement: Placement,
) -> Result<Picture, Failure> {
    let bytes = if DataUrl::is_one(wanted.href) {
        DataUrl::read(wanted.href)
            .map_err(|_| Problem::invalid("its data: URL is not valid base64"))?
            .bytes
            .into()
    } else {
        own_file(assets, wanted.href).await?
    };
    let side = |length: f64| (length * placement.scale).ceil().clamp(1.0, placement.max_side) as u32;
    Ok((placement.prepare)(&bytes, Size::new(side(wanted.size.width), side(wanted.size.height)))?)
}

/// The bytes that `href` shows in a browser. Its secret is the right to see them, here as there.
async fn own_file(assets: &Assets, href: &str) -> Result<Bytes, Failure> {
    let (path, query) = href.split_once('?').unwrap_or((href, ""));
    let Some(file) = FileRef::find_all(path).pop_first() else {
        return Err(Failure::Lacking(format!(
            "its image is not one of our files, and is never fetched: {href}"
        )));
    };
    let original = assets.original(&file).await?;
    let original =
        original.ok_or_else(|| Problem::not_found("its file is deleted, or was never uploaded here"))?;
    // A variant may be cropped, so it cannot be replaced by its original.
    let Some(variant) = query.split(['&', '#']).find_map(|pair| pair.strip_prefix("variant=")) else {
        return Ok(original.bytes);
    };
    let recipe =
        assets.variants().get(variant).ok_or_else(|| Problem::not_found("its variant does not exist"))?;
    let is_photo = original.content_type == OutputFormat::Jpeg.content_type();
    Ok(make_variant(&original.bytes, recipe, if is_photo { OutputFormat::Jpeg } else { OutputFormat::Png })?
        .bytes
        .into())
}
