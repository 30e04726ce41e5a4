//! Whose an asset is.

use serde::{Deserialize, Serialize};
use shapesync_model::Caller;

/// The account of what service keys upload for themselves. It has no quota.
pub(crate) const SERVICE_ACCOUNT: &str = "service";

#[derive(Clone, Serialize, Deserialize)]
pub struct Owner {
    /// A user, a link or a service key.
    pub(crate) uploader: String,
    /// Whose quota pays for it: the uploader's, or for a link that of an owner of its document.
    pub(crate) account: String,
    /// The document that it is uploaded for.
    pub(crate) document: Option<String>,
}

impl Owner {
    pub fn new(caller: &Caller, account: &str, document: Option<&str>) -> Self {
        let is_services_own = caller.is_service() && account == caller.id;
        Self {
            uploader: caller.id.clone(),
            account: if is_services_own { SERVICE_ACCOUNT } else { account }.to_owned(),
            document: document.map(str::to_owned),
        }
    }

    pub fn account(&self) -> &str {
        &self.account
    }

    pub(crate) fn includes(&self, caller: &Caller) -> bool {
        caller.is_service() || caller.id == self.uploader || caller.id == self.account
    }
}
