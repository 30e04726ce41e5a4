//! A document as JSON that can be imported again.

use serde::{Serialize, Serializer};
use shapesync_assets::Assets;
use shapesync_model::{Attachments, Document, Problem, Raw, Result, Shapes};
use utoipa::ToSchema;

use crate::reply::Export;

/// It has no `id`, so that importing it beside its original makes a new document.
#[derive(Serialize, ToSchema)]
#[schema(as = ExportedDocument)]
pub struct Portable<'a> {
    #[schema(inline)]
    source: Source<'a>,
    title: &'a str,
    #[schema(value_type = Object)]
    meta: &'a Raw,
    #[serde(serialize_with = "as_map")]
    #[schema(value_type = Object)]
    shapes: &'a Shapes,
    order: Vec<&'a str>,
    #[schema(value_type = Object)]
    attachments: Attachments,
}

#[derive(Serialize, ToSchema)]
struct Source<'a> {
    id: &'a str,
    version: u64,
}

pub fn export(assets: &Assets, document: &Document) -> Result<Export> {
    let Document { header, shapes, .. } = document;
    let portable = Portable {
        source: Source { id: document.id(), version: document.version },
        title: &header.title,
        meta: &header.meta,
        shapes,
        order: shapes.order(),
        attachments: assets.present_all(&header.attachments),
    };
    let bytes = serde_json::to_vec(&portable).map_err(Problem::internal)?;
    Ok(Export { bytes, undrawn: Vec::new() })
}

fn as_map<S: Serializer>(shapes: &&Shapes, serializer: S) -> Result<S::Ok, S::Error> {
    shapes.as_map().serialize(serializer)
}
