//! The images that an SVG holds as `data:` URLs.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use resvg::usvg::ImageKind;
use shapesync_sniff::{ImageFormat, MAX_PIXELS, Recipe, Size, Sniffed, sniff};

use super::Flaws;
use crate::encode;
use crate::error::{ImageError, Result};

/// Passes each through our own decoders, for their limits, orientation and colour, on one budget.
pub(super) struct Embedded<'a> {
    pub flaws: &'a Flaws,
    /// The renderer samples without filtering, so an image much finer than this would shimmer.
    finest: Size,
    pixels: AtomicU64,
    refusal: OnceLock<ImageError>,
}

impl<'a> Embedded<'a> {
    pub fn new(canvas: Size, flaws: &'a Flaws) -> Self {
        let side = canvas.width.max(canvas.height);
        Self { flaws, finest: Size::new(side, side), pixels: AtomicU64::new(0), refusal: OnceLock::new() }
    }

    /// Fails if any image was past a limit.
    pub fn finish(self) -> Result<()> {
        self.refusal.into_inner().map_or(Ok(()), Err)
    }

    /// An image that cannot be read leaves a gap, as it does in a browser.
    pub fn load(&self, data: &[u8], may_shrink: bool, may_be_svg: bool) -> Option<ImageKind> {
        let Sniffed::Image(info) = sniff(data, true) else { return None };
        let size = Size::new(info.width, info.height);
        let image = match info.format {
            ImageFormat::Svg if !may_be_svg => return None,
            ImageFormat::Svg => super::parse_file(data, size, self, false).map(ImageKind::SVG),
            _ => self.raster(data, size, if may_shrink { self.finest } else { size }),
        };
        if let Err(refusal @ ImageError::TooLarge(_)) = &image {
            self.refusal.get_or_init(|| refusal.clone());
        }
        image.ok()
    }

    fn raster(&self, data: &[u8], size: Size, cover: Size) -> Result<ImageKind> {
        crate::check_size(size)?;
        if self.pixels.fetch_add(size.pixels(), Ordering::Relaxed) + size.pixels() > MAX_PIXELS {
            let megapixels = MAX_PIXELS / 1_000_000;
            return Err(ImageError::TooLarge(format!(
                "the images inside the SVG exceed {megapixels} megapixels"
            )));
        }
        let covering = crate::resize::Plan::new(size, Recipe::Fill(cover)).scaled;
        let bitmap = crate::scaled(data, Recipe::Fit(covering), self.flaws)?;
        Ok(ImageKind::PNG(Arc::new(encode::png(&bitmap, None)?)))
    }
}
