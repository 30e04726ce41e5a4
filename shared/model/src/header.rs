//! All of a document that a list shows, and who may see it.

use serde::{Deserialize, Serialize};

use crate::limits::{self, SHAPE_BYTES, SHAPE_DEPTH};
use crate::tree::{self, Tree, is_object, quote, unquote};
use crate::{Access, Attachments, Caller, Change, Op, Problem, Raw, Result, Role, Timestamp, json};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Header {
    pub id: String,
    /// The last version that changed any of this.
    pub changed_in: u64,
    pub title: String,
    pub meta: Raw,
    pub attachments: Attachments,
    pub created_at: Timestamp,
    pub access: Access,
}

/// The part of a header that `document` ops write.
pub(crate) struct Description {
    pub title: String,
    pub meta: Raw,
}

impl Header {
    pub(crate) fn new(id: &str) -> Self {
        Self {
            id: id.to_owned(),
            changed_in: 0,
            title: String::new(),
            meta: Raw::empty_object(),
            attachments: Attachments::new(),
            created_at: Timestamp::EPOCH,
            access: Access::default(),
        }
    }

    /// The caller's role, whether or not the document is in the trash.
    pub fn role_of(&self, caller: &Caller, now: Timestamp) -> Result<Role> {
        let role = self.access.role_of(&self.id, caller, now)?;
        // A service key or a minted token has its role whether or not the document exists.
        if self.changed_in == 0 { Err(Problem::no_document()) } else { Ok(role) }
    }

    /// The title and `meta` as the object that a `document` op is applied to.
    pub(crate) fn description(&self) -> Result<Raw> {
        Raw::from_compact(format!(r#"{{"title":{},"meta":{}}}"#, quote(&self.title), self.meta.get()))
    }

    /// Applies the ops that need no draft.
    pub(crate) fn apply(&mut self, op: &Op, change: &Change) {
        match op {
            Op::Attach { name, attachment: Some(assets), .. } => {
                self.attachments.insert(name.clone(), (**assets).clone());
            }
            Op::Attach { name, attachment: None, .. } => {
                self.attachments.shift_remove(name);
            }
            _ => self.access.apply(op, change),
        }
    }
}

impl Description {
    pub fn read(tree: &Tree) -> Result<Self> {
        let json = tree.to_raw()?;
        let mut description = Self { title: String::new(), meta: Raw::empty_object() };
        for (key, value) in tree::members(json.get())? {
            let refuse = |detail: &str| Problem::invalid(detail).at(json::pointer(key.trim_matches('"')));
            match (key.trim_matches('"'), value) {
                ("title" | "meta", "null") => {}
                ("title", _) => {
                    description.title = unquote(value).ok_or_else(|| refuse("a title is a string"))?.into()
                }
                ("meta", _) if is_object(value) => description.meta = Raw::from_compact(value.to_owned())?,
                ("meta", _) => return Err(refuse("\"meta\" must be an object")),
                _ => {
                    return Err(refuse(
                        "a document has a \"title\" and \"meta\"; anything else goes inside meta",
                    ));
                }
            }
        }
        Ok(description)
    }

    pub fn check(&self) -> Result<()> {
        limits::check("bytes in a title and meta", self.title.len() + self.meta.get().len(), SHAPE_BYTES)?;
        limits::check("levels of nesting in meta", 1 + json::depth(self.meta.get()), SHAPE_DEPTH)
    }
}
