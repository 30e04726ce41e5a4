//! The limits that the API states.

use std::time::Duration;

use crate::{Problem, Result};

const KB: usize = 1024;
const MB: usize = 1024 * KB;
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub const DOCUMENT_SHAPES: usize = 100_000;
pub const DOCUMENT_BYTES: usize = 32 * MB;
/// Also the limit on a document's title and `meta` together.
pub const SHAPE_BYTES: usize = 256 * KB;
/// The shape itself is the first level.
pub const SHAPE_DEPTH: usize = 32;
pub const REQUEST_BYTES: usize = 4 * MB;
pub const REQUEST_OPS: usize = 20_000;
/// Each of these is also an event of its own, which the deployment pays for.
pub const REQUEST_COMMENT_OPS: usize = 20;
/// That one whole-map save names.
pub const MERGED_PROPERTIES: usize = 100;
pub const SOCKET_MESSAGE_BYTES: usize = 32 * KB;
pub const PRESENCE_BYTES: usize = 8 * KB;
pub const ID_CHARS: usize = 128;
pub const NAME_CHARS: usize = 200;
/// Of each of these in one document: members, groups, invitations, live links, named versions and attached files.
pub const LIST_ENTRIES: usize = 1000;
pub const EMAIL_BYTES: usize = 254;

pub const DOCUMENT_THREADS: usize = 10_000;
pub const DOCUMENT_COMMENT_BYTES: usize = 16 * MB;
pub const THREAD_COMMENTS: usize = 1000;
pub const THREAD_META_BYTES: usize = 8 * KB;
pub const COMMENT_CHARS: usize = 10_000;
pub const COMMENT_MENTIONS: usize = 100;

/// How long a deleted document can be restored.
pub const TRASH_LIFE: Duration = DAY.saturating_mul(30);
/// How long a mutation id is remembered, at least.
pub const RECEIPT_LIFE: Duration = DAY.saturating_mul(31);
/// Lists learn that a document has changed once in each of these, so that an edit need not write to them.
pub const ACTIVITY_PERIOD: Duration = Duration::from_secs(5 * 60);

/// Refuses an `amount` of `what` past `limit`.
pub fn check(what: &str, amount: usize, limit: usize) -> Result<()> {
    if amount > limit {
        return Err(Problem::too_large(format!("too many {what}: {amount}, where the limit is {limit}")));
    }
    Ok(())
}
