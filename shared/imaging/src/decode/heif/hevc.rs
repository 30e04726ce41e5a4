//! HEVC, the codec of HEIC.

use hpvcd::{ChromaFormat, DecodeError, SampleBuf, VideoDecoder, VideoFrame};
use shapesync_sniff::heif::Item;
use shapesync_sniff::{ImageFormat, Reader, Size, Unreadable};

use super::picture::{Chroma, Picture, Plane, Signal};
use crate::error::{ImageError, Result};

/// Units of a lower type are slices of a picture.
const FIRST_PARAMETER_TYPE: u8 = 32;

pub(super) fn decode(item: &Item, data: &[u8]) -> Result<Picture> {
    let configuration = item.property(b"hvcC", &[]).unwrap_or_default();
    let units =
        units(configuration, data).map_err(|cause| ImageError::unreadable(ImageFormat::Heic, cause))?;
    let frame = first_frame(&units).map_err(|cause| match cause {
        DecodeError::Unsupported(_)
        | DecodeError::UnsupportedBitDepth(_)
        | DecodeError::UnsupportedChroma(_) => {
            ImageError::Unsupported(format!("this kind of HEIC cannot be decoded: {cause}"))
        }
        _ => ImageError::damaged(ImageFormat::Heic, cause),
    })?;
    let frame = frame.ok_or_else(|| ImageError::damaged(ImageFormat::Heic, "it holds no picture"))?;

    let (planes, color) = (frame.to_yuv(), frame.color());
    let chroma = (planes.chroma != ChromaFormat::Monochrome).then(|| Chroma {
        planes: [planes.cb, planes.cr].map(|samples| plane(samples, planes.chroma_width)),
        half_width: planes.chroma != ChromaFormat::Yuv444,
        half_height: planes.chroma == ChromaFormat::Yuv420,
    });
    Ok(Picture {
        size: Size::new(planes.width as u32, planes.height as u32),
        depth: planes.bit_depth,
        luma: plane(planes.y, planes.width),
        chroma,
        signal: Signal {
            primaries: color.primaries as u8,
            transfer: color.transfer as u8,
            matrix: color.matrix as u8,
            full_range: color.full_range,
        },
    })
}

/// The parameter sets in `hvcC` (ISO/IEC 14496-15, 8.3.3), and then the units of the item's data.
fn units<'a>(configuration: &'a [u8], data: &'a [u8]) -> std::result::Result<Vec<&'a [u8]>, Unreadable> {
    let mut units = Vec::new();
    let mut take_unit = |reader: &mut Reader<'a>, prefix_length| {
        let length = reader.sized(prefix_length)?;
        units.extend(Some(reader.take(length)?).filter(|unit| unit.len() > 2));
        Ok(())
    };
    let (mut configuration, mut data) = (Reader::new(configuration), Reader::new(data));
    configuration.take(21)?;
    let prefix_length = usize::from(configuration.u8()? & 3) + 1;
    for _ in 0..configuration.u8()? {
        let _type = configuration.u8()?;
        for _ in 0..configuration.u16()? {
            take_unit(&mut configuration, 2)?;
        }
    }
    while !data.rest().is_empty() {
        take_unit(&mut data, prefix_length)?;
    }
    Ok(units)
}

fn first_frame(units: &[&[u8]]) -> std::result::Result<Option<VideoFrame>, DecodeError> {
    let mut decoder = VideoDecoder::with_threads(1);
    let mut has_begun = false;
    for unit in units {
        let kind = unit[0] >> 1 & 0x3F;
        let begins_picture = kind < FIRST_PARAMETER_TYPE && unit[2] & 0x80 != 0;
        if begins_picture && has_begun {
            break;
        }
        has_begun |= begins_picture;
        decoder.process_nal(kind, unit)?;
    }
    decoder.flush()?;
    Ok(decoder.take_frames(true).into_iter().next())
}

fn plane(samples: SampleBuf, stride: usize) -> Plane {
    match samples {
        SampleBuf::U8(bytes) => Plane { samples: bytes.into_iter().map(u16::from).collect(), stride },
        SampleBuf::U16(samples) => Plane { samples, stride },
    }
}
