//! An element's colours and kind of line.

use kurbo::{BezPath, Shape};
use shapesync_css::ColorError;

use crate::excalidraw::Element;
use crate::marks::{Fill, Hatching, Mark, Stroke};
use crate::paint::Ink;

/// Far more than the editor offers. It keeps a hatching's pattern small.
const MAX_WIDTH: f64 = 1000.0;

/// A larger shape has so many dashes that they would take long to draw, and be too small to see.
const MAX_DASHED_SIDE: f64 = 50_000.0;

pub(super) struct Pen {
    pub ink: Ink,
    pub width: f64,
    pub flaw: Option<String>,
    dashes: Option<[f64; 2]>,
    fill: Option<Fill>,
}

impl Pen {
    pub fn of(element: &Element) -> Self {
        let color =
            |name, default: &str| Ink::parse(&element.text(name).unwrap_or_else(|| default.to_owned()));
        let (ink, background) = (color("strokeColor", "#1e1e1e"), color("backgroundColor", "transparent"));
        let is_unsupported =
            [&ink, &background].iter().any(|ink| matches!(ink, Err(ColorError::Unsupported)));
        let width = element.number("strokeWidth").filter(|width| *width > 0.0).unwrap_or(2.0).min(MAX_WIDTH);
        let dashes = match element.text("strokeStyle").as_deref() {
            Some("dashed") => Some([8.0, 8.0 + width]),
            Some("dotted") => Some([1.5, 6.0 + width]),
            _ => None,
        };
        let gap = (4.0 * width).ceil() as u32;
        let fill =
            background.ok().filter(Ink::is_visible).map(|ink| match element.text("fillStyle").as_deref() {
                Some("hachure" | "zigzag") => Fill::Hatching(Hatching { ink, gap, is_crossed: false }),
                Some("cross-hatch") => Fill::Hatching(Hatching { ink, gap, is_crossed: true }),
                _ => Fill::Solid(ink),
            });
        let flaw = is_unsupported.then(|| "one of its colours cannot be computed".to_owned());
        Self { ink: ink.unwrap_or_else(|_| Ink::grey(0)), width, flaw, dashes, fill }
    }

    pub fn frame() -> Self {
        Self { ink: Ink::grey(0xbb), width: 2.0, flaw: None, dashes: None, fill: None }
    }

    pub fn shape(&self, path: BezPath) -> Mark {
        Mark::Path { stroke: Some(self.along(&path)), path, fill: self.fill.clone() }
    }

    pub fn outline(&self, path: BezPath) -> Mark {
        Mark::Path { stroke: Some(self.along(&path)), path, fill: None }
    }

    pub fn filling(&self, path: BezPath) -> Mark {
        Mark::Path { path, fill: self.fill.clone(), stroke: None }
    }

    /// Without dashes.
    pub fn solid(&self, path: BezPath, width: f64, fill: Option<Ink>) -> Mark {
        let stroke = Stroke { ink: self.ink.clone(), width, dashes: None };
        Mark::Path { path, fill: fill.map(Fill::Solid), stroke: Some(stroke) }
    }

    fn along(&self, path: &BezPath) -> Stroke {
        let dashes = self.dashes.filter(|_| path.bounding_box().size().max_side() <= MAX_DASHED_SIDE);
        Stroke { ink: self.ink.clone(), width: self.width, dashes }
    }
}
