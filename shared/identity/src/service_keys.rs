//! Service keys: `service_{id}_{secret}`, stored as a digest.
//!
//! A key's token is also the seed of the Ed25519 key that signs the tokens it mints. Only the public half
//! is stored, so nothing in the table or in a function's settings can mint one.

use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey};
use serde::{Deserialize, Serialize};
use shapesync_model::{Caller, Problem, Result, Timestamp, id, limits};
use shapesync_runtime::{now, secret};
use shapesync_store::{Row, Span, Table};

use crate::{invalid_token, memory};

pub(crate) const PREFIX: &str = "service_";
const PARTITION: &str = "service#keys";
const MAX_KEYS: usize = 100;
/// What comes before the seed in an Ed25519 private key as PKCS #8 (RFC 8410, section 10.3).
const PKCS8_HEADER: &str = "302e020100300506032b657004220420";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ServiceKey {
    pub id: String,
    pub name: String,
    pub created_at: Timestamp,
}

pub struct ServiceKeys<'a>(pub &'a Table);

fn unknown_key() -> Problem {
    invalid_token("the service key was revoked or never existed")
}

pub(crate) fn id_in(token: &str) -> &str {
    token.split('_').nth(1).unwrap_or_default()
}

pub(crate) fn signing_key(token: &str) -> Result<EncodingKey> {
    // The label keeps the seed from being the digest that is stored.
    let seed = secret::digest(&format!("signing key of {token}"));
    Ok(EncodingKey::from_ed_der(&hex::decode(format!("{PKCS8_HEADER}{seed}")).map_err(Problem::internal)?))
}

impl ServiceKeys<'_> {
    /// Gives the key and its token, which cannot be had again.
    pub async fn create(&self, name: String) -> Result<(ServiceKey, String)> {
        id::check_name(&name)?;
        limits::check("service keys", self.list().await?.len() + 1, MAX_KEYS)?;
        let key = ServiceKey { id: secret::new_id()?, name, created_at: now() };
        let token = format!("{PREFIX}{}_{}", key.id, secret::new_secret()?);
        let public =
            Jwk::from_encoding_key(&signing_key(&token)?, Algorithm::EdDSA).map_err(Problem::internal)?;
        let row = Row::new(PARTITION, &key.id).with_text("digest", secret::digest(&token));
        self.0.put(row.with_json("key", &key)?.with_json("publicKey", &public)?).await?;
        Ok((key, token))
    }

    /// Oldest first.
    pub async fn list(&self) -> Result<Vec<ServiceKey>> {
        let rows = self.0.all(Span::of(PARTITION)).await?;
        let mut keys: Vec<ServiceKey> = rows.iter().map(|row| row.json("key")).collect::<Result<_>>()?;
        keys.sort_by_key(|key| key.created_at);
        Ok(keys)
    }

    pub async fn revoke(&self, id: &str) -> Result<()> {
        let existed = self.get(id).await?.is_some();
        if existed {
            self.0.delete(PARTITION, id).await?;
        }
        // Also for a key that is gone, since an earlier try may have died just here.
        memory::begin_epoch(self.0).await?;
        if existed { Ok(()) } else { Err(Problem::not_found(format!("there is no service key {id:?}"))) }
    }

    pub(crate) async fn authenticate(&self, token: &str) -> Result<Caller> {
        let row = self.get(id_in(token)).await?.ok_or_else(unknown_key)?;
        if row.text("digest")? != secret::digest(token) {
            return Err(unknown_key());
        }
        let ServiceKey { id, name, .. } = row.json("key")?;
        Ok(Caller::of_service(&id, name))
    }

    /// What verifies the tokens that this key mints. It answers from memory.
    pub(crate) async fn public_key(&self, id: &str) -> Result<DecodingKey> {
        let mut memory = memory::current(self.0).await?;
        if let Some(key) = memory.public_keys.get(id) {
            return Ok(key.clone());
        }
        let row = self.get(id).await?.ok_or_else(unknown_key)?;
        let key = DecodingKey::from_jwk(&row.json("publicKey")?).map_err(Problem::internal)?;
        memory.public_keys.insert(id.to_owned(), key.clone());
        Ok(key)
    }

    async fn get(&self, id: &str) -> Result<Option<Row>> {
        // DynamoDB refuses an empty or overlong key, which would be a 500.
        if id::is_valid(id) { self.0.get(PARTITION, id).await } else { Ok(None) }
    }
}
