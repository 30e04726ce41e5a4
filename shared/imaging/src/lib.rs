//! Decodes images and makes their variants.
//!
//! Every function here blocks while it works, reads nothing but its arguments and fonts, and answers any input with
//! a result or an [`ImageError`].

mod bitmap;
mod color;
mod decode;
mod encode;
mod error;
mod halve;
mod lanczos;
mod picture;
mod resize;
mod svg;
mod text;

use std::thread;

use shapesync_sniff::{Header, ImageFormat, ImageInfo, MAX_PIXELS, Recipe, Size, Sniffed, sniff};

use bitmap::Bitmap;
pub use encode::{OutputFormat, UnknownFormat};
pub use error::ImageError;
use error::Result;
pub use picture::Picture;
use resize::Plan;
use svg::Flaws;
pub use svg::Pictures;
pub use text::{LineMetrics, Ruler};

/// The tables of a resampling filter grow with a side's length, however few pixels there are.
const MAX_SIDE: u32 = 65_535;

/// The SVG renderer recurses once for each level of nesting.
const STACK_BYTES: usize = 64 << 20;

/// Scales an image by `recipe`: upright, in sRGB, with its transparency and with no metadata.
pub fn make_variant(original: &[u8], recipe: Recipe, format: OutputFormat) -> Result<Picture> {
    let flaws = Flaws::default();
    isolated(|| Picture::encode(&scaled(original, recipe, &flaws)?, format, &flaws))
}

/// Draws SVG that we wrote ourselves as a PNG of `size`, with `comment` in its metadata.
pub fn rasterize(svg: &str, size: Size, pictures: &Pictures, comment: Option<&str>) -> Result<Vec<u8>> {
    isolated(|| encode::png(&svg::draw_own(svg, size, pictures)?, comment))
}

fn scaled(original: &[u8], recipe: Recipe, flaws: &Flaws) -> Result<Bitmap> {
    let (format, header) = identify(original)?;
    let plan = Plan::new(header.displayed(), recipe);
    if format == ImageFormat::Svg {
        return svg::draw_file(original, header.stored, plan, flaws);
    }
    check_size(header.stored)?;
    let decoded = decode::first_frame(format, original, header.stored, plan.has_room_to_halve(&header))?;
    // Turning and converting come last, when there are fewest pixels to touch.
    let resized = resize::resize(decoded.bitmap, &header, plan);
    Ok(color::to_srgb(resized, &decoded.space).upright(header.orientation))
}

fn identify(file: &[u8]) -> Result<(ImageFormat, Header)> {
    let (Sniffed::Image(ImageInfo { format, .. }) | Sniffed::Damaged(format)) = sniff(file, true) else {
        let known = "JPEG, PNG, GIF, WebP, AVIF, HEIC and SVG";
        return Err(ImageError::Unsupported(format!(
            "only {known} can be decoded, and this is none of them"
        )));
    };
    let header = Header::read(format, file, true).map_err(|cause| ImageError::unreadable(format, cause))?;
    Ok((format, header))
}

fn check_size(size: Size) -> Result<()> {
    let Size { width, height } = size;
    if size.pixels() > MAX_PIXELS || width.max(height) > MAX_SIDE {
        let megapixels = MAX_PIXELS / 1_000_000;
        return Err(ImageError::TooLarge(format!(
            "the image has {width}×{height} pixels; the limit is {megapixels} megapixels, and {MAX_SIDE} a side"
        )));
    }
    Ok(())
}

/// Runs `work` on a stack of its own, and turns a decoder's panic into an error.
fn isolated<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let worker = worker.map_err(|error| ImageError::TooLarge(format!("no memory is left: {error}")))?;
        worker.join().unwrap_or_else(|_| Err(ImageError::Damaged("the image's decoder gave up on it".into())))
    })
}
