//! Making, listing and revoking service keys.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shapesync_identity::ServiceKeys;
use shapesync_model::Result;
use shapesync_store::Table;

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    /// With the key's name.
    Create(String),
    List,
    /// With the key's id.
    Revoke(String),
}

impl Command {
    pub async fn run(&self, table: &Table) -> Result<Value> {
        let keys = ServiceKeys(table);
        match self {
            Self::Create(name) => {
                let (key, token) = keys.create(name.clone()).await?;
                tracing::info!(key = key.id, "a service key was made");
                Ok(json!({ "id": key.id, "name": key.name, "createdAt": key.created_at, "token": token }))
            }
            Self::List => Ok(json!({ "keys": keys.list().await? })),
            Self::Revoke(id) => {
                keys.revoke(id).await?;
                tracing::info!(key = id, "a service key was revoked");
                Ok(json!({ "revoked": id }))
            }
        }
    }
}
