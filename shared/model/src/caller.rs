//! Who is asking.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Code, Problem, Result, Role, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Caller {
    /// A user's id, `link:` and a link's, or `service:` and a service key's.
    pub id: String,
    pub name: Option<String>,
    pub credential: Credential,
    /// This and the rest come from a signed token, so a key or a link has none of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<String>,
    /// Verified, and in lower case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub email: Option<String>,
    /// The roles that a minted token grants, by document.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub documents: BTreeMap<String, Role>,
    /// The id of the service key that minted the token.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub minted_by: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Credential {
    /// A signed token: an issuer's, or a minted one.
    Oidc {
        expires_at: Timestamp,
    },
    Key {
        id: String,
    },
    Link {
        document: String,
        id: String,
    },
    Service {
        id: String,
    },
}

impl Caller {
    pub const USER_ID_DIGITS: usize = 32;
    pub const SERVICE_PREFIX: &str = "service:";

    pub fn new(id: String, name: Option<String>, credential: Credential) -> Self {
        Self {
            id,
            name,
            credential,
            groups: Vec::new(),
            email: None,
            documents: BTreeMap::new(),
            minted_by: None,
        }
    }

    pub fn of_service(id: &str, name: String) -> Self {
        let credential = Credential::Service { id: id.to_owned() };
        Self::new(format!("{}{id}", Self::SERVICE_PREFIX), Some(name), credential)
    }

    pub fn of_link(document: &str, id: &str) -> Self {
        let credential = Credential::Link { document: document.to_owned(), id: id.to_owned() };
        Self::new(format!("link:{id}"), None, credential)
    }

    pub fn is_user_id(id: &str) -> bool {
        id.len() == Self::USER_ID_DIGITS && id.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
    }

    /// The one document that the caller can reach, if it came by a link.
    pub fn linked_document(&self) -> Option<&str> {
        match &self.credential {
            Credential::Link { document, .. } => Some(document),
            _ => None,
        }
    }

    /// Whether it is a service key, which acts as an owner of every document and file.
    pub fn is_service(&self) -> bool {
        matches!(self.credential, Credential::Service { .. })
    }

    pub fn require_service(&self) -> Result<()> {
        if self.is_service() { Ok(()) } else { Err(Problem::forbidden("this needs a service key")) }
    }

    /// Refuses a link, which has no account.
    pub fn require_user(&self) -> Result<()> {
        match self.linked_document() {
            Some(_) => Err(Problem::forbidden("a link opens one document, and this needs an account")),
            None => Ok(()),
        }
    }

    pub fn require_unexpired(&self, now: Timestamp) -> Result<()> {
        match self.credential {
            Credential::Oidc { expires_at } if expires_at <= now => {
                Err(Problem::new(Code::TOKEN_EXPIRED, format!("the token expired at {expires_at}")))
            }
            _ => Ok(()),
        }
    }
}
