//! Lines, arrows and freehand strokes.

use std::f64::consts::FRAC_PI_2;

use kurbo::{Affine, BezPath, ParamCurve, PathEl, Point, Shape};

use super::arrowheads;
use super::outlines::{is_round, towards};
use super::pen::Pen;
use crate::excalidraw::Element;
use crate::marks::Mark;
use crate::paint::Ink;

const ELBOW_RADIUS: f64 = 16.0;
/// A line whose ends are this close is filled.
const LOOP_GAP: f64 = 8.0;

/// The pen of a freehand stroke, as Excalidraw sets it: its size for each unit of `strokeWidth`, how much pressure
/// changes that, how far it follows the pointer at each point, and how fast a simulated pressure changes.
const NIB: f64 = 4.25;
const THINNING: f64 = 0.6;
const FOLLOWING: f64 = 0.575;
const PRESSURE_RATE: f64 = 0.275;
/// A stroke is cut where its width has changed by this share of the nib.
const WIDTH_STEP: f64 = 0.1;

/// The middle of the line, before it is turned.
pub(super) fn course(element: &Element) -> BezPath {
    let (points, mut path) = (element.points(), BezPath::new());
    let at = |index: usize| points[index.min(points.len() - 1)];
    path.move_to(points.first().copied().unwrap_or(element.origin()));
    let is_elbowed = element.get("elbowed") == Some(true);
    let is_curved = is_round(element) && element.kind() != "freedraw";
    for index in 1..points.len() {
        let [before, from, to, after] = [index.saturating_sub(2), index - 1, index, index + 1].map(at);
        if is_elbowed && index + 1 < points.len() {
            path.line_to(towards(to, from, ELBOW_RADIUS));
            path.quad_to(to, towards(to, after, ELBOW_RADIUS));
        } else if is_curved && !is_elbowed {
            // A Catmull-Rom spline.
            path.curve_to(from + (to - before) / 6.0, to - (after - from) / 6.0, to);
        } else {
            path.line_to(to);
        }
    }
    if points.len() < 2 {
        path.line_to(points.first().copied().unwrap_or(element.origin()));
    }
    path
}

pub(super) fn marks(element: &Element, course: BezPath, pen: &Pen, background: Option<&Ink>) -> Vec<Mark> {
    let (kind, points) = (element.kind(), element.points());
    let is_loop = matches!(points[..], [first, _, .., last] if first.distance(last) <= LOOP_GAP);
    let mut marks = Vec::from_iter((is_loop && kind != "arrow").then(|| pen.filling(course.clone())));
    match kind.as_str() {
        "freedraw" => marks.extend(freehand(element, &points, pen)),
        "arrow" => {
            marks.push(pen.outline(course.clone()));
            marks.extend(arrowheads::marks(element, &course, pen, background));
        }
        _ => marks.push(pen.outline(course)),
    }
    marks
}

/// Where an arrow's label lies: on its middle point, or half-way along its middle segment.
pub(super) fn middle(arrow: &Element) -> Point {
    let (points, course) = (arrow.points(), course(arrow));
    let (before, after) = (points[(points.len() - 1) / 2], points[points.len() / 2]);
    let curve =
        course.get_seg(points.len() / 2).filter(|_| before != after && arrow.get("elbowed") != Some(true));
    let middle = curve.map_or(before.midpoint(after), |curve| curve.eval(0.5));
    Affine::rotate_about(arrow.number("angle").unwrap_or_default(), course.bounding_box().center()) * middle
}

/// Pieces of even width, whose round ends overlap.
fn freehand(element: &Element, points: &[Point], pen: &Pen) -> Vec<Mark> {
    let nib = NIB * pen.width;
    let pressures: Vec<f64> = element.get("pressures").unwrap_or_default();
    let is_simulated = element.get("simulatePressure") == Some(true);
    let mut pieces: Vec<(f64, BezPath)> = Vec::new();
    let (mut tip, mut pressure) = (points.first().copied().unwrap_or(element.origin()), 0.25);
    for (index, &point) in points.iter().enumerate().skip(usize::from(points.len() > 1)) {
        let next = if index + 1 == points.len() { point } else { tip.lerp(point, FOLLOWING) };
        let speed = (tip.distance(next) / nib).min(1.0);
        pressure = match pressures.get(index) {
            _ if is_simulated => pressure + (1.0 - speed - pressure) * speed * PRESSURE_RATE,
            listed => listed.map_or(0.5, |pressure| pressure.clamp(0.0, 1.0)),
        };
        let width = 2.0 * nib * ((0.5 + THINNING * (pressure - 0.5)) * FRAC_PI_2).sin();
        match pieces.last_mut() {
            Some((even, piece)) if (*even - width).abs() < WIDTH_STEP * nib => piece.line_to(next),
            _ => pieces.push((width, BezPath::from_vec(vec![PathEl::MoveTo(tip), PathEl::LineTo(next)]))),
        }
        tip = next;
    }
    pieces.into_iter().map(|(width, piece)| pen.solid(piece, width, None)).collect()
}
