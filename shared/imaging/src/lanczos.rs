//! Lanczos resampling, one output row at a time, so that it needs no second copy of the image.
//!
//! `fast_image_resize` does this too, but its generic code adds two minutes to every first build.

use std::f64::consts::PI;

use shapesync_sniff::Size;

use crate::bitmap::{Bitmap, Channels};

const LOBES: f64 = 3.0;

/// A stretch of one axis of the source, in pixels and fractions of them.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: f64,
    pub length: f64,
}

impl Span {
    pub fn halved(self) -> Self {
        Self { start: self.start / 2.0, length: self.length / 2.0 }
    }
}

/// The neighbouring source pixels that make up one output pixel.
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

pub(crate) fn resample(source: &Bitmap, across: Span, down: Span, size: Size) -> Bitmap {
    match source.channels {
        Channels::Rgb => resample_pixels::<3>(source, across, down, size),
        Channels::Rgba | Channels::Cmyk => resample_pixels::<4>(source, across, down, size),
    }
}

/// A pixel has `STEP` samples.
fn resample_pixels<const STEP: usize>(source: &Bitmap, across: Span, down: Span, size: Size) -> Bitmap {
    let has_alpha = source.channels == Channels::Rgba;
    let columns = taps(across, size.width, source.size.width);
    let row_length = source.size.width as usize * STEP;
    // One more sample lets a pixel of three be read as four, which is one vector instruction.
    let mut blended = vec![0.0; row_length + 1];
    let mut sums = vec![[0.0; 4]; columns.len()];

    let mut target = Bitmap::blank(size, source.channels);
    for (y, rows) in (0..).zip(taps(down, size.height, source.size.height)) {
        blended.fill(0.0);
        for (row, &weight) in source.samples.chunks_exact(row_length).skip(rows.first).zip(&rows.weights) {
            if has_alpha {
                add_premultiplied(&mut blended, row, weight)
            } else {
                add(&mut blended, row, weight)
            }
        }
        for (sum, column) in sums.iter_mut().zip(&columns) {
            *sum = weigh::<STEP>(&blended[column.first * STEP..], &column.weights);
        }
        if has_alpha {
            for [color @ .., alpha] in &mut sums {
                *color = color.map(|sample| if *alpha < 0.5 { 0.0 } else { sample / *alpha });
            }
        }
        for (pixel, sum) in target.row_from(0, y).as_chunks_mut::<STEP>().0.iter_mut().zip(&sums) {
            pixel.copy_from_slice(&sum.map(rounded)[..STEP]);
        }
    }
    target
}

/// From 2²³ on, a float's low bits are its whole part. A cast would not be vectorised.
fn rounded(level: f32) -> u8 {
    (level.clamp(0.0, 255.0) + 8_388_608.0).to_bits() as u8
}

fn add(sums: &mut [f32], row: &[u8], weight: f32) {
    for (sum, &sample) in sums.iter_mut().zip(row) {
        *sum += f32::from(sample) * weight;
    }
}

/// A colour counts as much as it is opaque, or what is hidden would bleed into the edges.
fn add_premultiplied(sums: &mut [f32], row: &[u8], weight: f32) {
    for (sums, pixel) in sums.as_chunks_mut::<4>().0.iter_mut().zip(row.as_chunks::<4>().0) {
        let share = f32::from(pixel[3]) * weight;
        let levels = [pixel[0], pixel[1], pixel[2], 1].map(f32::from);
        *sums = std::array::from_fn(|channel| sums[channel] + levels[channel] * share);
    }
}

fn weigh<const STEP: usize>(samples: &[f32], weights: &[f32]) -> [f32; 4] {
    let samples = &samples[..weights.len() * STEP + 4 - STEP];
    weights.iter().enumerate().fold([0.0; 4], |sum, (index, weight)| {
        let pixel = &samples[index * STEP..index * STEP + 4];
        std::array::from_fn(|channel| sum[channel] + pixel[channel] * weight)
    })
}

/// For each of `count` output pixels along an axis whose source has `limit` pixels.
fn taps(span: Span, count: u32, limit: u32) -> Vec<Taps> {
    let scale = span.length / f64::from(count);
    let taps_of = |index: u32| {
        let center = span.start + (f64::from(index) + 0.5) * scale;
        let first = (center - LOBES * scale).round() as usize;
        let end = ((center + LOBES * scale).round() as usize).min(limit as usize);
        let weights: Vec<_> =
            (first..end).map(|pixel| kernel((pixel as f64 + 0.5 - center) / scale)).collect();
        let total: f64 = weights.iter().sum();
        Taps { first, weights: weights.iter().map(|weight| (weight / total) as f32).collect() }
    };
    (0..count).map(taps_of).collect()
}

fn kernel(distance: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    sinc(distance) * sinc(distance / LOBES)
}
