//! AVIF and HEIC: one container, two video codecs.

mod av1;
#[cfg(feature = "heic")]
mod hevc;
mod picture;

use shapesync_sniff::heif::{Container, Item};
use shapesync_sniff::{ImageFormat, Size, Unreadable};

use super::decoded::Decoded;
use crate::bitmap::{Bitmap, Channels};
use crate::color::ColorSpace;
use crate::error::{ImageError, Result};
use picture::{Picture, Signal};

/// Encoders pad a picture to whole blocks, and none has larger blocks than this.
const MAX_PADDING: u32 = 128;

pub(super) fn decode(format: ImageFormat, file: &[u8]) -> Result<Decoded> {
    let container = Container::parse(file).map_err(|cause| ImageError::unreadable(format, cause))?;
    File { format, container }.decode()
}

struct File<'a> {
    format: ImageFormat,
    container: Container<'a>,
}

/// A coded picture, and where on the canvas its top left corner lies.
struct Tile<'a> {
    item: &'a Item<'a>,
    size: Size,
    corner: (u32, u32),
}

impl<'a> File<'a> {
    fn decode(&self) -> Result<Decoded> {
        let primary = self.read(self.container.primary())?;
        let alpha = self.container.alpha_plane(primary);
        let size = self.read(primary.size())?;
        let tiles = self.tiles(primary, size)?;
        let alpha_tiles = alpha.map(|alpha| self.tiles(alpha, size)).transpose()?.unwrap_or_default();
        // A grid may leave its colours to be described by its tiles.
        let description = |kind: &[u8]| {
            primary.property(b"colr", kind).or_else(|| tiles.first()?.item.property(b"colr", kind))
        };

        let mut signal = description(b"nclx").and_then(Signal::from_nclx);
        let mut bitmap = Bitmap::blank(size, Channels::with_alpha(alpha.is_some()));
        for tile in &tiles {
            let picture = self.picture(tile)?;
            picture.paint_color(&mut bitmap, tile.corner, *signal.get_or_insert(picture.signal));
        }
        for tile in &alpha_tiles {
            self.picture(tile)?.paint_alpha(&mut bitmap, tile.corner);
        }
        if alpha.is_some() && self.container.is_premultiplied(primary) {
            bitmap.unpremultiply();
        }

        let space = match (description(b"prof").or_else(|| description(b"rICC")), signal) {
            (Some(profile), _) => ColorSpace::Icc(profile.to_vec()),
            (None, Some(Signal { primaries, transfer, .. })) => ColorSpace::Coded { primaries, transfer },
            (None, None) => ColorSpace::Unstated,
        };
        Ok(Decoded { bitmap, space })
    }

    /// The tiles must just cover the canvas, so that the work is bounded by its size.
    fn tiles(&'a self, item: &'a Item<'a>, canvas: Size) -> Result<Vec<Tile<'a>>> {
        let (items, columns) = match &item.kind {
            b"grid" => {
                let columns =
                    self.read(self.container.data(item))?.get(3).map_or(1, |&last| u32::from(last) + 1);
                (self.read(self.container.inputs(item))?, columns)
            }
            _ => (vec![item], 1),
        };
        let size = self.read(items.first().ok_or(Unreadable::Malformed).and_then(|first| first.size()))?;
        crate::check_size(size)?;
        let covers = size.pixels() > 0
            && columns == canvas.width.div_ceil(size.width)
            && items.len() == (columns * canvas.height.div_ceil(size.height)) as usize;
        if !covers {
            return Err(ImageError::damaged(self.format, "its tiles do not cover its picture"));
        }
        let corner = |index: u32| (index % columns * size.width, index / columns * size.height);
        let tiles: Vec<_> =
            (0..).zip(items).map(|(index, item)| Tile { item, size, corner: corner(index) }).collect();
        // The end of a file is what goes missing: find that out before any tile is decoded.
        if let Some(last) = tiles.last() {
            self.read(self.container.data(last.item))?;
        }
        Ok(tiles)
    }

    fn picture(&self, tile: &Tile) -> Result<Picture> {
        let data = self.read(self.container.data(tile.item))?;
        let largest = Size::new(tile.size.width + MAX_PADDING, tile.size.height + MAX_PADDING);
        let mut picture = match &tile.item.kind {
            b"av01" => av1::decode(data, largest)?,
            #[cfg(feature = "heic")]
            b"hvc1" => hevc::decode(tile.item, &data)?,
            #[cfg(not(feature = "heic"))]
            b"hvc1" => return Err(ImageError::Unsupported("this deployment has no HEIC decoder".into())),
            kind => {
                let kind = kind.escape_ascii();
                return Err(ImageError::Unsupported(format!(
                    "HEIF images of type `{kind}` cannot be decoded"
                )));
            }
        };
        let widths = tile.size.width..=largest.width;
        let heights = tile.size.height..=largest.height;
        if !widths.contains(&picture.size.width) || !heights.contains(&picture.size.height) {
            return Err(ImageError::damaged(self.format, "its picture has another size than it says"));
        }
        picture.size = tile.size;
        Ok(picture)
    }

    fn read<T>(&self, outcome: std::result::Result<T, Unreadable>) -> Result<T> {
        outcome.map_err(|cause| ImageError::unreadable(self.format, cause))
    }
}
