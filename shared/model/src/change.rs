//! One version of a document's log.

use std::collections::BTreeSet;
use std::time::Duration;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::op_reader::in_op;
use crate::{Caller, FileRef, Op, Problem, Result, Timestamp, id, json, shape};

/// How far another deployment's clock may be ahead of ours.
const CLOCK_SKEW: Duration = Duration::from_secs(5 * 60);

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Change {
    pub version: u64,
    pub at: Timestamp,
    #[serde(flatten)]
    pub edit: Edit,
}

/// A change before the log has given it a place.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Edit {
    pub author: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mutation_id: Option<u64>,
    /// Those that were applied.
    pub ops: Vec<Op>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Skipped>,
    /// The ids that a whole-map save had to change.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub renamed: IndexMap<String, String>,
}

/// An op that lost a race. `index` is its place in the batch as sent.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Skipped {
    pub index: usize,
    pub reason: SkipReason,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum SkipReason {
    Missing,
    Exists,
}

impl Change {
    /// Reads one that another deployment has served. Whether it follows from a document is for that to say.
    pub fn read(json: &str, now: Timestamp) -> Result<Self> {
        #[derive(Deserialize)]
        struct Place {
            version: u64,
            at: Timestamp,
        }
        // Serde cannot keep raw JSON inside a flattened field.
        let (Place { version, at }, edit): (_, Edit) = (json::parse_object(json)?, json::parse_object(json)?);
        if at > now + CLOCK_SKEW {
            return Err(Problem::invalid("this time is in the future").at("/at"));
        }
        id::check(&edit.author).map_err(|problem| problem.at("/author"))?;
        for (index, op) in edit.ops.iter().enumerate() {
            if let Op::Create { id, shape, .. } = op {
                id::check(id).and_then(|()| shape::check(shape)).map_err(|problem| in_op(index, problem))?;
            }
        }
        Ok(Self { version, at, edit })
    }
}

impl Edit {
    pub(crate) fn by(caller: &Caller, ops: Vec<Op>) -> Self {
        Self { author: caller.id.clone(), author_name: caller.name.clone(), ops, ..Self::default() }
    }

    /// The files that it makes the document refer to.
    pub fn files(&self) -> BTreeSet<FileRef> {
        self.ops.iter().flat_map(Op::files).collect()
    }

    pub fn changes_header(&self) -> bool {
        self.ops.iter().any(Op::changes_header)
    }
}
