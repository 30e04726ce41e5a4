//! From a raster file to the pixels of its first frame, as stored.

mod decoded;
mod gif;
mod heif;
mod jpeg;
mod png;
mod webp;
mod ycbcr;

use shapesync_sniff::{ImageFormat, Size};

use crate::error::{ImageError, Result};
use decoded::Decoded;

/// `size` was read from the headers and is within the limits. No decoder allocates for another.
/// With `may_halve`, the bitmap has half that size, rounded up, if that is quicker.
pub(crate) fn first_frame(format: ImageFormat, file: &[u8], size: Size, may_halve: bool) -> Result<Decoded> {
    match format {
        ImageFormat::Jpeg => jpeg::decode(file, size, may_halve),
        ImageFormat::Png => png::decode(file, size).map_err(|cause| ImageError::damaged(format, cause)),
        ImageFormat::Gif => gif::decode(file, size),
        ImageFormat::Webp => webp::decode(file, size),
        ImageFormat::Avif | ImageFormat::Heic => heif::decode(format, file),
        ImageFormat::Svg => Err(ImageError::Unsupported("an SVG has no pixels of its own".into())),
    }
}
