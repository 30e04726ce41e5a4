//! An OpenID Connect issuer that signs a token for whoever asks.

use anyhow::{Context, Result, ensure};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use jsonwebtoken::jwk::{Jwk, JwkSet, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::aws::now;
use crate::data::DataFolder;

pub const KEYS_PATH: &str = "/dev/jwks.json";
/// User ids derive from this name, so it holds no port. Nothing ever connects to it.
const NAME: &str = "https://local.shapesync.invalid";
const AUDIENCE: &str = "shapesync";
const DEFAULT_LIFETIME_SECONDS: i64 = 24 * 60 * 60;

pub struct Issuer {
    private_key: EncodingKey,
    public_key: Jwk,
    groups_claim: String,
}

/// Whom a token is for.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase")]
pub struct TokenRequest {
    pub sub: String,
    pub name: Option<String>,
    pub email: Option<String>,
    /// True if it is left out.
    #[serde(alias = "email_verified")]
    pub email_verified: Option<bool>,
    pub groups: Option<Vec<String>>,
    pub expires_in: Option<i64>,
}

impl Issuer {
    pub fn open(data: &DataFolder, groups_claim: String) -> Result<Self> {
        let der = data.read_or_make("issuer.key", || {
            let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)?;
            Ok(pair.to_pkcs8v1()?.as_ref().to_vec())
        })?;
        let private_key = EncodingKey::from_ec_der(&der);
        let mut public_key = Jwk::from_encoding_key(&private_key, Algorithm::ES256).context(
            "issuer.key in the data folder is damaged; deleting it only ends the tokens given out",
        )?;
        public_key.common.key_id = Some(public_key.thumbprint(ThumbprintHash::SHA256)?);
        public_key.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(Self { private_key, public_key, groups_claim })
    }

    pub fn token(&self, request: TokenRequest) -> Result<String> {
        let TokenRequest { sub, name, email, email_verified, groups, expires_in } = request;
        let now = now().timestamp();
        let expires = now.saturating_add(expires_in.unwrap_or(DEFAULT_LIFETIME_SECONDS)).max(0);
        let mut claims = json!({ "iss": NAME, "aud": AUDIENCE, "sub": sub, "iat": now, "exp": expires });
        if let Some(name) = name {
            claims["name"] = name.into();
        }
        if let Some(email) = email {
            claims["email"] = email.into();
            claims["email_verified"] = email_verified.unwrap_or(true).into();
        }
        if let Some(groups) = groups {
            claims[&self.groups_claim] = groups.into();
        }
        let mut header = Header::new(Algorithm::ES256);
        header.kid.clone_from(&self.public_key.common.key_id);
        Ok(jsonwebtoken::encode(&header, &claims, &self.private_key)?)
    }

    pub fn key_set(&self) -> JwkSet {
        JwkSet { keys: vec![self.public_key.clone()] }
    }

    /// The functions' ISSUERS setting: this issuer and `others`.
    pub fn setting(origin: &str, others: &[Value]) -> String {
        let own = json!({ "issuer": NAME, "audience": AUDIENCE, "jwksUrl": format!("{origin}{KEYS_PATH}") });
        Value::from_iter([&own].into_iter().chain(others).cloned()).to_string()
    }
}

/// Reads the value of `--issuer`.
pub fn parse_trusted_issuer(text: &str) -> Result<Value> {
    if url::Url::parse(text).is_ok() {
        return Ok(json!({ "issuer": text, "audience": AUDIENCE }));
    }
    let trusted: Value = serde_json::from_str(text).context("it is neither a URL nor JSON")?;
    ensure!(trusted["issuer"].is_string() && trusted["audience"].is_string(), "it needs issuer and audience");
    Ok(trusted)
}
