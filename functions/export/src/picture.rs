//! A document as SVG or PNG. The PNG is a rendering of the same SVG, so the two agree.

use std::sync::Arc;

use shapesync_assets::Assets;
use shapesync_drawing::{Drawing, Line, Undrawn};
use shapesync_imaging::{ImageError, Picture, Pictures, Ruler, rasterize};
use shapesync_model::{Document, Problem, Result, limits};
use shapesync_sniff::{MAX_PIXELS, Size};

use crate::images::{Placement, data_url, gather};
use crate::reply::Export;

const MAX_WIDTH: usize = 16_384;

/// The longer side of a PNG for which no width is asked.
const DEFAULT_MAX_SIDE: f64 = 4096.0;

/// An SVG can be zoomed, so its images keep more pixels than they need at its own size.
const SVG_IMAGES: Placement = Placement { scale: 4.0, max_side: 2560.0, prepare: Picture::for_svg };

pub async fn svg(assets: &Assets, document: &Document) -> Result<Export> {
    let drawing = drawing_of(document);
    let as_data_url = |picture: Picture| data_url(picture.content_type, &picture.bytes);
    let images = gather(assets, &drawing, SVG_IMAGES, as_data_url).await?;
    let undrawn = drawing.undrawn(&images, false);
    let bytes = drawing.to_svg(&document.header.title, &images, report(&undrawn).as_deref()).into_bytes();
    Ok(Export { bytes, undrawn })
}

pub async fn png(assets: &Assets, document: &Document, width: Option<u64>) -> Result<Export> {
    let drawing = drawing_of(document);
    let size = png_size(&drawing, width)?;
    let scale = f64::from(size.width) / drawing.size().width;
    // The renderer is handed the files themselves, by name, and not base64 to decode for each use.
    let mut pictures = Pictures::new();
    let by_name = |picture: Picture| {
        let name = format!("picture-{}", pictures.len());
        pictures.insert(name.clone(), Arc::new(picture.bytes));
        name
    };
    let placement =
        Placement { scale, max_side: size.width.max(size.height).into(), prepare: Picture::for_png };
    let images = gather(assets, &drawing, placement, by_name).await?;
    let undrawn = drawing.undrawn(&images, true);
    let rendered =
        rasterize(&drawing.to_svg("", &images, None), size, &pictures, report(&undrawn).as_deref());
    let bytes = rendered.map_err(|error| match error {
        ImageError::TooLarge(limit) => Problem::too_large(format!("{limit}; export the document as SVG")),
        other => Problem::internal(other),
    })?;
    Ok(Export { bytes, undrawn })
}

fn drawing_of(document: &Document) -> Drawing<'_> {
    let mut ruler = Ruler::default();
    Drawing::new(&document.shapes, &document.header.meta, &mut |families, line| {
        let metrics = ruler.measure(families, line);
        Line { advance: metrics.advance, lacks_glyphs: metrics.lacks_glyphs }
    })
}

fn png_size(drawing: &Drawing, width: Option<u64>) -> Result<Size> {
    let frame = drawing.size();
    let scale = match width {
        None => (DEFAULT_MAX_SIDE / frame.max_side()).min(1.0),
        Some(0) => return Err(Problem::invalid("width must be at least 1")),
        Some(width) => {
            limits::check("pixels in a PNG's width", width as usize, MAX_WIDTH)?;
            width as f64 / frame.width
        }
    };
    let side = |length: f64| ((length * scale).round() as u32).max(1);
    let size = Size::new(side(frame.width), side(frame.height));
    limits::check("pixels in a PNG", size.pixels() as usize, MAX_PIXELS as usize)?;
    Ok(size)
}

/// The file carries its own report, since headers are lost when it is saved or fetched from S3.
fn report(undrawn: &[Undrawn]) -> Option<String> {
    let lines = undrawn.iter().map(|Undrawn { id, reason }| format!("\n{id}: {reason}"));
    (!undrawn.is_empty()).then(|| format!("Not drawn in full:{}", lines.collect::<String>()))
}
