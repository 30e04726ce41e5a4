//! An encoded image: a variant, or one prepared for its place in an exported drawing.

use shapesync_sniff::{ImageFormat, Reader, Recipe, Size};

use crate::bitmap::{Bitmap, Channels};
use crate::error::Result;
use crate::resize::Plan;
use crate::svg::{Flaw, Flaws};
use crate::{OutputFormat, identify, isolated, scaled, svg};

/// The chunks of a PNG that has neither metadata nor colours that need converting.
const PLAIN_CHUNKS: [&[u8]; 7] = [b"IHDR", b"PLTE", b"tRNS", b"pHYs", b"sRGB", b"IDAT", b"IEND"];

pub struct Picture {
    pub content_type: &'static str,
    pub bytes: Vec<u8>,
    pub size: Size,
    flaws: Vec<Flaw>,
}

impl Picture {
    pub(crate) fn encode(bitmap: &Bitmap, format: OutputFormat, flaws: &Flaws) -> Result<Self> {
        let (content_type, bytes) = (format.content_type(), format.encode(bitmap)?);
        Ok(Self { content_type, bytes, size: bitmap.size, flaws: flaws.list() })
    }

    /// What could not be drawn of an SVG, as a list in ASCII.
    pub fn shortfall(&self) -> Option<String> {
        let flaws: Vec<_> = self.flaws.iter().map(Flaw::to_string).collect();
        (!flaws.is_empty()).then(|| flaws.join(", "))
    }

    /// As PNG, JPEG or SVG, the three that every SVG viewer shows, with no more pixels than fit `within`.
    pub fn for_svg(original: &[u8], within: Size) -> Result<Self> {
        let flaws = Flaws::default();
        isolated(|| {
            let (format, header) = identify(original)?;
            let unchanged = || Self {
                content_type: format.content_type(),
                bytes: original.to_vec(),
                size: header.displayed(),
                flaws: Vec::new(),
            };
            if format == ImageFormat::Svg {
                return svg::check_file(original).map(|()| unchanged());
            }
            let bitmap = scaled(original, Recipe::Fit(within), &flaws)?;
            if format == ImageFormat::Png && bitmap.size == header.stored && is_plain_png(original) {
                return Ok(unchanged());
            }
            let is_photo = bitmap.channels == Channels::Rgb && format != ImageFormat::Png;
            let output = if is_photo { OutputFormat::Jpeg } else { OutputFormat::Png };
            Self::encode(&bitmap, output, &flaws)
        })
    }

    /// As a PNG for [`rasterize`](crate::rasterize). An SVG is enlarged to fit `within`, so that it stays sharp.
    pub fn for_png(original: &[u8], within: Size) -> Result<Self> {
        let flaws = Flaws::default();
        isolated(|| {
            let bitmap = match identify(original)? {
                (ImageFormat::Svg, header) => {
                    svg::draw_file(original, header.stored, Plan::enlarging(header.stored, within), &flaws)?
                }
                _ => scaled(original, Recipe::Fit(within), &flaws)?,
            };
            Self::encode(&bitmap, OutputFormat::Png, &flaws)
        })
    }
}

fn is_plain_png(file: &[u8]) -> bool {
    let mut chunks = Reader::new(file.get(8..).unwrap_or_default());
    while let Ok(length) = chunks.sized(4) {
        let is_plain = chunks.take(4).is_ok_and(|kind| PLAIN_CHUNKS.contains(&kind));
        if !is_plain || chunks.take(length.saturating_add(4)).is_err() {
            return false;
        }
    }
    true
}
