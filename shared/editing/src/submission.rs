//! A batch from a socket as it waits in a document's inbox.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use shapesync_model::{Batch, Caller, Decision, Document, Op, Origin, Problem, Result};
use shapesync_runtime::now;

/// It is numbered, which makes it harmless to read twice.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Submission {
    pub caller: Caller,
    pub connection: String,
    pub client_id: String,
    pub mutation_id: u64,
    pub seen: Option<u64>,
    pub ops: Box<RawValue>,
}

/// Whether a batch can be decided with nothing but the document, at any version.
pub fn can_wait(batch: &Batch) -> bool {
    batch.if_version.is_none() && !batch.ops.iter().any(|op| matches!(op, Op::Attach { .. }))
}

impl Submission {
    fn origin(&self) -> Result<Origin> {
        Origin::new(Some(self.client_id.clone()), Some(self.mutation_id))
    }

    pub(crate) fn is_in(&self, document: &Document) -> bool {
        self.origin().is_ok_and(|origin| origin.repeat(document, &self.caller).is_some())
    }

    pub(crate) fn decide(&self, document: &Document) -> Result<Decision> {
        match Batch::read(self.ops.get(), self.origin()?, None)?.decide(document, &self.caller, now())? {
            Decision::Write(edit) if !edit.files().is_empty() => {
                Err(Problem::unavailable("a batch from the inbox has come to refer to files"))
            }
            decision => Ok(decision),
        }
    }
}
