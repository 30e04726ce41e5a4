//! Images, which may be cropped, flipped and rounded.

use kurbo::{Affine, Rect, RoundedRect};

use super::outlines::{corner, flatten};
use crate::excalidraw::{Element, Scene};
use crate::marks::Mark;

pub(super) fn mark(image: &Element, scene: &Scene) -> Mark {
    let area = image.area();
    let href = image.text("fileId").and_then(|id| scene.files.get(&id)?.text("url"));
    let whole = image.get("crop").and_then(|crop| uncropped(&crop, area)).unwrap_or(area);
    let [across, down]: [f64; 2] = image.get("scale").unwrap_or([1.0; 2]);
    let center = area.center().to_vec2();
    let flip = Affine::translate(-center)
        .then_scale_non_uniform(across.signum(), down.signum())
        .then_translate(center);
    let window = flatten(RoundedRect::from_rect(area, corner(image, area.size().min_side())));
    Mark::Image { href, whole, flip, window }
}

/// Where the whole image lies, if its `crop` is to fill `area`.
fn uncropped(crop: &Element, area: Rect) -> Option<Rect> {
    let part = crop.area();
    let (across, down) = (area.width() / part.width(), area.height() / part.height());
    let size = (crop.number("naturalWidth")? * across, crop.number("naturalHeight")? * down);
    Some(Rect::from_origin_size((area.x0 - part.x0 * across, area.y0 - part.y0 * down), size))
        .filter(Rect::is_finite)
}
