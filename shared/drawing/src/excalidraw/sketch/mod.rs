//! Draws Excalidraw's elements with clean lines: the same places, sizes and colours, without the wobble.

mod arrowheads;
mod image;
mod lettering;
mod lines;
mod outlines;
mod pen;

use kurbo::{BezPath, Point, Rect, RoundedRect, Shape};

use super::element::Element;
use super::scene::{NOT_UPLOADED, Scene};
use crate::marks::Marks;
use crate::paint::Ink;
use crate::text::Measure;
use pen::Pen;

const FRAME_RADIUS: f64 = 8.0;
const LABEL_PADDING: f64 = 5.0;

pub(crate) struct Sketcher<'a> {
    pub scene: &'a Scene<'a>,
    /// The colour of the canvas, which shows in hollow arrowheads.
    pub background: Option<&'a Ink>,
}

impl Sketcher<'_> {
    /// The error says why the element cannot be drawn.
    pub fn sketch(&self, element: &Element, measure: &mut Measure) -> Result<Marks, String> {
        let (kind, pen, mut area) = (element.kind(), Pen::of(element), element.area());
        let mut radians = element.number("angle").unwrap_or_default();
        let mut marks = Marks::default();
        marks.list = match kind.as_str() {
            "rectangle" => vec![pen.shape(outlines::rectangle(element))],
            "diamond" => vec![pen.shape(outlines::diamond(element))],
            "ellipse" => vec![pen.shape(outlines::ellipse(area))],
            "line" | "draw" | "arrow" | "freedraw" => {
                let course = lines::course(element);
                area = course.bounding_box();
                marks.gap = self.label_of(element).map(|label| label.inflate(LABEL_PADDING, LABEL_PADDING));
                lines::marks(element, course, &pen, self.background)
            }
            "text" => {
                if let Some(arrow) =
                    self.container_of(element).filter(|container| container.kind() == "arrow")
                {
                    (area, radians) = (Rect::from_center_size(lines::middle(arrow), area.size()), 0.0);
                }
                lettering::text(element, area, &pen, measure)
            }
            "image" => vec![image::mark(element, self.scene)],
            "frame" | "magicframe" => {
                let name = element.text("name").unwrap_or_else(|| "Frame".to_owned());
                let corner = Point::new(area.x0, area.y0 - 7.0);
                vec![
                    Pen::frame().outline(frame_outline(area)),
                    lettering::caption(&name, corner, area, measure),
                ]
            }
            // What they embed is another site's, and is never fetched.
            "embeddable" | "iframe" => {
                let start = Point::new(area.x0 + LABEL_PADDING, area.center().y);
                let link =
                    lettering::caption(&element.text("link").unwrap_or_default(), start, area, measure);
                vec![pen.shape(outlines::rectangle(element)), link]
            }
            other => return Err(format!("Excalidraw's type {other} is not known here")),
        };
        marks.rotation = (radians != 0.0).then(|| (radians.to_degrees() % 360.0, area.center()));
        marks.opacity = opacity_of(element);
        if let Some(frame) = element.text("frameId").and_then(|id| self.scene.elements.get(&id)) {
            marks.frame = Some(frame_outline(frame.area()));
            marks.opacity *= opacity_of(frame);
        }
        let lacks_file = kind == "image" && marks.image().is_none();
        marks.flaw = if lacks_file { Some(NOT_UPLOADED.to_owned()) } else { pen.flaw };
        Ok(marks)
    }

    fn container_of(&self, text: &Element) -> Option<&Element> {
        self.scene.elements.get(&text.text("containerId")?)
    }

    fn label_of(&self, arrow: &Element) -> Option<Rect> {
        let label = self
            .scene
            .elements
            .get(self.scene.labels.get(&arrow.id()).filter(|_| arrow.kind() == "arrow")?)?;
        Some(Rect::from_center_size(lines::middle(arrow), label.area().size()))
    }
}

fn frame_outline(area: Rect) -> BezPath {
    outlines::flatten(RoundedRect::from_rect(area, FRAME_RADIUS))
}

fn opacity_of(element: &Element) -> f64 {
    element.number("opacity").map_or(1.0, |percent| percent / 100.0).clamp(0.0, 1.0)
}
