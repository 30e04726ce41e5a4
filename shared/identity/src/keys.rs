//! API keys: `key_{user}_{id}_{secret}`, stored as a digest.

use std::num::NonZeroU64;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Caller, Code, Credential, Problem, Result, Timestamp, id, limits};
use shapesync_runtime::{now, secret};
use shapesync_store::{Row, Span, Table};
use utoipa::ToSchema;

use crate::invalid_token;

pub(crate) const PREFIX: &str = "key_";
const MAX_KEYS: usize = 100;

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ApiKey {
    pub id: String,
    pub name: String,
    pub created_at: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires_at: Option<Timestamp>,
}

#[derive(Clone)]
pub struct Keys {
    pub(crate) table: Table,
}

fn keys_of(user: &str) -> String {
    format!("keys#{user}")
}

fn unknown_key() -> Problem {
    invalid_token("the API key was revoked or never existed")
}

fn require_person(caller: &Caller) -> Result<()> {
    if caller.is_service() {
        return Err(Problem::forbidden(
            "API keys belong to users; service keys are managed with AWS credentials",
        ));
    }
    caller.require_user()
}

fn require_unexpired(row: &Row) -> Result<()> {
    match row.json::<ApiKey>("key")?.expires_at.filter(|expiry| *expiry <= now()) {
        Some(expiry) => Err(Problem::new(Code::TOKEN_EXPIRED, format!("the API key expired at {expiry}"))),
        None => Ok(()),
    }
}

impl Keys {
    pub fn new(table: Table) -> Self {
        Self { table }
    }

    /// Gives the key and its token, which cannot be had again.
    pub async fn create(
        &self,
        caller: &Caller,
        name: String,
        seconds: Option<NonZeroU64>,
    ) -> Result<(ApiKey, String)> {
        if !matches!(caller.credential, Credential::Oidc { .. }) {
            return Err(Problem::forbidden("only a user who has signed in can make a key"));
        }
        id::check_name(&name).map_err(|problem| problem.at("/name"))?;
        limits::check("keys of a user", self.list(caller).await?.len() + 1, MAX_KEYS)?;
        let created_at = now();
        let expires_at = seconds.map(|seconds| created_at + Duration::from_secs(seconds.get()));
        let key = ApiKey { id: secret::new_id()?, name, created_at, expires_at };
        let token = format!("{PREFIX}{}_{}_{}", caller.id, key.id, secret::new_secret()?);
        let row = Row::new(&keys_of(&caller.id), &key.id).with_text("digest", secret::digest(&token));
        self.table.put(row.with_json("key", &key)?.with_json("userName", &caller.name)?).await?;
        Ok((key, token))
    }

    /// Oldest first.
    pub async fn list(&self, caller: &Caller) -> Result<Vec<ApiKey>> {
        require_person(caller)?;
        let rows = self.table.all(Span::of(keys_of(&caller.id))).await?;
        let mut keys: Vec<ApiKey> = rows.iter().map(|row| row.json("key")).collect::<Result<_>>()?;
        keys.sort_by_key(|key| key.created_at);
        Ok(keys)
    }

    pub async fn revoke(&self, caller: &Caller, id: &str) -> Result<()> {
        require_person(caller)?;
        self.get(&caller.id, id).await?.ok_or_else(|| Problem::not_found("you have no such key"))?;
        self.table.delete(&keys_of(&caller.id), id).await
    }

    pub async fn revoke_all(&self, user: &str) -> Result<()> {
        self.table.delete_all(Span::of(keys_of(user))).await
    }

    pub(crate) async fn authenticate(&self, token: &str) -> Result<Caller> {
        let [_, user, id, _] = token.splitn(4, '_').collect::<Vec<_>>()[..] else {
            return Err(unknown_key());
        };
        let row = self.find(user, id).await?;
        if row.text("digest")? != secret::digest(token) {
            return Err(unknown_key());
        }
        require_unexpired(&row)?;
        Ok(Caller::new(user.to_owned(), row.json("userName")?, Credential::Key { id: id.to_owned() }))
    }

    pub(crate) async fn require_live(&self, user: &str, id: &str) -> Result<()> {
        require_unexpired(&self.find(user, id).await?)
    }

    async fn find(&self, user: &str, id: &str) -> Result<Row> {
        self.get(user, id).await?.ok_or_else(unknown_key)
    }

    async fn get(&self, user: &str, id: &str) -> Result<Option<Row>> {
        // DynamoDB refuses an empty or overlong key, which would be a 500.
        if !Caller::is_user_id(user) || !id::is_valid(id) {
            return Ok(None);
        }
        self.table.get(&keys_of(user), id).await
    }
}
