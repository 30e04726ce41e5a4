//! Reads path data.

use kurbo::{BezPath, Shape};
use svgtypes::{PathParser, PathSegment, SimplePathSegment, SimplifyingPathParser};

use crate::reach::{MAX_COORDINATE, out_of_reach};

pub(crate) struct Path {
    pub outline: BezPath,
    /// The data has an error. Viewers draw what comes before it.
    pub is_cut_short: bool,
}

impl Path {
    pub fn parse(data: &str) -> Result<Self, String> {
        check_reach(data)?;
        let mut path = Self { outline: BezPath::new(), is_cut_short: false };
        for segment in SimplifyingPathParser::from(data) {
            match segment {
                Ok(SimplePathSegment::MoveTo { x, y }) => path.outline.move_to((x, y)),
                Ok(SimplePathSegment::LineTo { x, y }) => path.outline.line_to((x, y)),
                Ok(SimplePathSegment::Quadratic { x1, y1, x, y }) => path.outline.quad_to((x1, y1), (x, y)),
                Ok(SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y }) => {
                    path.outline.curve_to((x1, y1), (x2, y2), (x, y));
                }
                Ok(SimplePathSegment::ClosePath) => path.outline.close_path(),
                Err(_) => {
                    path.is_cut_short = true;
                    break;
                }
            }
        }
        if path.outline.elements().len() < 2 {
            return Err("its `d` describes no line".into());
        }
        if path.outline.bounding_box().is_finite() { Ok(path) } else { Err(out_of_reach()) }
    }
}

/// An arc becomes more curves the larger it is, so sizes are checked before any arc is converted.
fn check_reach(data: &str) -> Result<(), String> {
    // Generous, since a gentle arc has a radius far larger than the drawing.
    const LARGEST: f64 = MAX_COORDINATE * 1000.0;
    for segment in PathParser::from(data).map_while(Result::ok) {
        let sizes = match segment {
            PathSegment::EllipticalArc { rx, ry, x, y, .. } => [rx, ry, x, y],
            PathSegment::MoveTo { x, y, .. }
            | PathSegment::LineTo { x, y, .. }
            | PathSegment::CurveTo { x, y, .. }
            | PathSegment::SmoothCurveTo { x, y, .. }
            | PathSegment::Quadratic { x, y, .. }
            | PathSegment::SmoothQuadratic { x, y, .. } => [x, y, 0.0, 0.0],
            PathSegment::HorizontalLineTo { x: to, .. } | PathSegment::VerticalLineTo { y: to, .. } => {
                [to; 4]
            }
            PathSegment::ClosePath { .. } => continue,
        };
        if sizes.iter().any(|size| size.abs() > LARGEST) {
            return Err(out_of_reach());
        }
    }
    Ok(())
}
