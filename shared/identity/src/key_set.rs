//! An issuer's public keys, fetched when first needed and again when they rotate.

use std::collections::HashSet;
use std::time::Duration;

use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header};
use serde::{Deserialize, de::DeserializeOwned};
use shapesync_model::{Code, Problem, Result, Timestamp};
use shapesync_runtime::{now, secret};
use tokio::sync::Mutex;

use crate::invalid_token;

/// A key that the issuer has withdrawn is trusted for no longer than this.
const MAX_AGE: Duration = Duration::from_secs(60 * 60);
/// Fetching ahead of `MAX_AGE` rides out an issuer's short outage.
const REFRESH_AGE: Duration = Duration::from_secs(45 * 60);
/// Anyone can make up a key id, so a fetch is followed by a rest in which such tokens are answered at once.
/// This one matches `Retry-After`.
const MIN_REST: Duration = Duration::from_secs(1);
/// The rest is also this many times what the fetch took, so a slow issuer holds up few requests.
const REST_FACTOR: u32 = 5;
/// For discovery and the keys together.
const TIMEOUT: Duration = Duration::from_secs(4);
const MAX_REPLY_BYTES: usize = 1024 * 1024;
const MAX_VERIFIED: usize = 2000;

pub(crate) struct KeySet {
    issuer: String,
    /// Found by discovery if it is not given.
    url: Option<String>,
    fetched: Mutex<Fetched>,
}

#[derive(Default)]
struct Fetched {
    at: Timestamp,
    rests_until: Timestamp,
    keys: Vec<(Option<String>, DecodingKey)>,
    /// Digests of tokens that these keys signed. An editor sends the same one with every change.
    verified: HashSet<String>,
}

#[derive(Deserialize)]
struct Discovery {
    jwks_uri: String,
}

#[derive(Deserialize)]
struct Published {
    keys: Vec<serde_json::Value>,
}

impl KeySet {
    pub fn new(issuer: String, url: Option<String>) -> Self {
        Self { issuer, url, fetched: Mutex::default() }
    }

    /// Calls `check` with the key that the token's header names, unless the token has passed it before.
    pub async fn verify(
        &self,
        token: &str,
        header: &Header,
        check: impl FnOnce(&DecodingKey) -> Result<()>,
    ) -> Result<()> {
        let mut fetched = self.fetched.lock().await;
        let age = now().since(fetched.at);
        let can_answer = age < MAX_AGE && fetched.knows(header);
        if (!can_answer || age >= REFRESH_AGE) && now() >= fetched.rests_until {
            match self.refresh(&mut fetched).await {
                Err(problem) if can_answer => tracing::warn!(%problem, "an issuer's keys were not renewed"),
                outcome => outcome?,
            }
        } else if !can_answer {
            let detail = "the token's signing key is not known here yet; try again";
            return Err(Problem::new(Code::UNAVAILABLE, detail));
        }
        let digest = secret::digest(token);
        if !fetched.verified.contains(&digest) {
            check(fetched.find(header).ok_or_else(|| invalid_token("the issuer has no such key"))?)?;
            if fetched.verified.len() >= MAX_VERIFIED {
                fetched.verified.clear();
            }
            fetched.verified.insert(digest);
        }
        Ok(())
    }

    async fn refresh(&self, fetched: &mut Fetched) -> Result<()> {
        let started = now();
        let late = |_| Problem::unavailable(format!("{} did not answer in time", self.issuer));
        let keys = tokio::time::timeout(TIMEOUT, self.fetch()).await.map_err(late).flatten();
        fetched.rests_until = now() + MIN_REST.max(now().since(started).min(TIMEOUT) * REST_FACTOR);
        (fetched.keys, fetched.at, fetched.verified) = (keys?, now(), HashSet::new());
        Ok(())
    }

    async fn fetch(&self) -> Result<Vec<(Option<String>, DecodingKey)>> {
        let discovery = format!("{}/.well-known/openid-configuration", self.issuer.trim_end_matches('/'));
        let client = client_for(self.url.as_ref().unwrap_or(&discovery))?;
        let url = match &self.url {
            Some(url) => url.clone(),
            None => get::<Discovery>(&client, &discovery).await?.jwks_uri,
        };
        // A set may also hold kinds of key that we do not know, and keys for encryption.
        let published = get::<Published>(&client, &url).await?.keys.into_iter();
        let known = published.filter_map(|key| serde_json::from_value::<Jwk>(key).ok());
        let signing = known.filter(|key| key.common.public_key_use != Some(PublicKeyUse::Encryption));
        let usable =
            signing.filter_map(|key| Some((key.common.key_id.clone(), DecodingKey::from_jwk(&key).ok()?)));
        Ok(usable.filter(|(_, key)| key.family() != AlgorithmFamily::Hmac).collect())
    }
}

impl Fetched {
    fn knows(&self, header: &Header) -> bool {
        self.find(header).is_some() || self.keys.iter().any(|(id, _)| id.is_some() && *id == header.kid)
    }

    fn find(&self, header: &Header) -> Option<&DecodingKey> {
        let is_named = |id: &Option<String>| header.kid.is_none() || *id == header.kid;
        self.keys
            .iter()
            .find(|(id, key)| is_named(id) && key.family() == header.alg.family())
            .map(|(_, key)| key)
    }
}

fn client_for(url: &str) -> Result<reqwest::Client> {
    let builder = reqwest::Client::builder();
    // Loading the root certificates is most of a cold start, and plain HTTP has no use for them.
    let builder =
        if url.starts_with("http://") { builder.tls_certs_only([]) } else { builder.https_only(true) };
    builder.build().map_err(Problem::internal)
}

async fn get<T: DeserializeOwned>(client: &reqwest::Client, url: &str) -> Result<T> {
    let failed = |error: reqwest::Error| Problem::unavailable(format!("the issuer failed: {error:?}"));
    let mut response =
        client.get(url).send().await.and_then(|reply| reply.error_for_status()).map_err(failed)?;
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(Problem::unavailable(format!("{url} sent more than {MAX_REPLY_BYTES} bytes")));
        }
    }
    serde_json::from_slice(&body)
        .map_err(|error| Problem::unavailable(format!("{url} is unreadable: {error}")))
}
