//! The limit on how much log one document may have.

use shapesync_model::{Code, Decision, Document, Op, Problem, Result};
use shapesync_runtime::{Error, settings};

use crate::cost::LogCost;

const HISTORY_FULL: Code = Code::new(413, "history_full");
/// Leaving the trash can be repeated, so it has a limit too, this far past the other.
const SLACK_BYTES: u64 = 1024 * 1024;

/// In bytes, where 0 is no limit.
#[derive(Clone, Copy, Default)]
pub struct HistoryLimit(u64);

impl HistoryLimit {
    pub fn from_settings() -> Result<Self, Error> {
        settings::parsed("MAX_HISTORY_BYTES").map(Self)
    }

    /// Passes the decision on, unless it would add to a log that is full.
    pub(crate) fn admit(self, document: &Document, cost: LogCost, decision: Decision) -> Result<Decision> {
        let (Self(limit), bytes) = (self, cost.bytes());
        let Decision::Write(edit) = &decision else { return Ok(decision) };
        let is_exempt = |op: &Op| match op {
            Op::Restore => bytes < limit.saturating_add(SLACK_BYTES),
            op => gives_up(document, op),
        };
        if limit == 0 || bytes < limit || (!edit.ops.is_empty() && edit.ops.iter().all(is_exempt)) {
            return Ok(decision);
        }
        let detail = format!(
            "this document's history has reached the limit of {limit} bytes (MaxHistoryBytes); \
             make a copy, which starts a new history"
        );
        Err(Problem::new(HISTORY_FULL, detail))
    }
}

/// Whether the op takes away something that only a refused op could bring back, so that it cannot be repeated.
fn gives_up(document: &Document, op: &Op) -> bool {
    match op {
        Op::Member { user, role } => role.as_ref() < document.header.access.members.get(user),
        Op::DeleteComment { .. } | Op::DeleteThread { .. } => true,
        _ => op.may_end_access(),
    }
}
