//! AV1, the codec of AVIF.

use re_rav1d::pixel::YUVRange;
use re_rav1d::{Decoder, PixelLayout, PlanarImageComponent, Settings};
use shapesync_sniff::{ImageFormat, Size};

use super::picture::{Chroma, Picture, Plane, Signal};
use crate::error::{ImageError, Result};

pub(super) fn decode(data: Vec<u8>, largest: Size) -> Result<Picture> {
    if data.is_empty() {
        return Err(ImageError::damaged(ImageFormat::Avif, "its picture is empty"));
    }
    let frame = first_frame(data, largest).map_err(|cause| ImageError::damaged(ImageFormat::Avif, cause))?;
    let layout = frame.pixel_layout();
    let chroma = (layout != PixelLayout::I400).then(|| Chroma {
        planes: [plane(&frame, PlanarImageComponent::U), plane(&frame, PlanarImageComponent::V)],
        half_width: layout != PixelLayout::I444,
        half_height: layout == PixelLayout::I420,
    });
    Ok(Picture {
        size: Size::new(frame.width(), frame.height()),
        depth: frame.bit_depth() as u8,
        luma: plane(&frame, PlanarImageComponent::Y),
        chroma,
        signal: Signal {
            primaries: frame.color_primaries() as u8,
            transfer: frame.transfer_characteristic() as u8,
            matrix: frame.matrix_coefficients() as u8,
            full_range: frame.color_range() == YUVRange::Full,
        },
    })
}

fn first_frame(data: Vec<u8>, largest: Size) -> std::result::Result<re_rav1d::Picture, re_rav1d::Error> {
    let mut settings = Settings::new();
    settings.set_n_threads(1);
    settings.set_max_frame_delay(1);
    // A progressive file has coarse layers before the one that we want.
    settings.set_all_layers(false);
    settings.set_frame_size_limit(u32::try_from(largest.pixels()).unwrap_or(u32::MAX));
    let mut decoder = Decoder::with_settings(&settings)?;
    match decoder.send_data(data, None, None, None) {
        Err(error) if !error.is_again() => Err(error),
        _ => decoder.get_picture(),
    }
}

fn plane(frame: &re_rav1d::Picture, component: PlanarImageComponent) -> Plane {
    let (bytes, stride) = (frame.plane(component), frame.stride(component) as usize);
    if frame.bit_depth() == 8 {
        Plane { samples: bytes.iter().map(|&byte| u16::from(byte)).collect(), stride }
    } else {
        Plane {
            samples: bytes.as_chunks().0.iter().map(|&pair| u16::from_ne_bytes(pair)).collect(),
            stride: stride / 2,
        }
    }
}
