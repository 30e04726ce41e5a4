//! JPEG's planes of brightness and colour, as RGB.

use shapesync_sniff::Size;

use crate::bitmap::{Bitmap, Channels};

/// The samples of one component, and how far apart its rows are.
pub(super) struct Plane {
    pub samples: Vec<u8>,
    pub stride: usize,
}

impl Plane {
    fn row(&self, y: u32, length: u32) -> &[u8] {
        &self.samples[y as usize * self.stride..][..length as usize]
    }
}

/// An image of `size` at half that size, which is the one that 4:2:0 stores its colours at.
pub(super) fn halved([luma, blue, red]: &[Plane; 3], size: Size) -> Bitmap {
    let half = Size::new(size.width.div_ceil(2), size.height.div_ceil(2));
    let mut bitmap = Bitmap::blank(half, Channels::Rgb);
    // Each step has a loop of its own, since only such loops are vectorised.
    let (mut means, mut pixels) = (vec![0; half.width as usize], vec![0; half.width as usize]);
    for y in 0..half.height {
        average(&mut means, [2 * y, (2 * y + 1).min(size.height - 1)].map(|y| luma.row(y, size.width)));
        let colors = blue.row(y, half.width).iter().zip(red.row(y, half.width));
        for (pixel, (&luma, (&blue, &red))) in pixels.iter_mut().zip(means.iter().zip(colors)) {
            let [red, green, blue] = to_rgb([luma, blue, red]).map(u32::from);
            *pixel = red | green << 8 | blue << 16;
        }
        for (samples, pixel) in bitmap.row_from(0, y).as_chunks_mut::<3>().0.iter_mut().zip(&pixels) {
            samples.copy_from_slice(&u32::to_le_bytes(*pixel)[..3]);
        }
    }
    bitmap
}

/// Of each two by two samples. An odd last column is averaged with itself.
fn average(means: &mut [u8], rows: [&[u8]; 2]) {
    let [(upper, upper_rest), (lower, lower_rest)] = rows.map(<[u8]>::as_chunks::<2>);
    let sum = |pair: [u8; 2]| (u16::from_le_bytes(pair) & 0xFF) + (u16::from_le_bytes(pair) >> 8);
    for (mean, (&upper, &lower)) in means.iter_mut().zip(upper.iter().zip(lower)) {
        *mean = ((sum(upper) + sum(lower) + 2) / 4) as u8;
    }
    if let ([.., mean], [upper], [lower]) = (means, upper_rest, lower_rest) {
        *mean = upper.midpoint(*lower);
    }
}

/// JFIF's formula, in 64ths so that it fits 16 bits.
pub(super) fn to_rgb(ycbcr: [u8; 3]) -> [u8; 3] {
    let [luma, blue, red] = ycbcr.map(i16::from);
    let (luma, blue, red) = (64 * luma + 32, blue - 128, red - 128);
    [luma + 90 * red, luma - 22 * blue - 46 * red, luma + 113 * blue]
        .map(|level| (level >> 6).clamp(0, 255) as u8)
}
