//! Verifies the tokens of the OpenID Connect issuers that the deployment trusts.

use serde::{Deserialize, Serialize};
use shapesync_model::{Caller, Result};
use shapesync_runtime::{Error, settings};
use utoipa::ToSchema;

use crate::invalid_token;
use crate::jwt::Jwt;
use crate::key_set::KeySet;

const DEFAULT_GROUPS_CLAIM: &str = "cognito:groups";

pub(crate) struct Issuers {
    trusted: Vec<(Settings, KeySet)>,
    groups_claim: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Settings {
    issuer: String,
    /// Separated by commas.
    audience: String,
    jwks_url: Option<String>,
    client_id: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SignIn {
    issuer: String,
    client_id: String,
}

impl Issuers {
    pub fn from_settings() -> Result<Self, Error> {
        let all: Vec<Settings> = serde_json::from_str(&settings::required("ISSUERS")?)
            .map_err(|error| format!("ISSUERS is wrong: {error}"))?;
        let with_keys = |settings: Settings| {
            let keys = KeySet::new(settings.issuer.clone(), settings.jwks_url.clone());
            (settings, keys)
        };
        Ok(Self {
            trusted: all.into_iter().map(with_keys).collect(),
            groups_claim: settings::optional("GROUPS_CLAIM").unwrap_or_else(|| DEFAULT_GROUPS_CLAIM.into()),
        })
    }

    pub fn sign_in(&self) -> Option<SignIn> {
        self.trusted.iter().find_map(|(settings, _)| {
            let client_id = settings.client_id.clone().filter(|id| !id.is_empty())?;
            Some(SignIn { issuer: settings.issuer.clone(), client_id })
        })
    }

    pub async fn authenticate(&self, jwt: Jwt<'_>) -> Result<Caller> {
        let trusted = self.trusted.iter().find(|(settings, _)| settings.issuer == jwt.claims.iss);
        let (settings, keys) =
            trusted.ok_or_else(|| invalid_token("the token's issuer is not trusted here"))?;
        keys.verify(jwt.text, &jwt.header, |key| jwt.verify(key)).await?;
        if !settings.audience.split(',').any(|audience| jwt.claims.is_for(audience.trim())) {
            return Err(invalid_token("the token was issued for another audience"));
        }
        jwt.claims.into_caller(&self.groups_claim)
    }
}
