//! Tokens that an app's own server mints with a service key, in place of an OIDC issuer's.

use std::collections::BTreeMap;
use std::time::Duration;

use jsonwebtoken::{Algorithm, Header};
use serde::{Deserialize, Serialize};
use shapesync_model::{Caller, Problem, Result, Role, Timestamp, id, json, limits};
use shapesync_runtime::now;
use shapesync_store::Table;
use utoipa::ToSchema;

use crate::addresses::Addresses;
use crate::invalid_token;
use crate::jwt::{Jwt, user_id};
use crate::service_keys::{self, ServiceKeys};
use crate::users::Users;

/// The same everywhere, so that a subject keeps its user id with another service key or deployment.
pub(crate) const ISSUER: &str = "urn:shapesync:minted";
const DEFAULT_SECONDS: u64 = 60 * 60;
const MAX_SECONDS: u64 = 30 * 24 * 60 * 60;
/// OpenID Connect's own limit.
const MAX_SUBJECT_CHARS: usize = 255;
/// API Gateway takes 10,240 bytes of URL and headers together.
const MAX_TOKEN_BYTES: usize = 8 * 1024;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TokenRequest {
    /// The app's own id for the user. A subject is always the same user.
    #[schema(min_length = 1, max_length = 255)]
    subject: String,
    name: Option<String>,
    /// An address that the app has verified. Invitations to it work with this token.
    email: Option<String>,
    groups: Option<Vec<String>>,
    /// Roles by document id, for an app that keeps permissions in its own database.
    documents: Option<BTreeMap<String, Role>>,
    /// In seconds: an hour by default, and 30 days at most.
    #[schema(minimum = 1, maximum = 2_592_000)]
    expires_in: Option<u64>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct MintedToken {
    token: String,
    user: MintedUser,
    expires_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
struct MintedUser {
    id: String,
}

impl TokenRequest {
    /// `service_token` has been authenticated.
    pub async fn mint(self, table: &Table, service_token: &str) -> Result<MintedToken> {
        self.check()?;
        let email = self.email.as_deref().map(id::email).transpose().map_err(|bad| bad.at("/email"))?;
        let life = Duration::from_secs(self.expires_in.unwrap_or(DEFAULT_SECONDS));
        let expiry = (now() + life).millis().div_ceil(1000);
        let mut claims = serde_json::json!({
            "iss": ISSUER, "sub": self.subject, "exp": expiry, "name": self.name, "email": email,
            "email_verified": email.as_ref().map(|_| true), "groups": self.groups, "documents": self.documents,
        });
        claims.as_object_mut().into_iter().for_each(|claims| claims.retain(|_, value| !value.is_null()));
        let mut header = Header::new(Algorithm::EdDSA);
        header.kid = Some(service_keys::id_in(service_token).to_owned());
        let token = jsonwebtoken::encode(&header, &claims, &service_keys::signing_key(service_token)?);
        let token = token.map_err(Problem::internal)?;
        limits::check("bytes in a token, with its groups and documents", token.len(), MAX_TOKEN_BYTES)?;

        let id = user_id(ISSUER, &self.subject);
        match (email, Users(table).require_active(&id).await) {
            (_, Err(problem)) if problem.status() >= 500 => return Err(problem),
            (Some(email), Ok(())) => Addresses(table).note(&id, &email).await?,
            _ => {}
        }
        Ok(MintedToken { token, user: MintedUser { id }, expires_at: Timestamp::from_seconds(expiry) })
    }

    fn check(&self) -> Result<()> {
        if !(1..=MAX_SUBJECT_CHARS).contains(&self.subject.chars().count()) {
            return Err(
                Problem::invalid(format!("a subject has 1 to {MAX_SUBJECT_CHARS} characters")).at("/subject")
            );
        }
        if self.expires_in.is_some_and(|seconds| !(1..=MAX_SECONDS).contains(&seconds)) {
            let detail = format!("a token lasts 1 to {MAX_SECONDS} seconds (30 days)");
            return Err(Problem::invalid(detail).at("/expiresIn"));
        }
        for (index, group) in self.groups.iter().flatten().enumerate() {
            id::check_name(group).map_err(|problem| problem.at(format!("/groups/{index}")))?;
        }
        for (document, _) in self.documents.iter().flatten() {
            id::check(document)
                .map_err(|problem| problem.at(format!("/documents{}", json::pointer(document))))?;
        }
        Ok(())
    }
}

pub(crate) async fn authenticate(table: &Table, mut jwt: Jwt<'_>) -> Result<Caller> {
    let minted_by = jwt.header.kid.clone();
    jwt.verify(&ServiceKeys(table).public_key(minted_by.as_deref().unwrap_or_default()).await?)?;
    let documents = jwt.claims.others.remove("documents").map(serde_json::from_value).transpose();
    let documents = documents.map_err(|_| invalid_token("the token's documents are unreadable"))?;
    Ok(Caller { documents: documents.unwrap_or_default(), minted_by, ..jwt.claims.into_caller("groups")? })
}
