//! Signed calls to AWS services. Their SDK crates would take longer to compile than all of our own code, and
//! would spend more time on a small call than the rest of an edit does.

use std::sync::OnceLock;
use std::time::{Duration, Instant, SystemTime};

use aws_credential_types::Credentials;
use aws_sigv4::http_request::{SignableBody, SignableRequest, SigningSettings, sign};
use aws_sigv4::sign::v4::SigningParams;
use reqwest::{Client, Method, RequestBuilder, Response};
use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::Result;

use crate::aws::{self, ATTEMPTS, CONNECT_TIMEOUT, FIRST_BACKOFF};
use crate::{Error, Failure, SdkConfig};

/// No attempt starts later than this after the first, since API Gateway waits 29 seconds.
const RETRY_WINDOW: Duration = Duration::from_secs(20);
const TARGET: &str = "x-amz-target";

/// How a service is addressed.
#[derive(Clone, Copy)]
pub struct Api {
    /// The first labels of its host name.
    pub host: &'static str,
    pub signing_name: &'static str,
    /// What comes before an operation's name in `X-Amz-Target`.
    pub target: &'static str,
    pub content_type: &'static str,
    pub timeout: Duration,
}

#[derive(Clone)]
pub struct Service {
    api: Api,
    endpoint: String,
    region: String,
    credentials: Credentials,
}

impl Service {
    pub fn new(aws: &SdkConfig, api: Api) -> Result<Self, Error> {
        let region = aws.region().ok_or("the AWS region is missing")?.to_string();
        let suffix = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        let on_aws = || format!("https://{}.{region}.{suffix}", api.host);
        let endpoint = aws.endpoint_url().map_or_else(on_aws, |url| url.trim_end_matches('/').to_owned());
        let credentials = aws::credentials().ok_or("AWS credentials are missing")?;
        Ok(Self { api, endpoint, region, credentials })
    }

    /// For a service whose address belongs to the deployment.
    pub fn at(self, endpoint: &str) -> Self {
        Self { endpoint: endpoint.trim_end_matches('/').to_owned(), ..self }
    }

    /// An operation of AWS's JSON protocol.
    pub async fn call<T: DeserializeOwned>(&self, operation: &str, input: &impl Serialize) -> Result<T> {
        Ok(self.try_call(operation, input).await?)
    }

    /// The same, for a caller that tells one refusal from another.
    pub async fn try_call<T: DeserializeOwned>(
        &self,
        operation: &str,
        input: &impl Serialize,
    ) -> Result<T, Failure> {
        let (target, body) = (format!("{}.{operation}", self.api.target), self.encode(input)?);
        let reply = retried(|| async {
            let reply = self.attempt(Method::POST, "/", &[(TARGET, &target)], &body).await?;
            reply.bytes().await.map_err(|error| Failure::unanswered(self.api.host, &error))
        });
        // Serde's message may quote a drawing, so only the place is given.
        serde_json::from_slice(&reply.await?)
            .map_err(|error| self.fault(format!("its reply is unreadable at {}", error.column())))
    }

    /// For an operation whose reply may be empty.
    pub async fn send(&self, operation: &str, input: &impl Serialize) -> Result<Response> {
        self.post("/", (TARGET, &format!("{}.{operation}", self.api.target)), input).await
    }

    pub(crate) async fn post(
        &self,
        path: &str,
        header: (&str, &str),
        input: &impl Serialize,
    ) -> Result<Response> {
        let (headers, body) = ([header], self.encode(input)?);
        Ok(retried(|| self.attempt(Method::POST, path, &headers, &body)).await?)
    }

    /// One request, which is not tried again.
    pub async fn attempt(
        &self,
        method: Method,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Response, Failure> {
        let request = self.signed(method, path, headers, body).map_err(|error| self.fault(error))?;
        match request.send().await {
            Ok(reply) if reply.status().is_success() => Ok(reply),
            Ok(reply) => Err(Failure::refusal(self.api.host, reply).await),
            Err(error) => Err(Failure::unanswered(self.api.host, &error)),
        }
    }

    fn encode(&self, input: &impl Serialize) -> Result<Vec<u8>, Failure> {
        serde_json::to_vec(input).map_err(|error| self.fault(error))
    }

    fn fault(&self, cause: impl ToString) -> Failure {
        Failure::lasting(self.api.host, cause.to_string())
    }

    fn signed(
        &self,
        method: Method,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<RequestBuilder, Error> {
        let (url, identity) = (format!("{}{path}", self.endpoint), self.credentials.clone().into());
        let headers = headers.iter().copied().chain([("content-type", self.api.content_type)]);
        let params =
            SigningParams::builder().identity(&identity).region(&self.region).name(self.api.signing_name);
        let params = params.time(SystemTime::now()).settings(SigningSettings::default()).build()?;
        let request =
            SignableRequest::new(method.as_str(), &url, headers.clone(), SignableBody::Bytes(body))?;
        let (signature, _) = sign(request, &params.into())?.into_parts();
        let request = client(&url)?.request(method, &url).timeout(self.api.timeout).body(body.to_vec());
        Ok(headers
            .chain(signature.headers())
            .fold(request, |request, (name, value)| request.header(name, value)))
    }
}

/// Tries again, as the SDK does, after a fault that may pass.
async fn retried<T, F: Future<Output = Result<T, Failure>>>(request: impl Fn() -> F) -> Result<T, Failure> {
    let (started, mut attempt) = (Instant::now(), 1);
    loop {
        match request().await {
            Err(failure) if failure.may_pass && attempt < ATTEMPTS && started.elapsed() < RETRY_WINDOW => {
                let longest = FIRST_BACKOFF * 2_u32.pow(attempt - 1);
                tokio::time::sleep(longest.mul_f32(0.5 + fastrand::f32() / 2.0)).await;
                attempt += 1;
            }
            outcome => return outcome,
        }
    }
}

/// Shared, and built on first use, since loading the root certificates is most of a cold start.
fn client(url: &str) -> reqwest::Result<&'static Client> {
    static PLAIN: OnceLock<Client> = OnceLock::new();
    static SECURE: OnceLock<Client> = OnceLock::new();
    let is_plain = url.starts_with("http://");
    let shared = if is_plain { &PLAIN } else { &SECURE };
    if let Some(client) = shared.get() {
        return Ok(client);
    }
    let builder = Client::builder().connect_timeout(CONNECT_TIMEOUT).no_gzip().no_proxy();
    let client = if is_plain { builder.tls_certs_only([]) } else { builder }.build()?;
    Ok(shared.get_or_init(|| client))
}
