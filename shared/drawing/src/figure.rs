//! One shape, read and measured.

use kurbo::{Affine, BezPath, Ellipse, Line, Point, Rect, Shape, Vec2};

use crate::marks::Marks;
use crate::paint::Paint;
use crate::path::Path;
use crate::properties::{Properties, well_formed};
use crate::reach::within_reach;
use crate::text::{Measure, Text};

pub(crate) struct Figure {
    pub body: Body,
    pub paint: Paint,
    /// Degrees clockwise, and the point that they are about.
    pub rotation: Option<(f64, Point)>,
    /// All that it covers, turned and stroked.
    pub extent: Rect,
    /// How the picture will differ from the shape.
    pub flaw: Option<String>,
}

pub(crate) enum Body {
    Rect { area: Rect, corner: Vec2 },
    Circle { center: Point, radius: f64 },
    Ellipse { center: Point, radii: Vec2 },
    Line(Line),
    Path { data: String, path: Path },
    Text(Text),
    Image { href: String, area: Rect },
    Marks(Marks),
}

impl Figure {
    /// The error says why the shape cannot be drawn.
    pub fn read(json: &str, measure: &mut Measure) -> Result<Self, String> {
        let json = well_formed(json);
        let properties = Properties::parse(&json)?;
        let body = Body::read(&properties, measure)?;
        let is_outline = matches!(body, Body::Line(_) | Body::Path { .. });
        let paint = Paint::read(&properties, is_outline);

        let upright = body.bounds(Affine::IDENTITY);
        let degrees = properties.number("rotation").unwrap_or_default() % 360.0;
        let turned = body.bounds(Affine::rotate_about(degrees.to_radians(), upright.center()));
        let extent = within_reach(turned.inflate(paint.overhang(), paint.overhang()))?;
        if upright.is_zero_area() && !is_outline && !matches!(body, Body::Text(_)) {
            return Err("it has no area".into());
        }
        let flaw = match &body {
            Body::Path { path, .. } if path.is_cut_short => {
                Some("its `d` is drawn only up to an error".into())
            }
            _ => Paint::flaw(&properties),
        };
        let rotation = (degrees != 0.0).then_some((degrees, upright.center()));
        Ok(Self { body, paint, rotation, extent, flaw })
    }

    /// `None` if nothing of them shows.
    pub fn of_marks(mut marks: Marks) -> Result<Option<Self>, String> {
        let Some(mut extent) = marks.extent()? else { return Ok(None) };
        // Clipping is slow to draw, so it is left out where it would cut nothing.
        marks.frame.take_if(|frame| frame.bounding_box().contains_rect(extent));
        match marks.frame.as_ref().map(Shape::bounding_box) {
            Some(frame) if !frame.overlaps(extent) => return Ok(None),
            Some(frame) => extent = frame.intersect(extent),
            None => {}
        }
        let (paint, rotation, flaw) = (Paint::only_opacity(marks.opacity), marks.rotation, marks.flaw.take());
        Ok(Some(Self { body: Body::Marks(marks), paint, rotation, extent, flaw }))
    }

    /// The `href` of its image, and where all of that lies.
    pub fn image(&self) -> Option<(&str, Rect)> {
        match &self.body {
            Body::Image { href, area } => Some((href, *area)),
            Body::Marks(marks) => marks.image(),
            _ => None,
        }
    }

    pub fn lacks_glyphs(&self) -> bool {
        match &self.body {
            Body::Text(text) => text.lacks_glyphs,
            Body::Marks(marks) => marks.lacks_glyphs(),
            _ => false,
        }
    }
}

impl Body {
    fn read(properties: &Properties, measure: &mut Measure) -> Result<Self, String> {
        let center = properties.point("cx", "cy");
        let (rx, ry) = (properties.radius("rx"), properties.radius("ry"));
        // Each radius stands in for the other, as in SVG.
        let radii = Vec2::new(rx.or(ry).unwrap_or_default(), ry.or(rx).unwrap_or_default());
        Ok(match properties.required_text("type")?.as_str() {
            "rect" => {
                let area = properties.area();
                let corner = Vec2::new(radii.x.min(area.width() / 2.0), radii.y.min(area.height() / 2.0));
                Self::Rect { area, corner }
            }
            "circle" => Self::Circle { center, radius: properties.radius("r").unwrap_or_default() },
            "ellipse" => Self::Ellipse { center, radii },
            "line" => Self::Line(Line::new(properties.point("x1", "y1"), properties.point("x2", "y2"))),
            "path" => {
                let data = properties.required_text("d")?;
                Self::Path { path: Path::parse(&data)?, data }
            }
            "text" => Self::Text(Text::read(properties, measure)?),
            "image" => Self::Image { href: properties.required_text("href")?, area: properties.area() },
            other => return Err(format!("only the application knows how to draw the type {other}")),
        })
    }

    fn bounds(&self, turn: Affine) -> Rect {
        match self {
            Self::Rect { area, .. } | Self::Image { area, .. } => turn.transform_rect_bbox(*area),
            Self::Text(text) => turn.transform_rect_bbox(text.area()),
            Self::Circle { center, radius } => Rect::from_center_size(*center, (2.0 * radius, 2.0 * radius)),
            Self::Ellipse { center, radii } => (turn * Ellipse::new(*center, *radii, 0.0)).bounding_box(),
            Self::Line(line) => (turn * *line).bounding_box(),
            Self::Path { path, .. } => BezPath::bounding_box(&(turn * &path.outline)),
            Self::Marks(marks) => marks.bounds(turn).unwrap_or_default(),
        }
    }
}
