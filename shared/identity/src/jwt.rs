//! Reads a signed token, whoever issued it, and turns its claims into a caller.

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header, Validation, dangerous};
use serde::Deserialize;
use serde_json::{Map, Value};
use shapesync_model::limits::NAME_CHARS;
use shapesync_model::{Caller, Credential, OneOrMany, Problem, Result, Timestamp, id};
use shapesync_runtime::{now, secret};

use crate::invalid_token;

/// Until `verify` has passed, what it claims may only choose the key.
pub(crate) struct Jwt<'a> {
    pub text: &'a str,
    pub header: Header,
    pub claims: Claims,
}

#[derive(Deserialize)]
pub(crate) struct Claims {
    pub iss: String,
    sub: String,
    /// Some issuers give fractions of a second.
    exp: f64,
    aud: Option<OneOrMany<String>>,
    client_id: Option<String>,
    token_use: Option<String>,
    name: Option<String>,
    preferred_username: Option<String>,
    email: Option<String>,
    #[serde(flatten)]
    pub others: Map<String, Value>,
}

impl<'a> Jwt<'a> {
    pub fn read(text: &'a str) -> Result<Self> {
        let claimed = dangerous::insecure_decode::<Claims>(text).map_err(refusal)?;
        if claimed.header.alg.family() == AlgorithmFamily::Hmac {
            return Err(invalid_token("a token must be signed with a public-key algorithm"));
        }
        Ok(Self { text, header: claimed.header, claims: claimed.claims })
    }

    pub fn verify(&self, key: &DecodingKey) -> Result<()> {
        // Expiry is checked as for an open socket, with no leeway, and the audience by Cognito's rule.
        let mut validation = Validation::new(self.header.alg);
        (validation.validate_exp, validation.validate_aud, validation.validate_nbf) = (false, false, true);
        jsonwebtoken::decode::<Claims>(self.text, key, &validation).map(drop).map_err(refusal)
    }
}

pub(crate) fn user_id(issuer: &str, subject: &str) -> String {
    // The length keeps two different pairs from reading the same.
    secret::digest(&format!("{}:{issuer}{subject}", issuer.len()))[..Caller::USER_ID_DIGITS].to_owned()
}

impl Claims {
    pub fn is_for(&self, audience: &str) -> bool {
        let in_aud = self.aud.as_ref().is_some_and(|aud| aud.as_slice().iter().any(|aud| aud == audience));
        let is_client = self.client_id.as_deref() == Some(audience);
        !audience.is_empty()
            && match self.token_use.as_deref() {
                // Cognito's access tokens name the app client in `client_id`.
                Some("access") => in_aud || is_client,
                Some("id") => in_aud,
                Some(_) => false,
                None => in_aud || (self.aud.is_none() && is_client),
            }
    }

    pub fn into_caller(self, groups_claim: &str) -> Result<Caller> {
        if self.sub.is_empty() {
            return Err(invalid_token("the token names no subject"));
        }
        let (groups, email) = (self.groups(groups_claim), self.verified_email());
        // Everyone who can view a document sees its authors' names, so an address loses its domain.
        let mailbox = self.email.and_then(|email| Some(email.split_once('@')?.0.to_owned()));
        let name = self.name.or(self.preferred_username).or(mailbox);
        let name = name.map(|name| name.chars().take(NAME_CHARS).collect());
        let credential = Credential::Oidc { expires_at: Timestamp::from_millis((self.exp * 1000.0) as u64) };
        let caller = Caller { groups, email, ..Caller::new(user_id(&self.iss, &self.sub), name, credential) };
        caller.require_unexpired(now())?;
        Ok(caller)
    }

    /// A claim's name may have dots of its own, as Auth0's do, or be a path, as Keycloak's `realm_access.roles`.
    fn groups(&self, claim: &str) -> Vec<String> {
        let nested = || {
            let mut path = claim.split('.');
            let top = self.others.get(path.next()?)?;
            path.try_fold(top, |value, key| value.get(key))
        };
        let values = match self.others.get(claim).or_else(nested) {
            Some(Value::Array(many)) => many.as_slice(),
            Some(one) => std::slice::from_ref(one),
            None => &[],
        };
        // No document can be shared with the rest.
        let names = values.iter().filter_map(Value::as_str).filter(|name| id::check_name(name).is_ok());
        names.map(str::to_owned).collect()
    }

    fn verified_email(&self) -> Option<String> {
        // Cognito and Apple have sent it as a string.
        let is_verified =
            self.others.get("email_verified").is_some_and(|said| *said == true || *said == "true");
        self.email.as_deref().filter(|_| is_verified).map(|email| email.trim().to_lowercase())
    }
}

fn refusal(error: jsonwebtoken::errors::Error) -> Problem {
    invalid_token(match error.kind() {
        ErrorKind::InvalidSignature => "the token's signature is wrong",
        ErrorKind::ImmatureSignature => "the token is not valid yet",
        _ => "the token is no API key, link token or signed JWT with iss, sub and exp",
    })
}
