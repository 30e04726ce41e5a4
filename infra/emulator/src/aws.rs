//! The account that the emulated services belong to, with its names and its clock.

pub const REGION: &str = "us-east-1";
pub const ACCOUNT: &str = "000000000000";

pub fn arn(service: &str, resource: &str) -> String {
    format!("arn:aws:{service}:{REGION}:{ACCOUNT}:{resource}")
}

/// Names a request, a connection or a file. It is no secret.
pub fn unique_name() -> String {
    format!("{:032x}", fastrand::u128(..))
}

pub fn now() -> chrono::DateTime<chrono::Utc> {
    std::time::SystemTime::now().into()
}
