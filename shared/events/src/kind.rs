//! The types of event, and what they are about.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use shapesync_model::{Problem, Result};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub enum EventType {
    #[serde(rename = "shapesync.document.created")]
    DocumentCreated,
    #[serde(rename = "shapesync.document.changed")]
    DocumentChanged,
    #[serde(rename = "shapesync.document.deleted")]
    DocumentDeleted,
    #[serde(rename = "shapesync.document.restored")]
    DocumentRestored,
    #[serde(rename = "shapesync.document.purged")]
    DocumentPurged,
    #[serde(rename = "shapesync.thread.created")]
    ThreadCreated,
    #[serde(rename = "shapesync.thread.resolved")]
    ThreadResolved,
    #[serde(rename = "shapesync.thread.reopened")]
    ThreadReopened,
    #[serde(rename = "shapesync.thread.deleted")]
    ThreadDeleted,
    #[serde(rename = "shapesync.comment.created")]
    CommentCreated,
    #[serde(rename = "shapesync.comment.edited")]
    CommentEdited,
    #[serde(rename = "shapesync.comment.deleted")]
    CommentDeleted,
    #[serde(rename = "shapesync.invitation.created")]
    InvitationCreated,
    #[serde(rename = "shapesync.asset.ready")]
    AssetReady,
    #[serde(rename = "shapesync.asset.deleted")]
    AssetDeleted,
    #[serde(rename = "shapesync.user.erased")]
    UserErased,
}

impl EventType {
    pub(crate) fn is_about_assets(self) -> bool {
        matches!(self, Self::AssetReady | Self::AssetDeleted)
    }

    /// Those that only the deployment's own webhooks get.
    pub(crate) fn is_notice(self) -> bool {
        matches!(self, Self::DocumentPurged | Self::UserErased)
    }

    pub(crate) fn is_from_a_document(self) -> bool {
        !self.is_about_assets() && !self.is_notice()
    }
}

impl Display for EventType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(out)
    }
}

/// What events are about. Each subject has a log of its own, numbered from 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Document(String),
    Asset(String),
    PurgedDocument(String),
    ErasedUser(String),
}

impl Subject {
    pub fn id(&self) -> &str {
        let (Self::Document(id) | Self::Asset(id) | Self::PurgedDocument(id) | Self::ErasedUser(id)) = self;
        id
    }

    pub(crate) fn key(&self) -> String {
        match self {
            Self::Document(id) => format!("document#{id}"),
            Self::Asset(id) => format!("asset#{id}"),
            Self::PurgedDocument(id) => format!("purged#{id}"),
            Self::ErasedUser(id) => format!("erased#{id}"),
        }
    }

    pub(crate) fn from_key(key: &str) -> Result<Self> {
        match key.split_once('#') {
            Some(("document", id)) => Ok(Self::Document(id.to_owned())),
            Some(("asset", id)) => Ok(Self::Asset(id.to_owned())),
            Some(("purged", id)) => Ok(Self::PurgedDocument(id.to_owned())),
            Some(("erased", id)) => Ok(Self::ErasedUser(id.to_owned())),
            _ => Err(Problem::internal(format!("{key} names no subject"))),
        }
    }
}
