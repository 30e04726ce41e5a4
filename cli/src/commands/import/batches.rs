//! Turns a drawing into batches of ops that each fit a request. The same drawing gives the same batches.

use std::collections::BTreeSet;

use anyhow::Result;
use sha2::{Digest, Sha256};
use shapesync_model::limits::{REQUEST_BYTES, REQUEST_OPS};
use shapesync_model::{FileRef, Op, Patch, Raw, ShapeMap};

use crate::archive::drawing::Drawing;
use crate::archive::file_urls::{self, Copies};

/// Half a request, because file URLs can grow when they are replaced.
const BATCH_BYTES: usize = REQUEST_BYTES / 2;

pub struct Batches {
    /// Made from the content, so that the log shows which batches of this very drawing it holds.
    pub client_id: String,
    pub list: Vec<Batch>,
}

#[derive(Default)]
pub struct Batch {
    ops: Vec<Op>,
    bytes: usize,
    pub files: BTreeSet<FileRef>,
}

impl Batches {
    pub fn of(drawing: &Drawing<ShapeMap>) -> Result<Self> {
        let mut digest = Sha256::new();
        digest.update(serde_json::to_string(&(&drawing.title, &drawing.attachments))?);
        let mut list = Vec::new();
        let mut batch = Batch::default();
        for op in ops_of(drawing) {
            let json = serde_json::to_string(&op)?;
            digest.update(&json);
            if batch.ops.len() == REQUEST_OPS || (batch.bytes > 0 && batch.bytes + json.len() > BATCH_BYTES) {
                list.push(std::mem::take(&mut batch));
            }
            batch.bytes += json.len();
            batch.files.extend(FileRef::find_all(&json));
            batch.ops.push(op);
        }
        list.push(batch);
        Ok(Self { client_id: format!("import-{}", hex::encode(&digest.finalize()[..16])), list })
    }
}

fn ops_of(drawing: &Drawing<ShapeMap>) -> impl Iterator<Item = Op> {
    let meta = ("meta".to_owned(), drawing.meta());
    let described = Op::Document { patch: Patch { set: [meta].into(), ..Patch::default() } };
    let create = |(id, shape): (&str, &Raw)| Op::Create { id: id.to_owned(), shape: shape.clone(), to: None };
    let attached = drawing.attachments.iter().filter_map(|(name, assets)| {
        let saved: Vec<_> =
            assets.as_slice().iter().filter(|asset| drawing.has_file(asset)).cloned().collect();
        (!saved.is_empty()).then(|| Op::attach(name, Some(assets.refill(saved))))
    });
    [described].into_iter().chain(drawing.shapes.iter().map(create)).chain(attached)
}

impl Batch {
    /// Its ops, with every file that has a copy replaced by that copy.
    pub fn into_ops(mut self, copies: &Copies) -> Result<Vec<Op>> {
        for op in &mut self.ops {
            match op {
                Op::Create { shape, .. } => *shape = file_urls::replace(shape, copies)?,
                Op::Document { patch } => {
                    for value in patch.set.values_mut() {
                        *value = file_urls::replace(value, copies)?;
                    }
                }
                Op::Attach { asset: Some(ids), attachment, .. } => {
                    *ids = ids.map(|id| copies.get(id).map_or(id, |copy| &copy.id).clone());
                    *attachment = None;
                }
                _ => {}
            }
        }
        Ok(self.ops)
    }
}
