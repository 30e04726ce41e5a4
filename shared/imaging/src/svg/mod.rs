//! Draws SVG as a browser would, as far as we can. No file or URL that it names is read.

mod embedded;
mod flaws;
mod lettering;
mod limits;
mod rewrite;
mod style;
mod xml;

use std::collections::HashMap;
use std::sync::Arc;

use resvg::tiny_skia::{PixmapMut, Transform};
use resvg::usvg::{self, ImageHrefResolver, ImageKind, Options, Resolvers, Tree, roxmltree};
use shapesync_sniff::{ImageFormat, Size};

use crate::bitmap::{Bitmap, Channels};
use crate::error::{ImageError, Result};
use crate::resize::Plan;
use crate::text::Fonts;
use embedded::Embedded;
pub(crate) use flaws::{Flaw, Flaws};
use rewrite::rewrite;
use xml::parse_xml;

/// PNG files, by the `href` that stands for each.
pub type Pictures = HashMap<String, Arc<Vec<u8>>>;

/// Draws a user's file, which is displayed at `size`.
pub(crate) fn draw_file(file: &[u8], size: Size, plan: Plan, flaws: &Flaws) -> Result<Bitmap> {
    let embedded = Embedded::new(plan.scaled, flaws);
    let tree = parse_file(file, size, &embedded, true)?;
    embedded.finish()?;
    draw(&tree, plan)
}

/// Fails unless the file is whole and well-formed.
pub(crate) fn check_file(file: &[u8]) -> Result<()> {
    let text = shapesync_sniff::svg::text(file);
    limits::check_markup(&text)?;
    parse_xml(&text).map(drop)
}

pub(crate) fn draw_own(svg: &str, size: Size, pictures: &Pictures) -> Result<Bitmap> {
    let images = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|href, _, _| pictures.get(href).cloned().map(ImageKind::PNG)),
    };
    let plan = Plan { scaled: size, output: size };
    // Its styles are plain already, so only a text that needs other fonts calls for rewriting.
    if svg.is_ascii() {
        let xml = parse_xml(svg)?;
        limits::check_drawing(&xml)?;
        return draw(&build_tree(&xml, images)?, plan);
    }
    let rewritten = prepare(svg, None, &Flaws::default())?;
    draw(&build_tree(&parse_xml(&rewritten)?, images)?, plan)
}

/// An SVG inside another may hold raster images, but no further SVG.
fn parse_file(file: &[u8], size: Size, embedded: &Embedded, is_outermost: bool) -> Result<Tree> {
    let text = shapesync_sniff::svg::text(file);
    limits::check_markup(text.trim_start())?;
    let text = prepare(text.trim_start(), Some(size), embedded.flaws)?;
    let xml = parse_xml(&text)?;
    // An image that is given no size takes it from its pixels, so then those have to stay.
    let mut images = xml.descendants().filter(|node| node.has_tag_name("image"));
    let may_shrink = images.all(|image| image.has_attribute("width") && image.has_attribute("height"));
    let images = ImageHrefResolver {
        resolve_data: Box::new(move |_, data, _, _| embedded.load(&data, may_shrink, is_outermost)),
        resolve_string: Box::new(|_, _, _| None),
    };
    build_tree(&xml, images)
}

fn prepare(text: &str, size: Option<Size>, flaws: &Flaws) -> Result<String> {
    let xml = parse_xml(text)?;
    limits::check_drawing(&xml)?;
    rewrite(&xml, size, flaws)
}

fn build_tree(xml: &roxmltree::Document, image_href: ImageHrefResolver) -> Result<Tree> {
    let options = Options { font_family: "serif".into(), font_size: 16.0, ..Options::default() };
    Tree::from_xmltree(xml, &options, &Resolvers { image_href, font: &Fonts }).map_err(|cause| match cause {
        usvg::Error::ElementsLimitReached
        | usvg::Error::ParsingFailed(roxmltree::Error::NodesLimitReached) => limits::too_many_nodes(),
        _ => ImageError::damaged(ImageFormat::Svg, cause),
    })
}

fn draw(tree: &Tree, plan: Plan) -> Result<Bitmap> {
    crate::check_size(plan.output)?;
    let mut bitmap = Bitmap::blank(plan.output, Channels::Rgba);
    let canvas = PixmapMut::from_bytes(&mut bitmap.samples, plan.output.width, plan.output.height);
    let mut canvas = canvas.ok_or_else(|| ImageError::damaged(ImageFormat::Svg, "it has no area"))?;
    let (left, top) = plan.margins();
    let (across, down) =
        (plan.scaled.width as f32 / tree.size().width(), plan.scaled.height as f32 / tree.size().height());
    let placement = Transform::from_scale(across, down).post_translate(-(left as f32), -(top as f32));
    resvg::render(tree, placement, &mut canvas);
    bitmap.unpremultiply();
    Ok(bitmap)
}
