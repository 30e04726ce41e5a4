//! The first frame of a GIF, in its place on a transparent screen.

use gif::{ColorOutput, DecodeOptions, DecodingError};
use shapesync_sniff::{ImageFormat, Size};

use super::decoded::Decoded;
use crate::bitmap::{Bitmap, Channels};
use crate::error::{ImageError, Result};

pub(super) fn decode(file: &[u8], size: Size) -> Result<Decoded> {
    check_whole(file).map_err(damaged)?;
    let mut options = DecodeOptions::new();
    options.set_color_output(ColorOutput::RGBA);
    let mut decoder = options.read_info(file).map_err(damaged)?;
    let frame = decoder.next_frame_info().map_err(damaged)?;
    let frame = frame.ok_or_else(|| ImageError::damaged(ImageFormat::Gif, "it has no frame"))?;
    let (left, top) = (u32::from(frame.left), u32::from(frame.top));
    let frame_size = Size::new(frame.width.into(), frame.height.into());
    crate::check_size(frame_size)?;
    let mut frame = Bitmap::blank(frame_size, Channels::Rgba);
    decoder.read_into_buffer(&mut frame.samples).map_err(damaged)?;

    let mut bitmap = Bitmap::blank(size, Channels::Rgba);
    for y in top..size.height.min(top + frame_size.height) {
        let (from, to) = (frame.row_from(0, y - top), bitmap.row_from(left.min(size.width), y));
        let length = from.len().min(to.len());
        to[..length].copy_from_slice(&from[..length]);
    }
    Ok(Decoded { bitmap, space: decoder.icc_profile().map(<[u8]>::to_vec).into() })
}

/// Walks over the frames without unpacking them.
fn check_whole(file: &[u8]) -> std::result::Result<(), DecodingError> {
    // Some writers leave out the trailer, and viewers do not mind.
    let trailer: &[u8] = if file.ends_with(&[0]) { b";" } else { b"" };
    let mut options = DecodeOptions::new();
    options.skip_frame_decoding(true);
    options.allow_unknown_blocks(true);
    let mut decoder = options.read_info(std::io::Read::chain(file, trailer))?;
    while decoder.next_frame_info()?.is_some() {}
    Ok(())
}

fn damaged(cause: DecodingError) -> ImageError {
    ImageError::damaged(ImageFormat::Gif, cause)
}
