//! A shape that is drawn as several paths, lines of text and images.

use kurbo::{Affine, BezPath, Point, Rect, Shape};

use crate::paint::Ink;
use crate::reach::{out_of_reach, within_reach};
use crate::text::Measure;

#[derive(Default)]
pub(crate) struct Marks {
    pub list: Vec<Mark>,
    /// Degrees clockwise, and the point that they are about.
    pub rotation: Option<(f64, Point)>,
    pub opacity: f64,
    /// Nothing is drawn outside it. Neither this nor the gap turns with the marks.
    pub frame: Option<BezPath>,
    /// Nothing is drawn inside it.
    pub gap: Option<Rect>,
    pub flaw: Option<String>,
}

pub(crate) enum Mark {
    Path {
        path: BezPath,
        fill: Option<Fill>,
        stroke: Option<Stroke>,
    },
    Text(TextLine),
    /// It is stretched over `whole` and flipped, and shows through `window`.
    Image {
        href: Option<String>,
        whole: Rect,
        flip: Affine,
        window: BezPath,
    },
}

#[derive(Clone)]
pub(crate) enum Fill {
    Solid(Ink),
    Hatching(Hatching),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Hatching {
    pub ink: Ink,
    /// From one line to the next.
    pub gap: u32,
    pub is_crossed: bool,
}

pub(crate) struct Stroke {
    pub ink: Ink,
    pub width: f64,
    pub dashes: Option<[f64; 2]>,
}

pub(crate) struct TextLine {
    pub content: String,
    /// On the baseline.
    pub origin: Point,
    /// How much of the line lies before its origin.
    pub anchor: f64,
    pub families: &'static str,
    pub size: f64,
    pub ink: Ink,
    /// Before it is narrowed.
    pub width: f64,
    pub narrowing: f64,
    pub lacks_glyphs: bool,
}

impl TextLine {
    pub fn new(
        content: &str,
        origin: Point,
        font: (&'static str, f64),
        ink: Ink,
        measure: &mut Measure,
    ) -> Self {
        let (families, size) = font;
        let line = measure(families, content);
        let (content, width, lacks_glyphs) = (content.to_owned(), line.advance * size, line.lacks_glyphs);
        Self { content, origin, anchor: 0.0, families, size, ink, width, narrowing: 1.0, lacks_glyphs }
    }
}

impl Marks {
    /// All that they cover, turned and stroked, or `None` if there are none.
    pub fn extent(&self) -> Result<Option<Rect>, String> {
        if self.list.iter().any(|mark| matches!(mark, Mark::Path { path, .. } if !path.is_finite())) {
            return Err(out_of_reach());
        }
        let turn = self.rotation.map(|(degrees, center)| Affine::rotate_about(degrees.to_radians(), center));
        self.bounds(turn.unwrap_or_default()).map(within_reach).transpose()
    }

    pub fn bounds(&self, turn: Affine) -> Option<Rect> {
        self.list.iter().map(|mark| mark.extent(turn)).reduce(|all, extent| all.union(extent))
    }

    /// The `href` of their image, if it has been uploaded, and where all of it lies.
    pub fn image(&self) -> Option<(&str, Rect)> {
        self.list.iter().find_map(|mark| match mark {
            Mark::Image { href, whole, .. } => Some((href.as_deref()?, *whole)),
            _ => None,
        })
    }

    pub fn lacks_glyphs(&self) -> bool {
        self.list.iter().any(|mark| matches!(mark, Mark::Text(line) if line.lacks_glyphs))
    }
}

impl Mark {
    fn extent(&self, turn: Affine) -> Rect {
        match self {
            Self::Path { path, stroke, .. } => {
                let overhang = stroke.as_ref().map_or(0.0, |stroke| stroke.width / 2.0);
                (turn * path).bounding_box().inflate(overhang, overhang)
            }
            Self::Text(line) => {
                let width = line.width * line.narrowing;
                let corner = line.origin - (line.anchor * width, 0.95 * line.size);
                turn.transform_rect_bbox(Rect::from_origin_size(corner, (width, 1.2 * line.size)))
            }
            Self::Image { window, .. } => (turn * window).bounding_box(),
        }
    }
}
