//! What size a variant has, and which part of the original it shows.

use shapesync_sniff::{Header, Recipe, Size};

use crate::bitmap::{Bitmap, Channels};
use crate::halve::halve;
use crate::lanczos::{Span, resample};

/// Averaging blurs a little, so at least this much of the shrinking is left to the Lanczos filter.
const LEAST_RESAMPLING: f64 = 1.5;

/// The whole image is brought to `scaled`, and the middle `output` of that is kept. Both are as displayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan {
    pub scaled: Size,
    pub output: Size,
}

impl Plan {
    pub fn new(image: Size, recipe: Recipe) -> Self {
        Self::up_to(image, recipe, 1.0)
    }

    /// Fits `frame`, however small the image is.
    pub fn enlarging(image: Size, frame: Size) -> Self {
        Self::up_to(image, Recipe::Fit(frame), f64::INFINITY)
    }

    fn up_to(image: Size, recipe: Recipe, largest_scale: f64) -> Self {
        let (Recipe::Fit(frame) | Recipe::Fill(frame)) = recipe;
        let across = f64::from(frame.width) / f64::from(image.width);
        let down = f64::from(frame.height) / f64::from(image.height);
        let scale = if matches!(recipe, Recipe::Fit(_)) { across.min(down) } else { across.max(down) };
        let side = |length: u32| ((f64::from(length) * scale.min(largest_scale)).round() as u32).max(1);
        let scaled = Size::new(side(image.width), side(image.height));
        Self { scaled, output: Size::new(scaled.width.min(frame.width), scaled.height.min(frame.height)) }
    }

    pub fn has_room_to_halve(&self, header: &Header) -> bool {
        let image = header.displayed();
        can_halve(image.width.into(), self.scaled.width) && can_halve(image.height.into(), self.scaled.height)
    }

    /// How many scaled pixels are cut off at the left and at the top.
    pub fn margins(&self) -> (u32, u32) {
        let Self { scaled, output } = self;
        ((scaled.width - output.width).div_ceil(2), (scaled.height - output.height).div_ceil(2))
    }
}

fn can_halve(length: f64, scaled: u32) -> bool {
    length / 2.0 >= f64::from(scaled) * LEAST_RESAMPLING
}

/// `source` has the stored size or half of it. The result is still in its stored orientation.
pub(crate) fn resize(source: Bitmap, header: &Header, plan: Plan) -> Bitmap {
    let Header { visible, orientation, .. } = header;
    let (scaled, output) = (orientation.turn(plan.scaled), orientation.turn(plan.output));
    let is_halved = source.size != header.stored;
    if output == source.size && !is_halved {
        return source;
    }
    let (left, top) = plan.margins();
    let near = orientation.locate((left, top), scaled);
    let far = orientation.locate((left + plan.output.width - 1, top + plan.output.height - 1), scaled);
    let span = |hidden: u32, margin: u32, kept: u32, scale: f64| Span {
        start: f64::from(hidden) + f64::from(margin) * scale,
        length: f64::from(kept) * scale,
    };
    let scale_across = f64::from(visible.size.width) / f64::from(scaled.width);
    let scale_down = f64::from(visible.size.height) / f64::from(scaled.height);
    let across = span(visible.left, near.0.min(far.0), output.width, scale_across);
    let down = span(visible.top, near.1.min(far.1), output.height, scale_down);
    let [across, down] = [across, down].map(|span| if is_halved { span.halved() } else { span });
    shrink(source, across, down, output)
}

fn shrink(mut source: Bitmap, mut across: Span, mut down: Span, size: Size) -> Bitmap {
    while source.channels != Channels::Rgba
        && can_halve(across.length, size.width)
        && can_halve(down.length, size.height)
    {
        (source, across, down) = (halve(&source), across.halved(), down.halved());
    }
    resample(&source, across, down, size)
}
