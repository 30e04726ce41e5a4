//! A video codec's planes, and their conversion to RGB.

use shapesync_sniff::Size;

use crate::bitmap::Bitmap;

const IDENTITY_MATRIX: u8 = 0;
const YCGCO_MATRIX: u8 = 8;

/// How samples code colours, by the numbers of ITU-T H.273.
#[derive(Clone, Copy)]
pub(super) struct Signal {
    pub primaries: u8,
    pub transfer: u8,
    pub matrix: u8,
    pub full_range: bool,
}

impl Signal {
    pub fn from_nclx(body: &[u8]) -> Option<Self> {
        let &[_, primaries, _, transfer, _, matrix, flags] = body.first_chunk()?;
        Some(Self { primaries, transfer, matrix, full_range: flags & 0x80 != 0 })
    }

    /// How much the two chroma samples add to luma, for red, green and blue.
    fn chroma_weights(self) -> [[f32; 2]; 3] {
        let (red, blue) = match self.matrix {
            YCGCO_MATRIX => return [[-1.0, 1.0], [1.0, 0.0], [-1.0, -1.0]],
            1 => (0.2126, 0.0722),
            4 => (0.30, 0.11),
            7 => (0.212, 0.087),
            9 | 10 => (0.2627, 0.0593),
            _ => (0.299, 0.114),
        };
        let (to_red, to_blue, green) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue), 1.0 - red - blue);
        [[0.0, to_red], [-blue * to_blue / green, -red * to_red / green], [to_blue, 0.0]]
    }
}

pub(super) struct Plane {
    pub samples: Vec<u16>,
    pub stride: usize,
}

impl Plane {
    fn row(&self, y: usize, width: usize) -> &[u16] {
        &self.samples[y * self.stride..][..width]
    }
}

pub(super) struct Chroma {
    pub planes: [Plane; 2],
    pub half_width: bool,
    pub half_height: bool,
}

pub(super) struct Picture {
    pub size: Size,
    pub depth: u8,
    pub luma: Plane,
    pub chroma: Option<Chroma>,
    /// What the coded data says of itself. The container may overrule it.
    pub signal: Signal,
}

/// Maps samples onto the scale of a byte.
#[derive(Clone, Copy)]
struct Levels {
    zero: f32,
    gain: f32,
}

impl Levels {
    fn apply(self, sample: f32) -> f32 {
        (sample - self.zero) * self.gain
    }
}

impl Picture {
    pub fn paint_color(&self, canvas: &mut Bitmap, (left, top): (u32, u32), signal: Signal) {
        let (luma_levels, chroma_levels) = self.levels(signal.full_range);
        let weights = signal.chroma_weights();
        let (width, step) = (self.size.width as usize, canvas.channels.count());
        let mut chroma_rows = [vec![0.0; width], vec![0.0; width]];
        for y in 0..self.size.height.min(canvas.size.height - top) {
            if let Some(chroma) = &self.chroma {
                for (plane, row) in chroma.planes.iter().zip(&mut chroma_rows) {
                    self.upsample(chroma, plane, y as usize, row);
                }
            }
            let [firsts, seconds] = &chroma_rows;
            let samples = self.luma.row(y as usize, width).iter().zip(firsts.iter().zip(seconds));
            for (pixel, (&luma, (&first, &second))) in
                canvas.row_from(left, top + y).chunks_exact_mut(step).zip(samples)
            {
                let luma = luma_levels.apply(f32::from(luma));
                let color = if self.chroma.is_none() {
                    [luma; 3]
                } else if signal.matrix == IDENTITY_MATRIX {
                    [luma_levels.apply(second), luma, luma_levels.apply(first)]
                } else {
                    let (first, second) = (chroma_levels.apply(first), chroma_levels.apply(second));
                    weights.map(|[of_first, of_second]| luma + of_first * first + of_second * second)
                };
                pixel[..3].copy_from_slice(&color.map(to_byte));
            }
        }
    }

    pub fn paint_alpha(&self, canvas: &mut Bitmap, (left, top): (u32, u32)) {
        let (levels, _) = self.levels(self.signal.full_range);
        for y in 0..self.size.height.min(canvas.size.height - top) {
            let pixels = canvas.row_from(left, top + y).as_chunks_mut().0;
            for ([_, _, _, alpha], &sample) in
                pixels.iter_mut().zip(self.luma.row(y as usize, self.size.width as usize))
            {
                *alpha = to_byte(levels.apply(f32::from(sample)));
            }
        }
    }

    /// For luma, and for chroma.
    fn levels(&self, full_range: bool) -> (Levels, Levels) {
        let unit = 2f32.powi(i32::from(self.depth) - 8);
        let levels = |zero: f32, span: f32| Levels { zero: zero * unit, gain: 255.0 / span };
        if full_range {
            (levels(0.0, 256.0 * unit - 1.0), levels(128.0, 256.0 * unit - 1.0))
        } else {
            (levels(16.0, 219.0 * unit), levels(128.0, 224.0 * unit))
        }
    }

    /// Fills `row` with one chroma sample for each pixel of row `y`, interpolated bilinearly.
    fn upsample(&self, chroma: &Chroma, plane: &Plane, y: usize, row: &mut [f32]) {
        let columns = if chroma.half_width { row.len().div_ceil(2) } else { row.len() };
        let rows = nearest_two(y, chroma.half_height, self.size.height as usize);
        let (near_row, far_row) = (plane.row(rows.0, columns), plane.row(rows.1, columns));
        let column = |x: usize| 0.75 * f32::from(near_row[x]) + 0.25 * f32::from(far_row[x]);
        for (x, sample) in row.iter_mut().enumerate() {
            let (near, far) = nearest_two(x, chroma.half_width, self.size.width as usize);
            *sample = 0.75 * column(near) + 0.25 * column(far);
        }
    }
}

/// The chroma samples on either side of a pixel, the nearer first, along an axis of `length` pixels.
fn nearest_two(position: usize, halved: bool, length: usize) -> (usize, usize) {
    if !halved {
        return (position, position);
    }
    let neighbour = if position.is_multiple_of(2) { position.saturating_sub(1) } else { position + 1 };
    (position / 2, neighbour.min(length - 1) / 2)
}

fn to_byte(level: f32) -> u8 {
    (level + 0.5) as u8
}
