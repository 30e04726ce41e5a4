//! Writes a drawing as SVG 1.1, which browsers and Inkscape read alike.

mod definitions;
mod marks;
mod tags;

use std::collections::HashSet;

use kurbo::Rect;

use crate::figure::{Body, Figure};
use crate::markup::{Markup, Tag, numbers};
use crate::text::Text;
use crate::{Drawing, Image, Images};
use definitions::Definitions;
use marks::MarkWriter;
use tags::{placed, placeholder};

pub(crate) fn svg(drawing: &Drawing, title: &str, images: &Images, report: Option<&str>) -> String {
    let frame = drawing.frame;
    let mut markup = Markup::default();
    let mut root = markup.tag("svg");
    root.text("xmlns", "http://www.w3.org/2000/svg").text("xmlns:xlink", "http://www.w3.org/1999/xlink");
    root.number("width", frame.width()).number("height", frame.height());
    root.text("viewBox", &numbers(&[frame.x0, frame.y0, frame.width(), frame.height()]));
    root.text("stroke-linecap", "round").text("stroke-linejoin", "round");
    root.text("text-rendering", "geometricPrecision");
    root.around(|markup| {
        for (name, text) in [("title", title), ("desc", report.unwrap_or_default())] {
            if !text.is_empty() {
                markup.new_line();
                markup.tag(name).around(|markup| markup.text(text));
            }
        }
        if let Some(background) = drawing.background.as_ref().filter(|ink| ink.is_visible()) {
            markup.new_line();
            let mut tag = markup.tag("rect");
            background.write(tag.area(frame), "fill");
            tag.close();
        }
        let mut writer =
            Writer { images, shared: shared_images(drawing), definitions: Definitions::default() };
        for (id, figure) in &drawing.figures {
            if let Ok(figure) = figure {
                markup.new_line();
                writer.figure(markup, id, figure);
            }
        }
        markup.new_line();
    });
    markup.into_document()
}

/// The images that several shapes show.
fn shared_images<'a>(drawing: &'a Drawing) -> HashSet<&'a str> {
    let mut seen = HashSet::new();
    let images = drawing.figures.iter().flat_map(|(_, figure)| figure).filter_map(Figure::image);
    images.map(|(href, _)| href).filter(|href| !seen.insert(*href)).collect()
}

struct Writer<'a> {
    images: &'a Images<'a>,
    shared: HashSet<&'a str>,
    definitions: Definitions,
}

impl Writer<'_> {
    fn figure(&mut self, markup: &mut Markup, id: &str, figure: &Figure) {
        let painted = |markup, name| {
            let mut tag = placed(markup, name, id, figure);
            figure.paint.write(&mut tag);
            tag
        };
        match &figure.body {
            Body::Rect { area, corner } => {
                let mut tag = painted(markup, "rect");
                tag.area(*area);
                if corner.x > 0.0 && corner.y > 0.0 {
                    tag.number("rx", corner.x).number("ry", corner.y);
                }
                tag.close();
            }
            Body::Circle { center, radius } => {
                painted(markup, "circle")
                    .number("cx", center.x)
                    .number("cy", center.y)
                    .number("r", *radius)
                    .close();
            }
            Body::Ellipse { center, radii } => {
                let mut tag = painted(markup, "ellipse");
                tag.number("cx", center.x)
                    .number("cy", center.y)
                    .number("rx", radii.x)
                    .number("ry", radii.y)
                    .close();
            }
            Body::Line(line) => {
                let mut tag = painted(markup, "line");
                tag.number("x1", line.p0.x)
                    .number("y1", line.p0.y)
                    .number("x2", line.p1.x)
                    .number("y2", line.p1.y);
                tag.close();
            }
            // Viewers disagree about faulty data, so they get only its sound part.
            Body::Path { path, .. } if path.is_cut_short => {
                painted(markup, "path").text("d", &path.outline.to_svg()).close()
            }
            Body::Path { data, .. } => painted(markup, "path").text("d", data).close(),
            Body::Text(text) => lettering(painted(markup, "text"), text),
            Body::Image { href, area } => match self.images.get(href.as_str()) {
                Some(Ok(image)) if self.shared.contains(href.as_str()) => {
                    let definition = self.definitions.image(markup, href, image);
                    placed(markup, "g", id, figure).around(|markup| reuse(markup, &definition, image, *area));
                }
                Some(Ok(image)) => {
                    placed(markup, "image", id, figure).area(*area).text("xlink:href", &image.href).close()
                }
                _ => placeholder(placed(markup, "rect", id, figure), *area),
            },
            Body::Marks(marks) => {
                let mut writer = MarkWriter { images: self.images, definitions: &mut self.definitions };
                writer.figure(markup, id, figure, marks);
            }
        }
    }
}

fn lettering(mut tag: Tag, text: &Text) {
    tag.number("x", text.origin.x).number("y", text.origin.y);
    tag.text("font-family", &text.families).number("font-size", text.size).text("xml:space", "preserve");
    tag.around(|markup| {
        for (index, (baseline, line)) in text.lines().enumerate().filter(|(_, (_, line))| !line.is_empty()) {
            if index == 0 {
                markup.text(line);
            } else {
                markup
                    .tag("tspan")
                    .number("x", text.origin.x)
                    .number("y", baseline)
                    .around(|markup| markup.text(line));
            }
        }
    });
}

/// Centres the image in `area` as `<image>` does.
fn reuse(markup: &mut Markup, definition: &str, image: &Image, area: Rect) {
    let scale = (area.width() / image.size.width).min(area.height() / image.size.height);
    let corner = area.center() - image.size.to_vec2() * scale / 2.0;
    let placement = format!("translate({}) scale({scale})", numbers(&[corner.x, corner.y]));
    markup.tag("use").text("xlink:href", definition).text("transform", &placement).close();
}
