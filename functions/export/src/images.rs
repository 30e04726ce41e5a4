//! Finds the images of a drawing: our own files, and `data:` URLs. Nothing else is ever fetched.

use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use shapesync_assets::{Assets, DataUrl, Original};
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

/// Fetches the images of one export, for as long as it has time and room for them.
pub struct Source<'a> {
    assets: &'a Assets,
    started: Instant,
    embedded_bytes: usize,
}

impl<'a> Source<'a> {
    pub fn new(assets: &'a Assets) -> Self {
        Self { assets, started: Instant::now(), embedded_bytes: 0 }
    }

    /// What `prepare` makes of the file at `href`, or why the export must do without it.
    /// `prepare` also says how many bytes the export will hold for it.
    pub async fn embed<T>(
        &mut self,
        href: &str,
        prepare: impl FnOnce(Original) -> Result<(T, usize), ImageError>,
    ) -> Result<Result<T, String>> {
        if self.started.elapsed() >= TIME_FOR_IMAGES || self.embedded_bytes >= MAX_EMBEDDED_BYTES {
            return Ok(Err("the document has more images than one export can hold".into()));
        }
        match file_at(self.assets, href).await.and_then(|file| Ok(prepare(file)?)) {
            Ok((prepared, bytes)) => {
                self.embedded_bytes += bytes;
                Ok(Ok(prepared))
            }
            Err(Failure::Lacking(reason)) => Ok(Err(reason)),
            Err(Failure::Fatal(problem)) => Err(problem),
        }
    }
}

/// `name` takes each picture, and gives the `href` to write for it.
pub async fn gather<'a>(
    assets: &Assets,
    drawing: &'a Drawing<'_>,
    placement: Placement,
    mut name: impl FnMut(Picture) -> String,
) -> Result<Images<'a>> {
    let (mut source, mut images) = (Source::new(assets), Images::new());
    let side = |length: f64| (length * placement.scale).ceil().clamp(1.0, placement.max_side) as u32;
    for WantedImage { href, size } in drawing.wanted_images() {
        let prepare = |file: Original| {
            let picture = (placement.prepare)(&file.bytes, Size::new(side(size.width), side(size.height)))?;
            let size = (f64::from(picture.size.width), f64::from(picture.size.height));
            let (flaw, bytes) =
                (picture.shortfall().map(|flaws| format!("its SVG has {flaws}")), picture.bytes.len());
            Ok((Image { size: size.into(), flaw, href: name(picture) }, bytes))
        };
        images.insert(href, source.embed(href, prepare).await?);
    }
    Ok(images)
}

pub fn data_url(content_type: &str, bytes: &[u8]) -> String {
    format!("data:{content_type};base64,{}", BASE64_STANDARD.encode(bytes))
}

async fn file_at(assets: &Assets, href: &str) -> Result<Original, Failure> {
    if !DataUrl::is_one(href) {
        return own_file(assets, href).await;
    }
    let url = DataUrl::read(href).map_err(|_| Problem::invalid("its data: URL is not valid base64"))?;
    Ok(Original { content_type: url.content_type, bytes: url.bytes.into() })
}

/// The bytes that `href` shows in a browser. Its secret is the right to see them, here as there.
async fn own_file(assets: &Assets, href: &str) -> Result<Original, Failure> {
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
        return Ok(original);
    };
    let recipe =
        assets.variants().get(variant).ok_or_else(|| Problem::not_found("its variant does not exist"))?;
    let is_photo = original.content_type == OutputFormat::Jpeg.content_type();
    let made =
        make_variant(&original.bytes, recipe, if is_photo { OutputFormat::Jpeg } else { OutputFormat::Png })?;
    Ok(Original { content_type: made.content_type.to_owned(), bytes: made.bytes.into() })
}
