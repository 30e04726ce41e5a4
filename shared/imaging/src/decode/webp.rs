//! WebP: lossy, lossless and animated.

use std::io::Cursor;

use image_webp::WebPDecoder;
use shapesync_sniff::{ImageFormat, Reader, Size, Unreadable};

use super::decoded::Decoded;
use crate::bitmap::{Bitmap, Channels};
use crate::error::{ImageError, Result};

pub(super) fn decode(file: &[u8], size: Size) -> Result<Decoded> {
    check_whole(file).map_err(|cause| ImageError::unreadable(ImageFormat::Webp, cause))?;
    let damaged = |cause| ImageError::damaged(ImageFormat::Webp, cause);
    let mut decoder = WebPDecoder::new(Cursor::new(file)).map_err(damaged)?;
    let mut bitmap = Bitmap::blank(size, Channels::with_alpha(decoder.has_alpha()));
    decoder.read_image(&mut bitmap.samples).map_err(damaged)?;
    decoder.set_memory_limit(file.len());
    Ok(Decoded { bitmap, space: decoder.icc_profile().map_err(damaged)?.into() })
}

fn check_whole(file: &[u8]) -> std::result::Result<(), Unreadable> {
    let mut reader = Reader::new(file);
    reader.take(4)?;
    let length = reader.little_endian(4)?;
    // The last byte may be mere padding, which some writers count and leave out.
    reader.take(length.saturating_sub(1) as usize).map(drop)
}
