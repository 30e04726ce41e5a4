//! Draws a document's shapes as SVG, by the same rules as the editor. Fonts and images come from the caller.

pub mod excalidraw;
mod figure;
mod marks;
mod markup;
mod paint;
mod path;
mod properties;
mod reach;
mod text;
mod writer;

use std::collections::HashMap;

use kurbo::{Rect, Size};
use shapesync_model::{Raw, Shapes};

use excalidraw::sketch::Sketcher;
use excalidraw::{Entry, Scene};
use figure::Figure;
use paint::Ink;
pub use text::{Line, Measure};

/// The space around the content, which also absorbs small differences between fonts.
const MARGIN: f64 = 10.0;

const EMPTY_FRAME: Rect = Rect::new(0.0, 0.0, 100.0, 100.0);

/// A shape that is missing from a picture, or is not there as it should be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Undrawn {
    pub id: String,
    pub reason: String,
}

/// An image that the drawing needs.
pub struct WantedImage<'a> {
    pub href: &'a str,
    /// The widest and the tallest that any shape shows it.
    pub size: Size,
}

/// What to write in place of an `href`.
pub struct Image {
    pub href: String,
    pub size: Size,
    /// What it lacks of its file.
    pub flaw: Option<String>,
}

/// For each wanted `href`: the image, or why it cannot be had.
pub type Images<'a> = HashMap<&'a str, Result<Image, String>>;

pub struct Drawing<'a> {
    /// From back to front, each with its id. An error says why the shape cannot be drawn.
    figures: Vec<(&'a str, Result<Figure, String>)>,
    frame: Rect,
    background: Option<Ink>,
}

impl<'a> Drawing<'a> {
    pub fn new(shapes: &'a Shapes, meta: &Raw, measure: &mut Measure) -> Self {
        let scene = Scene::of(shapes);
        let background = scene.background(meta);
        let sketcher = Sketcher { scene: &scene, background: background.as_ref() };
        let mut figure = |entry: &Entry| match entry {
            Entry::Other(shape) => Figure::read(shape.get(), measure).map(Some),
            Entry::Element(id) => Figure::of_marks(sketcher.sketch(&scene.elements[id], measure)?),
            Entry::Broken(reason) => Err((*reason).to_owned()),
        };
        let figures: Vec<_> =
            scene.entries.iter().filter_map(|(id, entry)| Some((*id, figure(entry).transpose()?))).collect();
        let content = figures.iter().flat_map(|(_, figure)| figure).map(|figure| figure.extent);
        let content = content.reduce(|all, extent| all.union(extent));
        Self {
            frame: content.map_or(EMPTY_FRAME, |content| content.inflate(MARGIN, MARGIN).expand()),
            figures,
            background,
        }
    }

    /// In whole units, and never zero.
    pub fn size(&self) -> Size {
        self.frame.size()
    }

    /// Each image once, from back to front.
    pub fn wanted_images(&self) -> Vec<WantedImage<'_>> {
        let mut wanted: Vec<WantedImage> = Vec::new();
        let mut places = HashMap::new();
        for figure in self.figures.iter().flat_map(|(_, figure)| figure) {
            if let Some((href, area)) = figure.image() {
                let place = *places.entry(href).or_insert_with(|| {
                    wanted.push(WantedImage { href, size: Size::ZERO });
                    wanted.len() - 1
                });
                wanted[place].size = wanted[place].size.max(area.size());
            }
        }
        wanted
    }

    /// What a picture with these images lacks. With `our_fonts`, missing glyphs count too.
    pub fn undrawn(&self, images: &Images, our_fonts: bool) -> Vec<Undrawn> {
        let fault = |figure: &Figure| match figure.image() {
            Some((href, _)) => match images.get(href)? {
                Ok(image) => image.flaw.clone(),
                Err(reason) => Some(reason.clone()),
            },
            None if our_fonts && figure.lacks_glyphs() => {
                Some("the fonts lack some of its characters".to_owned())
            }
            None => figure.flaw.clone(),
        };
        let report = |(id, figure): &(&str, Result<Figure, String>)| {
            let reason = figure.as_ref().map_or_else(|reason| Some(reason.clone()), fault)?;
            Some(Undrawn { id: (*id).to_owned(), reason })
        };
        self.figures.iter().filter_map(report).collect()
    }

    /// `report` becomes the file's description.
    pub fn to_svg(&self, title: &str, images: &Images, report: Option<&str>) -> String {
        writer::svg(self, title, images, report)
    }
}
