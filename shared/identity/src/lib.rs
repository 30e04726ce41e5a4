//! Turns a bearer token into a caller, and knows who has been locked out since.

mod addresses;
mod jwt;
mod key_set;
mod keys;
mod link;
mod memory;
mod minted;
mod oidc;
mod service_keys;
mod status;
mod users;

use std::sync::Arc;

use shapesync_model::{Caller, Code, Credential, Problem, Result};
use shapesync_runtime::Error;
use shapesync_store::Documents;

pub use addresses::Addresses;
pub use keys::{ApiKey, Keys};
pub use link::LinkToken;
pub use memory::LOCKOUT_DELAY;
pub use minted::{MintedToken, TokenRequest};
pub use oidc::SignIn;
pub use service_keys::{ServiceKey, ServiceKeys};
pub use status::UserStatus;
pub use users::{PendingErasure, Users};

use crate::jwt::Jwt;

#[derive(Clone)]
pub struct Authenticator {
    issuers: Arc<oidc::Issuers>,
    keys: Keys,
    documents: Documents,
}

impl Authenticator {
    /// A link is checked against its document, so pass the function's own `documents` and its cache.
    pub fn from_settings(documents: Documents) -> Result<Self, Error> {
        let issuers = Arc::new(oidc::Issuers::from_settings()?);
        Ok(Self { issuers, keys: Keys::new(documents.table().clone()), documents })
    }

    pub async fn authenticate(&self, token: &str) -> Result<Caller> {
        let table = self.documents.table();
        let caller = if token.starts_with(link::PREFIX) {
            return link::authenticate(&self.documents, token).await;
        } else if token.starts_with(service_keys::PREFIX) {
            return ServiceKeys(table).authenticate(token).await;
        } else if token.starts_with(keys::PREFIX) {
            self.keys.authenticate(token).await?
        } else {
            match Jwt::read(token)? {
                jwt if jwt.claims.iss == minted::ISSUER => minted::authenticate(table, jwt).await?,
                jwt => self.issuers.authenticate(jwt).await?,
            }
        };
        Users(table).require_active(&caller.id).await?;
        if let Some(email) = &caller.email {
            Addresses(table).note(&caller.id, email).await?;
        }
        Ok(caller)
    }

    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// How the editor signs people in, if an issuer has a client for it.
    pub fn sign_in(&self) -> Option<SignIn> {
        self.issuers.sign_in()
    }
}

impl Keys {
    /// For a caller who was authenticated a while ago: a 401 if their key has been revoked or has expired,
    /// or if they have been locked out. Only an API key costs a read each time.
    pub async fn require_unrevoked(&self, caller: &Caller) -> Result<()> {
        if let Credential::Key { id } = &caller.credential {
            self.require_live(&caller.id, id).await?;
        }
        if let Some(key) = &caller.minted_by {
            ServiceKeys(&self.table).public_key(key).await?;
        }
        Users(&self.table).require_active(&caller.id).await
    }
}

fn invalid_token(detail: impl std::fmt::Display) -> Problem {
    Problem::new(Code::INVALID_TOKEN, detail)
}
