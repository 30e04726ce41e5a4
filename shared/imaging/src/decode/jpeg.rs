//! JPEG: baseline and progressive; grey, colour and CMYK.
//!
//! `zune-jpeg` is the fast decoder, but for a few rare layouts it gives wrong pixels and no error.
//! Those go to `jpeg-decoder`.

use jpeg_decoder::PixelFormat;
use shapesync_sniff::jpeg::Headers;
use shapesync_sniff::{ImageFormat, Size};
use zune_jpeg::JpegDecoder;
use zune_jpeg::errors::DecodeErrors;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::decoded::Decoded;
use super::ycbcr::{self, Plane};
use crate::bitmap::{Bitmap, Channels};
use crate::error::{ImageError, Result};

/// Later markers stand for lossless, hierarchical and arithmetic coding, which browsers do not show either.
const PROGRESSIVE: u8 = 0xC2;
/// The first component's sampling factors in 4:2:0, which is what phones write.
const HALF_COLOR: u8 = 0x22;

pub(super) fn decode(file: &[u8], size: Size, may_halve: bool) -> Result<Decoded> {
    let headers = Headers::read(file).and_then(|headers| headers.find_end().map(|()| headers));
    let headers = headers.map_err(|cause| ImageError::unreadable(ImageFormat::Jpeg, cause))?;
    if headers.process > PROGRESSIVE || headers.bits_per_sample != 8 {
        return Err(ImageError::Unsupported("lossless, arithmetic and 12-bit JPEG cannot be decoded".into()));
    }
    if has_common_layout(&headers) {
        let halves = may_halve && matches!(headers.components[..], [[_, HALF_COLOR, _], _, _]);
        decode_common(file, size, halves).map_err(|cause| ImageError::damaged(ImageFormat::Jpeg, cause))
    } else {
        decode_rare(file, size).map_err(|cause| ImageError::damaged(ImageFormat::Jpeg, cause))
    }
}

fn has_common_layout(headers: &Headers) -> bool {
    let mut sampling = headers.components.iter().map(|&[_, factors, _]| factors);
    let is_interleaved = headers.components_in_first_scan == headers.components.len();
    matches!(sampling.next(), Some(0x11 | 0x12 | 0x21 | HALF_COLOR))
        && sampling.all(|factors| factors == 0x11)
        && (is_interleaved || headers.process == PROGRESSIVE)
}

fn decode_common(file: &[u8], size: Size, halves: bool) -> std::result::Result<Decoded, DecodeErrors> {
    let options =
        DecoderOptions::new_fast().set_max_width(size.width as usize).set_max_height(size.height as usize);
    // Stray bytes between headers are common and harmless. Faults in the pixels are neither.
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options.set_strict_mode(false));
    decoder.decode_headers()?;
    let (wanted, channels) = match decoder.info().zip(decoder.input_colorspace()) {
        Some((info, stored)) if info.components == 4 => (stored, Channels::Cmyk),
        _ => (ColorSpace::RGB, Channels::Rgb),
    };
    decoder.set_options(options.set_strict_mode(true).jpeg_set_out_colorspace(wanted));
    if halves && decoder.input_colorspace() == Some(ColorSpace::YCbCr) {
        let bitmap = ycbcr::halved(&planes(&mut decoder)?, size);
        return Ok(Decoded { bitmap, space: decoder.icc_profile().into() });
    }

    let mut bitmap = Bitmap::blank(size, channels);
    decoder.decode_into(&mut bitmap.samples)?;
    match wanted {
        ColorSpace::YCCK => bitmap.samples.as_chunks_mut().0.iter_mut().for_each(ink_from_ycck),
        // Every writer follows Photoshop, which stores the amount of paper and not of ink.
        ColorSpace::CMYK => bitmap.samples.iter_mut().for_each(|sample| *sample = !*sample),
        _ => {}
    }
    Ok(Decoded { bitmap, space: decoder.icc_profile().into() })
}

fn planes(decoder: &mut JpegDecoder<ZCursor<&[u8]>>) -> std::result::Result<[Plane; 3], DecodeErrors> {
    let mut session = decoder.raw_output();
    let [luma, blue, red, ..] = session.layout().ok_or("its size is not known")?;
    let mut planes =
        [luma, blue, red].map(|plane| Plane { samples: vec![0; plane.byte_size], stride: plane.stride });
    session.decode_into_planes(&mut planes.each_mut().map(|plane| plane.samples.as_mut_slice()))?;
    Ok(planes)
}

fn decode_rare(file: &[u8], size: Size) -> std::result::Result<Decoded, jpeg_decoder::Error> {
    let mut decoder = jpeg_decoder::Decoder::new(file);
    decoder.set_max_decoding_buffer_size(4 * size.pixels() as usize);
    let samples = decoder.decode()?;
    let (channels, samples) = match decoder.info().map(|info| info.pixel_format) {
        Some(PixelFormat::CMYK32) => (Channels::Cmyk, samples),
        Some(PixelFormat::L8) => (Channels::Rgb, samples.iter().flat_map(|&grey| [grey; 3]).collect()),
        _ => (Channels::Rgb, samples),
    };
    Ok(Decoded { bitmap: Bitmap { size, channels, samples }, space: decoder.icc_profile().into() })
}

/// YCCK codes the first three inks as if they were red, green and blue.
fn ink_from_ycck(pixel: &mut [u8; 4]) {
    let [cyan, magenta, yellow] = ycbcr::to_rgb([pixel[0], pixel[1], pixel[2]]);
    *pixel = [cyan, magenta, yellow, !pixel[3]];
}
