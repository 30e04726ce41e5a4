//! The heads of an arrow.

use kurbo::{Affine, BezPath, Circle, ParamCurve, PathEl, Point, Vec2};

use super::outlines::flatten;
use super::pen::Pen;
use crate::excalidraw::Element;
use crate::marks::Mark;
use crate::paint::Ink;

pub(super) fn marks(arrow: &Element, course: &BezPath, pen: &Pen, background: Option<&Ink>) -> Vec<Mark> {
    let points = arrow.points();
    let last_stretch = points[points.len() - 1].distance(points[points.len() - 2]);
    // In the oldest files every arrow has one head, and does not say so.
    let end =
        if arrow.0.contains_key("endArrowhead") { arrow.text("endArrowhead") } else { Some("arrow".into()) };
    let ends = [
        (
            arrow.text("startArrowhead"),
            course.segments().next().map(|first| first.reverse()),
            points[0].distance(points[1]),
        ),
        (end, course.segments().last(), last_stretch),
    ];
    let mark = |(kind, segment, stretch): (Option<String>, Option<kurbo::PathSeg>, f64)| {
        let (kind, segment) = (kind?, segment?);
        let placement = Affine::translate(segment.end().to_vec2())
            * Affine::rotate((segment.end() - segment.eval(0.7)).angle());
        let outline = outline(kind.trim_end_matches("_outline"), stretch, pen.width);
        let is_closed = outline.elements().last() == Some(&PathEl::ClosePath);
        let fill = if kind.ends_with("_outline") { background.cloned() } else { Some(pen.ink.clone()) };
        Some(pen.solid(placement * outline, pen.width, fill.filter(|_| is_closed)))
    };
    ends.into_iter().filter_map(mark).collect()
}

/// With its tip at the origin, pointing right. It takes at most half of the arrow's last `stretch`.
fn outline(kind: &str, stretch: f64, pen_width: f64) -> BezPath {
    let length = |most: f64| most.min(stretch / 2.0);
    let barbs = |length: f64, degrees: f64| {
        let barb = Vec2::from_angle(degrees.to_radians()) * length;
        (Point::new(-barb.x, -barb.y), Point::new(-barb.x, barb.y))
    };
    let tip = Point::ORIGIN;
    match kind {
        "dot" | "circle" => flatten(Circle::new(tip, (length(15.0) + pen_width - 2.0).max(0.0) / 2.0)),
        "bar" => polyline(&[(0.0, -length(15.0)).into(), (0.0, length(15.0)).into()], false),
        "triangle" => {
            let (upper, lower) = barbs(length(15.0), 25.0);
            polyline(&[tip, upper, lower], true)
        }
        "diamond" => {
            let side = length(24.0) / 2.0;
            let (upper, lower) = barbs(side, 25.0);
            polyline(&[tip, upper, (-2.0 * side, 0.0).into(), lower], true)
        }
        _ if kind.starts_with("crowfoot_") || kind.starts_with("cardinality_") => {
            let (heel, (upper, lower)) = (Point::new(-length(20.0), 0.0), barbs(length(20.0), 25.0));
            let toes = polyline(&[(0.0, upper.y).into(), heel, (0.0, lower.y).into()], false);
            let bar = polyline(&[upper, lower], false);
            let parts = [(toes, "many"), (bar, "one")].into_iter().filter(|(_, word)| kind.contains(word));
            parts.flat_map(|(part, _)| part).collect()
        }
        _ => {
            let (upper, lower) = barbs(length(25.0), 20.0);
            polyline(&[upper, tip, lower], false)
        }
    }
}

fn polyline(points: &[Point], is_closed: bool) -> BezPath {
    let step = |(index, &point): (usize, &Point)| {
        if index == 0 { PathEl::MoveTo(point) } else { PathEl::LineTo(point) }
    };
    points.iter().enumerate().map(step).chain(is_closed.then_some(PathEl::ClosePath)).collect()
}
