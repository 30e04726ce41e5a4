//! PNG of every depth and colour type.

use std::io::Cursor;

use png::{ColorType, Decoder, DecodingError, Transformations};
use shapesync_sniff::Size;

use super::decoded::Decoded;
use crate::bitmap::{Bitmap, Channels};

pub(super) fn decode(file: &[u8], size: Size) -> Result<Decoded, DecodingError> {
    let mut decoder = Decoder::new(Cursor::new(file));
    decoder.set_transformations(Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    let mut reader = decoder.read_info()?;
    let mut samples = vec![0; reader.output_buffer_size().ok_or(DecodingError::LimitsExceeded)?];
    let (channels, samples) = match reader.next_frame(&mut samples)?.color_type {
        ColorType::Grayscale => (Channels::Rgb, samples.iter().flat_map(|&grey| [grey; 3]).collect()),
        ColorType::GrayscaleAlpha => {
            let pixels = samples.as_chunks().0.iter();
            (Channels::Rgba, pixels.flat_map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect())
        }
        ColorType::Rgba => (Channels::Rgba, samples),
        ColorType::Rgb | ColorType::Indexed => (Channels::Rgb, samples),
    };
    let profile = reader.info().icc_profile.as_deref().map(<[u8]>::to_vec);
    Ok(Decoded { bitmap: Bitmap { size, channels, samples }, space: profile.into() })
}
