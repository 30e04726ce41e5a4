//! Signed calls to the AWS services of which we use an operation or two. Their SDK crates would take
//! longer to compile than all of our own code.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use aws_credential_types::Credentials;
use aws_sigv4::http_request::{SignableBody, SignableRequest, SigningSettings, sign};
use aws_sigv4::sign::v4::SigningParams;
use reqwest::{Client, Response, StatusCode};
use serde::{Serialize, de::DeserializeOwned};
use shapesync_model::{Problem, Result};

use crate::aws::{self, ATTEMPTS, CONNECT_TIMEOUT, FIRST_BACKOFF};
use crate::{Error, SdkConfig};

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
    /// Built on first use, since loading the root certificates is most of a cold start.
    client: Arc<OnceLock<Client>>,
}

impl Service {
    pub fn new(aws: &SdkConfig, api: Api) -> Result<Self, Error> {
        let region = aws.region().ok_or("the AWS region is missing")?.to_string();
        let suffix = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        let on_aws = || format!("https://{}.{region}.{suffix}", api.host);
        let endpoint = aws.endpoint_url().map_or_else(on_aws, |url| url.trim_end_matches('/').to_owned());
        let credentials = aws::credentials().ok_or("AWS credentials are missing")?;
        Ok(Self { api, endpoint, region, credentials, client: Arc::default() })
    }

    /// An operation of AWS's JSON protocol.
    pub async fn call<T: DeserializeOwned>(&self, operation: &str, input: &impl Serialize) -> Result<T> {
        self.send(operation, input).await?.json().await.map_err(Problem::unavailable)
    }

    /// The same, for an operation whose reply may be empty.
    pub async fn send(&self, operation: &str, input: &impl Serialize) -> Result<Response> {
        self.post("/", ("x-amz-target", &format!("{}.{operation}", self.api.target)), input).await
    }

    /// Tries again, as the SDK does, after a fault that may pass.
    pub(crate) async fn post(
        &self,
        path: &str,
        header: (&str, &str),
        input: &impl Serialize,
    ) -> Result<Response> {
        let body = serde_json::to_vec(input).map_err(Problem::internal)?;
        let mut attempt = 1;
        loop {
            let (may_pass, cause) = match self.signed(path, header, &body)?.send().await {
                Ok(reply) if reply.status().is_success() => return Ok(reply),
                Ok(reply) => refusal(reply).await,
                Err(error) => (!error.is_timeout(), format!("{error:?}")),
            };
            if !may_pass || attempt == ATTEMPTS {
                return Err(Problem::unavailable(format!("{} failed: {cause}", self.api.host)));
            }
            tokio::time::sleep(FIRST_BACKOFF * 2_u32.pow(attempt - 1)).await;
            attempt += 1;
        }
    }

    fn signed(&self, path: &str, header: (&str, &str), body: &[u8]) -> Result<reqwest::RequestBuilder> {
        let (url, identity) = (format!("{}{path}", self.endpoint), self.credentials.clone().into());
        let headers = [("content-type", self.api.content_type), header];
        let params =
            SigningParams::builder().identity(&identity).region(&self.region).name(self.api.signing_name);
        let params = params.time(SystemTime::now()).settings(SigningSettings::default()).build();
        let request = SignableRequest::new("POST", &url, headers.into_iter(), SignableBody::Bytes(body));
        let signed = sign(request.map_err(Problem::internal)?, &params.map_err(Problem::internal)?.into());
        let (signature, _) = signed.map_err(Problem::internal)?.into_parts();
        let request = self.client()?.post(&url).body(body.to_vec());
        let headers = headers.into_iter().chain(signature.headers());
        Ok(headers.fold(request, |request, (name, value)| request.header(name, value)))
    }

    fn client(&self) -> Result<&Client> {
        if let Some(client) = self.client.get() {
            return Ok(client);
        }
        let builder = Client::builder().connect_timeout(CONNECT_TIMEOUT).timeout(self.api.timeout);
        let builder = if self.endpoint.starts_with("http://") { builder.tls_certs_only([]) } else { builder };
        let client = builder.build().map_err(Problem::internal)?;
        Ok(self.client.get_or_init(|| client))
    }
}

/// Whether it may pass, and the error's type. Its message is left out, since that may quote a drawing.
async fn refusal(reply: Response) -> (bool, String) {
    let status = reply.status();
    let in_header =
        reply.headers().get("x-amzn-errortype").and_then(|kind| kind.to_str().ok()).map(str::to_owned);
    let body = reply.json::<serde_json::Value>().await.unwrap_or_default();
    let kind = in_header.as_deref().or(body["__type"].as_str()).unwrap_or_default();
    let may_pass =
        status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS || kind.contains("Throttl");
    (may_pass, format!("{status} {kind}"))
}
