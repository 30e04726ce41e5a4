//! What shapes refer to. Each is written where it is first needed, and is not shown there.

use std::collections::HashMap;

use kurbo::BezPath;

use crate::Image;
use crate::marks::Hatching;
use crate::markup::Markup;

/// The slant of Excalidraw's hatching, and how much of the gap a line covers.
const HATCHING_TURN: &str = "rotate(-49)";
const HATCHING_WEIGHT: f64 = 0.15;

#[derive(Default)]
pub(super) struct Definitions {
    images: HashMap<String, String>,
    hatchings: HashMap<Hatching, String>,
    clips: usize,
}

impl Definitions {
    /// The `href` of the image at its own size.
    pub fn image(&mut self, markup: &mut Markup, href: &str, image: &Image) -> String {
        let id = format!("image-{}", self.images.len());
        let define = || {
            markup.tag("defs").around(|markup| {
                let mut tag = markup.tag("image");
                tag.text("id", &id).area(image.size.to_rect()).text("xlink:href", &image.href).close();
            });
            format!("#{id}")
        };
        self.images.entry(href.to_owned()).or_insert_with(define).clone()
    }

    /// A value for `fill`.
    pub fn hatching(&mut self, markup: &mut Markup, hatching: &Hatching) -> String {
        let (id, gap) = (format!("hatching-{}", self.hatchings.len()), f64::from(hatching.gap));
        let define = || {
            let middle = gap / 2.0;
            let crossing = if hatching.is_crossed { format!("M{middle} 0v{gap}") } else { String::new() };
            let mut tag = markup.tag("pattern");
            tag.text("id", &id).number("width", gap).number("height", gap);
            tag.text("patternUnits", "userSpaceOnUse").text("patternTransform", HATCHING_TURN);
            tag.around(|markup| {
                let mut tag = markup.tag("path");
                hatching.ink.write(tag.text("d", &format!("M0 {middle}h{gap}{crossing}")), "stroke");
                tag.text("fill", "none").number("stroke-width", gap * HATCHING_WEIGHT).close();
            });
            format!("url(#{id})")
        };
        self.hatchings.entry(hatching.clone()).or_insert_with(define).clone()
    }

    /// A value for `clip-path`. An outline within another is a hole.
    pub fn clip(&mut self, markup: &mut Markup, outline: &BezPath) -> String {
        self.clips += 1;
        let id = format!("clip-{}", self.clips);
        let mut tag = markup.tag("clipPath");
        tag.text("id", &id)
            .around(|markup| markup.tag("path").path(outline).text("clip-rule", "evenodd").close());
        format!("url(#{id})")
    }
}
