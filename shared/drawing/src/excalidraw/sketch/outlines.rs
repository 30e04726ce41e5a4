//! Rectangles, diamonds and ellipses.

use kurbo::{BezPath, Ellipse, Point, Rect, Shape};

use crate::excalidraw::Element;
use crate::reach::MAX_COORDINATE;

/// A corner takes this share of a side, and on a rectangle no more than the radius.
const CORNER_SHARE: f64 = 0.25;
const ADAPTIVE: f64 = 3.0;
const ADAPTIVE_RADIUS: f64 = 32.0;

/// The radius of a corner on a side of this length.
pub(super) fn corner(element: &Element, side: f64) -> f64 {
    match element.get::<Element>("roundness") {
        Some(roundness) if roundness.number("type") == Some(ADAPTIVE) => {
            (side * CORNER_SHARE).min(roundness.number("value").unwrap_or(ADAPTIVE_RADIUS))
        }
        _ if is_round(element) => side * CORNER_SHARE,
        _ => 0.0,
    }
}

/// Old files say so in `strokeSharpness`.
pub(super) fn is_round(element: &Element) -> bool {
    element.get::<Element>("roundness").is_some()
        || element.text("strokeSharpness").as_deref() == Some("round")
}

pub(super) fn rectangle(element: &Element) -> BezPath {
    let area = element.area();
    let Rect { x0, y0, x1, y1 } = area;
    let corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)];
    rounded(corners.map(Point::from), corner(element, area.size().min_side()), false)
}

pub(super) fn diamond(element: &Element) -> BezPath {
    let area = element.area();
    let Point { x, y } = area.center();
    let corners = [(x, area.y0), (area.x1, y), (x, area.y1), (area.x0, y)];
    let cut = corner(element, area.width() / 2.0).hypot(corner(element, area.height() / 2.0));
    rounded(corners.map(Point::from), cut, true)
}

pub(super) fn ellipse(area: Rect) -> BezPath {
    flatten(Ellipse::from_rect(area))
}

/// The tolerance grows with the shape, so that a huge one takes no more curves than any other.
pub(super) fn flatten(shape: impl Shape) -> BezPath {
    let side = shape.bounding_box().size().max_side();
    if side <= 2.0 * MAX_COORDINATE {
        shape.to_path(0.01 + side / 10_000.0)
    } else {
        shape.bounding_box().to_path(1.0)
    }
}

/// The point `distance` from `from` towards `to`, and at most half-way.
pub(super) fn towards(from: Point, to: Point, distance: f64) -> Point {
    let length = from.distance(to);
    if length > 0.0 { from.lerp(to, (distance / length).min(0.5)) } else { from }
}

fn rounded(corners: [Point; 4], cut: f64, is_pointed: bool) -> BezPath {
    let mut path = BezPath::new();
    path.move_to(towards(corners[0], corners[1], cut));
    for index in 1..=4 {
        let [before, corner, after] = [index - 1, index, index + 1].map(|index| corners[index % 4]);
        path.line_to(towards(corner, before, cut));
        match towards(corner, after, cut) {
            _ if cut <= 0.0 => {}
            end if is_pointed => path.curve_to(corner, corner, end),
            end => path.quad_to(corner, end),
        }
    }
    path.close_path();
    path
}
