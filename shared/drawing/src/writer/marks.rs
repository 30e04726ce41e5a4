//! Writes a shape that is drawn as several marks.

use kurbo::{Affine, BezPath, Rect, Shape};

use super::definitions::Definitions;
use super::tags::{placed, placeholder};
use crate::Images;
use crate::figure::Figure;
use crate::marks::{Fill, Mark, Marks, Stroke, TextLine};
use crate::markup::{Markup, numbers};

pub(super) struct MarkWriter<'a> {
    pub images: &'a Images<'a>,
    pub definitions: &'a mut Definitions,
}

impl MarkWriter<'_> {
    pub fn figure(&mut self, markup: &mut Markup, id: &str, figure: &Figure, marks: &Marks) {
        let around_gap = marks.gap.map(|gap| {
            let all = figure.extent.union(gap).inflate(1.0, 1.0);
            all.path_elements(1.0).chain(gap.path_elements(1.0)).collect()
        });
        self.clipped(markup, marks.frame.as_ref(), |writer, markup| {
            writer.clipped(markup, around_gap.as_ref(), |writer, markup| {
                let mut group = placed(markup, "g", id, figure);
                group.around(|markup| marks.list.iter().for_each(|mark| writer.mark(markup, mark)));
            });
        });
    }

    fn clipped(
        &mut self,
        markup: &mut Markup,
        outline: Option<&BezPath>,
        content: impl FnOnce(&mut Self, &mut Markup),
    ) {
        let Some(outline) = outline else { return content(self, markup) };
        let clip = self.definitions.clip(markup, outline);
        markup.tag("g").text("clip-path", &clip).around(|markup| content(self, markup));
    }

    fn mark(&mut self, markup: &mut Markup, mark: &Mark) {
        match mark {
            Mark::Path { path, fill, stroke } => self.path(markup, path, fill.as_ref(), stroke.as_ref()),
            Mark::Text(line) => text(markup, line),
            Mark::Image { href, whole, flip, window } => {
                match href.as_deref().and_then(|href| Some((href, self.images.get(href)?.as_ref().ok()?))) {
                    Some((href, image)) => {
                        let definition = self.definitions.image(markup, href, image);
                        let placement = *flip * stretch(image.size.to_rect(), *whole);
                        self.clipped(markup, Some(window), |_, markup| {
                            markup.tag("use").text("xlink:href", &definition).transform(placement).close();
                        });
                    }
                    None => placeholder(markup.tag("rect"), window.bounding_box()),
                }
            }
        }
    }

    fn path(&mut self, markup: &mut Markup, path: &BezPath, fill: Option<&Fill>, stroke: Option<&Stroke>) {
        let pattern = match fill {
            Some(Fill::Hatching(hatching)) => self.definitions.hatching(markup, hatching),
            _ => "none".to_owned(),
        };
        let mut tag = markup.tag("path");
        tag.path(path).text("fill-rule", "evenodd");
        match fill {
            Some(Fill::Solid(ink)) => ink.write(&mut tag, "fill"),
            _ => _ = tag.text("fill", &pattern),
        }
        if let Some(Stroke { ink, width, dashes }) = stroke {
            ink.write(tag.number("stroke-width", *width), "stroke");
            if let Some(dashes) = dashes {
                tag.text("stroke-dasharray", &numbers(dashes));
            }
        }
        tag.close();
    }
}

/// From a rectangle at the origin.
fn stretch(from: Rect, to: Rect) -> Affine {
    Affine::scale_non_uniform(to.width() / from.width(), to.height() / from.height())
        .then_translate(to.origin().to_vec2())
}

fn text(markup: &mut Markup, line: &TextLine) {
    let mut tag = markup.tag("text");
    tag.transform(Affine::scale_non_uniform(line.narrowing, 1.0).then_translate(line.origin.to_vec2()));
    tag.number("x", 0.0).text("font-family", line.families).number("font-size", line.size);
    if line.anchor > 0.0 {
        tag.text("text-anchor", if line.anchor < 1.0 { "middle" } else { "end" });
    }
    line.ink.write(&mut tag, "fill");
    tag.text("xml:space", "preserve").around(|markup| markup.text(&line.content));
}
