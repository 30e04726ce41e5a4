//! The SDK's configuration. Lambda puts all of it in the environment, so the crate that looks in
//! profiles, STS and instance metadata would only lengthen the build and a cold start.

use std::time::Duration;

use aws_credential_types::{Credentials, provider::SharedCredentialsProvider};
use aws_smithy_runtime_api::client::behavior_version::BehaviorVersion;
use aws_smithy_types::{retry::RetryConfig, timeout::TimeoutConfig};
use aws_types::service_config::{LoadServiceConfig, ServiceConfigKey};
use aws_types::{SdkConfig, region::Region};

use crate::settings;

pub(crate) const ATTEMPTS: u32 = 4;
/// The SDK's own back-off starts at a second, which an editor would feel.
pub(crate) const FIRST_BACKOFF: Duration = Duration::from_millis(25);
pub(crate) const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// Region, credentials and endpoints from the environment.
pub async fn aws_config() -> SdkConfig {
    let retries = RetryConfig::standard().with_max_attempts(ATTEMPTS).with_initial_backoff(FIRST_BACKOFF);
    let mut config = SdkConfig::builder()
        .behavior_version(BehaviorVersion::latest())
        .region(settings::optional("AWS_REGION").map(Region::new))
        .retry_config(retries)
        .timeout_config(TimeoutConfig::builder().connect_timeout(CONNECT_TIMEOUT).build())
        .service_config(ServiceSettings);
    config.set_endpoint_url(settings::optional("AWS_ENDPOINT_URL"));
    config.set_credentials_provider(credentials().map(SharedCredentialsProvider::new));
    config.build()
}

/// They last as long as the function's instance.
pub(crate) fn credentials() -> Option<Credentials> {
    let (id, key) =
        settings::optional("AWS_ACCESS_KEY_ID").zip(settings::optional("AWS_SECRET_ACCESS_KEY"))?;
    Some(Credentials::new(id, key, settings::optional("AWS_SESSION_TOKEN"), None, "environment"))
}

/// Settings for one service, such as `AWS_ENDPOINT_URL_S3`.
#[derive(Debug)]
struct ServiceSettings;

impl LoadServiceConfig for ServiceSettings {
    fn load_config(&self, key: ServiceConfigKey<'_>) -> Option<String> {
        settings::optional(&format!("{}_{}", key.env(), key.service_id().to_uppercase().replace(' ', "_")))
    }
}
