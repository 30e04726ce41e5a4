//! Variants: made on first request, and then kept beside their original.

use shapesync_assets::{Assets, StoredFile, StoredVariant, codes};
use shapesync_imaging::{ImageError, OutputFormat, make_variant};
use shapesync_model::{Code, Problem, Result};
use shapesync_sniff::Recipe;

use crate::no_file;
use crate::reply::Representation;

const UNKNOWN_VARIANT: Code = Code::new(422, "unknown_variant");

pub async fn find_or_make(
    assets: &Assets,
    file: &StoredFile,
    name: &str,
    format: Option<&str>,
) -> Result<Representation> {
    let recipe = recipe_named(assets, name)?;
    let format: OutputFormat =
        format.map(str::parse).transpose().map_err(Problem::invalid)?.unwrap_or_default();
    let filename = &file.asset.filename;
    if !file.is_image() {
        return Err(Problem::new(codes::NOT_AN_IMAGE, format!("{filename} is no image that has variants")));
    }
    // Named by the recipe, so that a changed setting never finds the old size.
    let label = format!("{recipe}.{format}").replace(':', "-");
    let make = |original: &[u8]| {
        let picture = make_variant(original, recipe, format).map_err(problem)?;
        let shortfall = picture.shortfall();
        Ok((picture.bytes, shortfall))
    };
    let StoredVariant { key, size, made, shortfall } =
        assets.variant(file, &label, format.content_type(), make).await?.ok_or_else(no_file)?;
    let stem = filename.rsplit_once('.').map_or(filename.as_str(), |(stem, _)| stem);
    Ok(Representation {
        key,
        size,
        content_type: format.content_type().to_owned(),
        filename: format!("{stem}-{name}.{format}"),
        etag: format!("\"{}-{label}\"", file.asset.id),
        is_download: false,
        made,
        shortfall,
    })
}

fn recipe_named(assets: &Assets, name: &str) -> Result<Recipe> {
    assets.variants().get(name).ok_or_else(|| {
        let known = assets.variant_names().join(", ");
        Problem::new(UNKNOWN_VARIANT, format!("the variants are {known}; there is none named {name:?}"))
    })
}

fn problem(error: ImageError) -> Problem {
    let code = match error {
        ImageError::TooLarge(_) => Code::TOO_LARGE,
        ImageError::Damaged(_) => codes::DAMAGED_IMAGE,
        ImageError::Unsupported(_) => codes::UNSUPPORTED_IMAGE,
    };
    Problem::new(code, error)
}
