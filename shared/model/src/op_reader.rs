//! Reads ops, from a client or from the log.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer};
use serde_json::{Number, value::RawValue};

use crate::limits::{self, LIST_ENTRIES, REQUEST_COMMENT_OPS, REQUEST_OPS};
use crate::{Asset, Code, OneOrMany, Op, Patch, Pin, Place, Problem, Raw, Result, Role, Timestamp};
use crate::{comments, id, json, shape};

/// The ops that a client may send.
const CLIENT_OPS: [&str; 12] = [
    "create",
    "update",
    "delete",
    "reorder",
    "document",
    "attach",
    "thread",
    "comment",
    "editComment",
    "deleteComment",
    "editThread",
    "deleteThread",
];

/// Every field of every op. Serde cannot keep raw JSON inside a tagged enum, so ops are read by way of this.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct OpFields {
    op: String,
    id: Option<String>,
    shape: Option<Raw>,
    to: Option<Place>,
    set: Option<IndexMap<String, Raw>>,
    unset: Option<Vec<String>>,
    from: Option<IndexMap<String, Raw>>,
    name: Option<String>,
    #[serde(default, deserialize_with = "present")]
    asset: Option<Option<OneOrMany<String>>>,
    attachment: Option<Box<OneOrMany<Asset>>>,
    user: Option<String>,
    role: Option<Role>,
    expires_at: Option<Timestamp>,
    version: Option<u64>,
    thread: Option<String>,
    text: Option<String>,
    mentions: Option<Vec<String>>,
    resolved: Option<bool>,
    x: Option<Number>,
    y: Option<Number>,
    meta: Option<Raw>,
    email: Option<String>,
    invitations: Option<Vec<u64>>,
}

/// Tells a null from a field that is absent.
fn present<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

impl TryFrom<OpFields> for Op {
    type Error = Problem;

    fn try_from(fields: OpFields) -> Result<Self> {
        let OpFields { op, id, shape, to, set, unset, name, asset, attachment, user, role, .. } = fields;
        let OpFields { from, thread, text, mentions, resolved, x, y, meta, email, invitations, .. } = fields;
        let (set, unset, from) =
            (set.unwrap_or_default(), unset.unwrap_or_default(), from.unwrap_or_default());
        let (patch, pin) = (Patch { set, unset, from }, Pin { x, y, meta });
        Ok(match op.as_str() {
            "create" => Self::Create { id: needed(id, "id")?, shape: needed(shape, "shape")?, to },
            "update" => Self::Update { id: needed(id, "id")?, patch },
            "delete" => Self::Delete { id: needed(id, "id")? },
            "reorder" => Self::Reorder { id: needed(id, "id")?, to: needed(to, "to")? },
            "document" => Self::Document { patch },
            "attach" => {
                Self::Attach { name: needed(name, "name")?, asset: needed(asset, "asset")?, attachment }
            }
            "thread" => {
                let shape = shape.map(|id| json::parse(id.get())).transpose();
                Self::Thread {
                    id: needed(id, "id")?,
                    shape: shape.map_err(|problem| problem.at("/shape"))?,
                    pin,
                }
            }
            "comment" => Self::Comment {
                thread: needed(thread, "thread")?,
                id: needed(id, "id")?,
                text: needed(text, "text")?,
                mentions: mentions.unwrap_or_default(),
            },
            "editComment" => Self::EditComment {
                thread: needed(thread, "thread")?,
                id: needed(id, "id")?,
                text: needed(text, "text")?,
                mentions,
            },
            "deleteComment" => {
                Self::DeleteComment { thread: needed(thread, "thread")?, id: needed(id, "id")? }
            }
            "editThread" => Self::EditThread { id: needed(id, "id")?, resolved, pin },
            "deleteThread" => Self::DeleteThread { id: needed(id, "id")? },
            "group" => Self::Group { name: needed(name, "name")?, role },
            "invite" => Self::Invite { email, role },
            "erase" => {
                Self::Erase { user: needed(user, "user")?, invitations: invitations.unwrap_or_default() }
            }
            "member" => Self::Member { user: needed(user, "user")?, role },
            "link" => Self::Link { id: needed(id, "id")?, role, expires_at: fields.expires_at },
            "name" => Self::Name { name: needed(name, "name")?, version: needed(fields.version, "version")? },
            "trash" => Self::Trash,
            "restore" => Self::Restore,
            _ => return Err(unknown_op(&op)),
        })
    }
}

fn needed<T>(value: Option<T>, field: &str) -> Result<T> {
    value.ok_or_else(|| Problem::invalid(format!("this op needs {field:?}")).at(json::pointer(field)))
}

fn unknown_op(op: &str) -> Problem {
    Problem::invalid(format!("an op is one of {}, not {op:?}", CLIENT_OPS.join(", "))).at("/op")
}

/// Reads a client's list of ops, and checks all that does not depend on the document.
pub(crate) fn read_all(list: &str) -> Result<Vec<Op>> {
    let ops: Vec<&RawValue> = json::parse(list).map_err(|problem| problem.at("/ops"))?;
    limits::check("ops in a request", ops.len(), REQUEST_OPS).map_err(|problem| problem.at("/ops"))?;
    let read_at = |(index, op): (usize, &&RawValue)| read(op.get()).map_err(|problem| in_op(index, problem));
    let ops = ops.iter().enumerate().map(read_at).collect::<Result<Vec<_>>>()?;
    let about_comments = ops.iter().filter_map(Op::thread).count();
    limits::check("thread and comment ops in a request", about_comments, REQUEST_COMMENT_OPS)
        .map_err(|problem| problem.at("/ops"))?;
    comments::check_openings(&ops).map_err(|(index, problem)| in_op(index, problem))?;
    Ok(ops)
}

/// Blames the op at `index`.
pub(crate) fn in_op(index: usize, mut problem: Problem) -> Problem {
    if problem.code == Code::INVALID {
        problem.code = Code::INVALID_OP;
    }
    problem.at(format!("/ops/{index}"))
}

fn read(text: &str) -> Result<Op> {
    let mut fields: OpFields = json::parse_object(text)?;
    match fields.op.as_str() {
        // A misspelt "set" would otherwise be acknowledged and lost.
        "update" | "document" if fields.set.is_none() && fields.unset.is_none() => {
            return Err(Problem::invalid("this op needs \"set\" or \"unset\"").at("/set"));
        }
        known if CLIENT_OPS.contains(&known) => {}
        other => return Err(unknown_op(other)),
    }
    fields.attachment = None;
    let op = Op::try_from(fields)?;
    check(&op)?;
    Ok(op)
}

pub(crate) fn check(op: &Op) -> Result<()> {
    if let Op::Create { id, .. } | Op::Update { id, .. } | Op::Delete { id } | Op::Reorder { id, .. } = op {
        id::check(id).map_err(|problem| problem.at("/id"))?;
    }
    if let Op::Create { to: Some(place), .. } | Op::Reorder { to: place, .. } = op {
        place.neighbour().map_or(Ok(()), id::check).map_err(|problem| problem.at("/to"))?;
    }
    match op {
        Op::Create { shape, .. } => shape::check(shape)
            .and_then(|()| json::check_finite(shape.get()))
            .map_err(|problem| problem.at("/shape")),
        Op::Update { patch, .. } | Op::Document { patch } => patch.check(),
        Op::Attach { name, asset, .. } => {
            id::check_name(name).map_err(|problem| problem.at("/name"))?;
            let count = asset.as_ref().map_or(0, |ids| ids.as_slice().len());
            limits::check("attached files", count, LIST_ENTRIES).map_err(|problem| problem.at("/asset"))
        }
        _ => comments::check_op(op),
    }
}
