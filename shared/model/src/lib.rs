//! What a document is and how it changes. Nothing here does I/O, reads a clock or knows AWS.

mod access;
mod asset;
mod batch;
mod caller;
mod change;
mod comments;
mod content;
mod diff;
mod document;
mod draft;
mod erasure;
mod header;
pub mod id;
pub mod json;
pub mod limits;
mod merge;
mod op;
mod op_reader;
mod patch;
mod problem;
mod receipts;
mod redaction;
mod restore;
mod save;
pub mod shape;
mod shape_map;
mod shapes;
mod sharing;
pub mod text;
mod time;
mod tree;

#[cfg(test)]
mod tests;

pub use access::{Access, Invitation, Link, Role};
pub use asset::{Asset, AssetStatus, Attachments, FileRef, OneOrMany};
pub use batch::{Batch, Decision, Origin};
pub use caller::{Caller, Credential};
pub use change::{Change, Edit, SkipReason, Skipped};
pub use comments::{Comment, Pin, Position, Thread, Threads};
pub use content::Content;
pub use document::{Document, NamedVersion};
pub use erasure::Erasure;
pub use header::Header;
pub use json::Raw;
pub use op::{Op, Place};
pub use patch::Patch;
pub use problem::{Code, Problem, Result};
pub use save::Save;
pub use shape_map::ShapeMap;
pub use shapes::Shapes;
pub use time::Timestamp;
