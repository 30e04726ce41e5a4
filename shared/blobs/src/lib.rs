//! The S3 bucket: objects, multipart uploads, and the signed requests that browsers make to it.

mod disposition;
mod failure;
mod form;
mod multipart;
mod objects;
mod presign;
mod replies;
mod versions;

use std::sync::{Arc, OnceLock};

use aws_credential_types::provider::SharedCredentialsProvider;
use aws_sdk_s3::config::{RequestChecksumCalculation, ResponseChecksumValidation};
use bytes::Bytes;
use shapesync_model::Result;
use shapesync_runtime::{Error, SdkConfig, secret, settings};

pub use disposition::disposition;
pub use form::SignedForm;
pub use multipart::{Multipart, StoredPart};
pub use objects::Object;
pub use presign::{ExpectedBody, ReplyHeaders, SignedPut};
pub use replies::{KeptReply, ReplySlot};
pub use versions::Version;

#[derive(Clone)]
pub struct Blobs {
    config: aws_sdk_s3::Config,
    /// Built on first use, because most edits never touch a file.
    client: Arc<OnceLock<aws_sdk_s3::Client>>,
    bucket: String,
    /// The SDK cannot sign a form, so we sign with the same region and credentials ourselves.
    region: String,
    credentials: SharedCredentialsProvider,
}

impl Blobs {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        // Servers other than AWS's seldom have a host name for each bucket.
        let own_endpoint =
            aws.endpoint_url().is_some() || settings::optional("AWS_ENDPOINT_URL_S3").is_some();
        let config = aws_sdk_s3::config::Builder::from(aws)
            .force_path_style(own_endpoint)
            .request_checksum_calculation(RequestChecksumCalculation::WhenRequired)
            .response_checksum_validation(ResponseChecksumValidation::WhenRequired)
            .build();
        Ok(Self {
            config,
            client: Arc::default(),
            bucket: settings::required("BUCKET_NAME")?,
            region: aws.region().ok_or("the AWS region is missing")?.to_string(),
            credentials: aws.credentials_provider().ok_or("AWS credentials are missing")?,
        })
    }

    fn client(&self) -> &aws_sdk_s3::Client {
        self.client.get_or_init(|| aws_sdk_s3::Client::from_conf(self.config.clone()))
    }

    /// Stores a reply that is too large for Lambda, and gives a URL that fetches it for a few minutes.
    pub async fn park(
        &self,
        bytes: Bytes,
        content_type: &str,
        content_encoding: Option<&str>,
        disposition: Option<&str>,
    ) -> Result<String> {
        let key = format!("replies/{}", secret::new_secret()?);
        self.put_request(&key, bytes, content_type)
            .set_content_encoding(content_encoding.map(str::to_owned))
            .set_content_disposition(disposition.map(str::to_owned))
            .send()
            .await
            .map_err(failure::problem)?;
        self.sign_get(&key, ReplyHeaders::default()).await
    }
}
