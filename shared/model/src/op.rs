//! The steps that a change is made of.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::op_reader::OpFields;
use crate::{Access, Asset, FileRef, OneOrMany, Patch, Pin, Raw, Role, Timestamp};

/// A client may send those from `create` to `deleteThread`. The others are written by their own routes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "op", rename_all = "camelCase", try_from = "OpFields")]
pub enum Op {
    Create {
        id: String,
        #[schema(value_type = Object, example = json!({"type": "circle", "cx": 5, "cy": 5, "r": 2}))]
        shape: Raw,
        #[serde(skip_serializing_if = "Option::is_none")]
        to: Option<Place>,
    },
    Update {
        id: String,
        #[serde(flatten)]
        patch: Patch,
    },
    Delete {
        id: String,
    },
    Reorder {
        id: String,
        to: Place,
    },
    Document {
        #[serde(flatten)]
        patch: Patch,
    },
    Attach {
        name: String,
        #[schema(inline)]
        asset: Option<OneOrMany<String>>,
        /// What `asset` names. The server fills it in.
        #[schema(inline)]
        attachment: Option<Box<OneOrMany<Asset>>>,
    },
    /// Starts a thread. The next op is its first comment.
    Thread {
        id: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        shape: Option<String>,
        #[serde(flatten)]
        pin: Pin,
    },
    /// In the log, `text` is empty once the comment has been deleted or its author erased.
    Comment {
        thread: String,
        id: String,
        text: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        mentions: Vec<String>,
    },
    EditComment {
        thread: String,
        id: String,
        text: String,
        /// They stay as they are if this is left out.
        #[serde(skip_serializing_if = "Option::is_none")]
        mentions: Option<Vec<String>>,
    },
    /// The last comment takes its thread along.
    DeleteComment {
        thread: String,
        id: String,
    },
    EditThread {
        id: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        resolved: Option<bool>,
        #[serde(flatten)]
        pin: Pin,
    },
    DeleteThread {
        id: String,
    },
    /// A null role removes the member.
    Member {
        user: String,
        role: Option<Role>,
    },
    /// A null role takes the group off the document.
    Group {
        name: String,
        role: Option<Role>,
    },
    /// A null role withdraws the invitation. Only owners are shown the address.
    Invite {
        #[serde(skip_serializing_if = "Option::is_none")]
        email: Option<String>,
        role: Option<Role>,
    },
    /// Drops a user's name, comment texts, membership and links.
    Erase {
        user: String,
        /// The versions that invited them.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        invitations: Vec<u64>,
    },
    /// A null role revokes the link.
    Link {
        id: String,
        role: Option<Role>,
        #[serde(rename = "expiresAt", skip_serializing_if = "Option::is_none")]
        expires_at: Option<Timestamp>,
    },
    Name {
        name: String,
        version: u64,
    },
    Trash,
    /// Out of the trash.
    Restore,
}

/// A place in the stacking order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    Front,
    Back,
    Forward,
    Backward,
    Above(String),
    Below(String),
}

impl Place {
    pub(crate) fn neighbour(&self) -> Option<&str> {
        match self {
            Self::Above(id) | Self::Below(id) => Some(id),
            _ => None,
        }
    }
}

impl Op {
    /// Attaches assets that are already verified, or detaches.
    pub fn attach(name: &str, attachment: Option<OneOrMany<Asset>>) -> Self {
        let asset = attachment.as_ref().map(|assets| assets.map(|asset| asset.id.clone()));
        Self::Attach { name: name.to_owned(), asset, attachment: attachment.map(Box::new) }
    }

    /// Whether it changes what a list of documents shows, or to whom.
    pub fn changes_header(&self) -> bool {
        use Op::{Attach, Document, Group, Invite, Link, Member, Restore};
        self.may_end_access()
            || matches!(self, Document { .. } | Attach { .. } | Restore)
            || matches!(self, Member { .. } | Group { .. } | Invite { .. } | Link { .. })
    }

    /// Whether someone who could read the document before may be unable to after.
    pub fn may_end_access(&self) -> bool {
        use Op::{Erase, Group, Invite, Link, Member, Trash};
        match self {
            Member { role, .. } | Group { role, .. } | Invite { role, .. } | Link { role, .. } => {
                role.is_none()
            }
            _ => matches!(self, Erase { .. } | Trash),
        }
    }

    /// Whom it gives access to, as one of [`Access::grantees`].
    pub fn grantee(&self) -> Option<String> {
        match self {
            Self::Member { user, role: Some(_) } => Some(user.clone()),
            Self::Group { name, role: Some(_) } => Some(Access::group_grantee(name)),
            Self::Invite { email: Some(email), role: Some(_) } => Some(Access::email_grantee(email)),
            _ => None,
        }
    }

    /// The id of its thread, if it is an op about comments.
    pub fn thread(&self) -> Option<&str> {
        use Op::{Comment, DeleteComment, DeleteThread, EditComment, EditThread, Thread};
        match self {
            Thread { id, .. } | EditThread { id, .. } | DeleteThread { id } => Some(id),
            Comment { thread, .. } | EditComment { thread, .. } | DeleteComment { thread, .. } => {
                Some(thread)
            }
            _ => None,
        }
    }

    pub(crate) fn files(&self) -> BTreeSet<FileRef> {
        match self {
            Self::Create { shape, .. } => FileRef::find_all(shape.get()),
            Self::Update { patch, .. } | Self::Document { patch } => {
                patch.set.values().flat_map(|value| FileRef::find_all(value.get())).collect()
            }
            Self::Attach { attachment: Some(assets), .. } => {
                assets.as_slice().iter().flat_map(|asset| FileRef::find_all(&asset.url)).collect()
            }
            _ => BTreeSet::new(),
        }
    }
}
