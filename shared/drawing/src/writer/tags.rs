//! Tags that every kind of shape needs.

use kurbo::Rect;

use crate::figure::Figure;
use crate::markup::{Markup, Tag, numbers};

/// Starts the tag that has the shape's id, rotation and opacity.
pub(super) fn placed<'a>(markup: &'a mut Markup, name: &'static str, id: &str, figure: &Figure) -> Tag<'a> {
    let mut tag = markup.tag(name);
    tag.text("id", &format!("shape-{id}"));
    if let Some((degrees, center)) = figure.rotation {
        tag.text("transform", &format!("rotate({})", numbers(&[degrees, center.x, center.y])));
    }
    figure.paint.write_opacity(&mut tag);
    tag
}

/// Stands for an image that cannot be had.
pub(super) fn placeholder(mut tag: Tag, area: Rect) {
    tag.area(area).text("fill", "#eee").text("stroke", "#999").text("stroke-dasharray", "4 4").close();
}
