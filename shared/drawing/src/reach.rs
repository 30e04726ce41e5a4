//! How far from the origin a drawing may reach.

use kurbo::Rect;

/// Renderers compute in single precision, which can no longer tell whole units apart beyond this.
pub(crate) const MAX_COORDINATE: f64 = 1e7;

pub(crate) fn within_reach(extent: Rect) -> Result<Rect, String> {
    let is_near =
        [extent.x0, extent.y0, extent.x1, extent.y1].iter().all(|edge| edge.abs() <= MAX_COORDINATE);
    if is_near { Ok(extent) } else { Err(out_of_reach()) }
}

pub(crate) fn out_of_reach() -> String {
    format!("it reaches more than {MAX_COORDINATE} units from the origin")
}
