//! Whether a user may come in.

use serde::Serialize;
use shapesync_model::{Code, Problem, Result};
use utoipa::ToSchema;

/// A 401 and not a 403, so that a client keeps its pending edits for when the user is let back in.
const SUSPENDED: Code = Code::new(401, "suspended");

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum UserStatus {
    Active,
    Suspended,
    Erasing,
    Erased,
}

impl UserStatus {
    pub(crate) fn require_active(self) -> Result<()> {
        match self {
            Self::Active => Ok(()),
            Self::Suspended => Err(Problem::new(SUSPENDED, "this user is suspended")),
            Self::Erasing | Self::Erased => Err(Problem::new(SUSPENDED, "this user has been erased")),
        }
    }
}
