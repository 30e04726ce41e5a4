//! JSON of any size as the body of one item: as it is, compressed, or compressed and split into parts.
//!
//! Parts are written before the item that names them, so that a reader sees all of it or none.

use std::borrow::Cow;
use std::io::{BufWriter, Read, Write};

use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::{Code, Problem, Result};

use crate::bulk::patiently;
use crate::parts::{self, Parts};
use crate::row::WRITE_UNIT_BYTES;
use crate::{Row, Span, Table};

/// About what an item's keys and other attributes take.
const OVERHEAD_BYTES: usize = 200;
/// A small item keeps cheap the reads that only want its attributes, and the conditions that fail on it.
const INLINE_BYTES: usize = 16 * 1024;

const PLAIN: &str = "json";
const COMPRESSED: &str = "zlib";
const PARTS_BYTES: &str = "bytes";

pub(crate) enum Payload {
    Plain(String),
    Compressed(Vec<u8>),
}

fn units(bytes: usize) -> u64 {
    (bytes + OVERHEAD_BYTES).div_ceil(WRITE_UNIT_BYTES) as u64
}

impl Payload {
    pub fn of(value: &impl Serialize) -> Result<Self> {
        Self::of_json(&serde_json::to_string(value).map_err(Problem::internal)?)
    }

    /// Compresses only what would take more than one write unit.
    pub fn of_json(json: &str) -> Result<Self> {
        if units(json.len()) == 1 {
            return Ok(Self::Plain(json.to_owned()));
        }
        Self::compress(|out| out.write_all(json.as_bytes()))
    }

    /// Never holds all of the JSON at once.
    pub fn of_large(value: &impl Serialize) -> Result<Self> {
        Self::compress(|out| Ok(serde_json::to_writer(out, value)?))
    }

    fn compress(
        write: impl FnOnce(&mut BufWriter<ZlibEncoder<Vec<u8>>>) -> std::io::Result<()>,
    ) -> Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, ZlibEncoder::new(Vec::new(), Compression::new(3)));
        let compressed = write(&mut out).and_then(|()| out.into_inner()?.finish());
        compressed.map(Self::Compressed).map_err(Problem::internal)
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::Plain(json) => json.as_bytes(),
            Self::Compressed(bytes) => bytes,
        }
    }

    /// The write units that it takes.
    pub fn units(&self) -> u64 {
        units(self.bytes().len())
    }

    pub fn needs_parts(&self) -> bool {
        self.bytes().len() > INLINE_BYTES
    }

    /// Stores the parts, if it is too large to do without. Their name starts with `label`.
    pub async fn write_parts(&self, table: &Table, document: &str, label: &str) -> Result<Option<Parts>> {
        if !self.needs_parts() {
            return Ok(None);
        }
        Parts::write(table, document, label, self.bytes()).await.map(Some)
    }

    /// Makes it the body of `row`, in place of any that it has.
    pub fn onto(&self, row: Row, parts: Option<&Parts>) -> Row {
        let row = row.without(&[PLAIN, COMPRESSED, PARTS_BYTES]).without(&parts::ATTRIBUTES);
        match (parts, self) {
            (Some(parts), _) => parts.onto(row).with_number(PARTS_BYTES, self.bytes().len() as u64),
            (None, Self::Plain(json)) => row.with_text(PLAIN, json),
            (None, Self::Compressed(bytes)) => row.with_bytes(COMPRESSED, bytes),
        }
    }

    /// Stores it in place of the body of `old`, and gives its parts. It fails if `old` is no longer stored.
    pub async fn replace(&self, table: &Table, document: &str, old: &Row) -> Result<Option<Parts>> {
        let parts = self.write_parts(table, document, "").await?;
        let row = self.onto(old.clone(), parts.as_ref()).with_number("f", crate::FORMAT);
        let body = [PLAIN, COMPRESSED].into_iter().find(|name| old.has(name)).unwrap_or(parts::NAME);
        if !patiently(|| table.put_over(row.clone(), old, body)).await? {
            return Err(Problem::unavailable(format!("an item of {document} changed as it was rewritten")));
        }
        if let Some(parts) = Parts::of(old) {
            parts.delete(table, document).await?;
        }
        Ok(parts)
    }
}

/// The write units that `row` and its parts took.
pub(crate) fn units_of(row: &Row) -> Result<u64> {
    Ok(units(match (row.has(PLAIN), row.has(parts::NAME)) {
        (true, _) => row.text(PLAIN)?.len(),
        (_, true) => row.number(PARTS_BYTES)? as usize,
        _ => row.bytes(COMPRESSED)?.len(),
    }))
}

/// The body of `row`, and its size as JSON.
pub(crate) async fn read<T: DeserializeOwned>(
    table: &Table,
    document: &str,
    row: &Row,
) -> Result<(T, usize)> {
    let json = match json_of(table, document, row).await {
        // An erasure may have replaced the item, and deleted its parts, since it was read.
        Err(problem) if problem.code == Code::INTERNAL && row.has(parts::NAME) => {
            let same_key = Span::of(row.pk()).between(row.sk().to_owned(), row.sk().to_owned());
            match table.first(same_key).await? {
                Some(newer) if Parts::of(&newer) != Parts::of(row) => {
                    json_of(table, document, &newer).await?.into_owned().into()
                }
                _ => return Err(problem),
            }
        }
        json => json?,
    };
    // Serde's message may quote a drawing, so only the place is logged.
    let value =
        serde_json::from_str(&json).map_err(|error| row.damaged(&format!("JSON at {}", error.column())))?;
    Ok((value, json.len()))
}

async fn json_of<'a>(table: &Table, document: &str, row: &'a Row) -> Result<Cow<'a, str>> {
    Ok(match Parts::of(row) {
        Some(parts) => inflate(row, &parts.read(table, document).await?)?.into(),
        None if row.has(PLAIN) => row.text(PLAIN)?.into(),
        None => inflate(row, row.bytes(COMPRESSED)?)?.into(),
    })
}

/// Zlib's checksum also catches a part that is missing.
fn inflate(row: &Row, compressed: &[u8]) -> Result<String> {
    let mut json = String::new();
    ZlibDecoder::new(compressed)
        .read_to_string(&mut json)
        .map_err(|error| row.damaged(&format!("body: {error}")))?;
    Ok(json)
}
