//! The bucket's HTTP server, with the template's CORS rule.

use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue, Method, header};
use s3s::service::{S3Service, S3ServiceBuilder};
use serde::Deserialize;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::service::Service;
use super::shared_body::SharedBody;
use super::store::Bucket;
use crate::server::server_error;

pub fn router(bucket: &'static Bucket) -> Result<Router> {
    let mut builder = S3ServiceBuilder::new(Service(bucket));
    builder.set_auth(Service(bucket));
    builder.set_access(Service(bucket));
    let service: S3Service = builder.build();
    let handle = move |request: Request| async move {
        let (head, body) = request.into_parts();
        bucket.instruments.call_log.record(&head, None);
        let (body, waits_for_leave) = (SharedBody::new(body), head.headers.contains_key(header::EXPECT));
        let response = service.call(Request::from_parts(head, s3s::Body::http_body(body.clone()))).await;
        if !waits_for_leave {
            body.discard_rest().await;
        }
        response.map(|response| response.map(Body::new)).map_err(|error| server_error(format!("{error:?}")))
    };
    let rule = CorsRule::deserialize(&bucket.resource.properties["CorsConfiguration"]["CorsRules"][0])?;
    Ok(Router::new().fallback(handle).layer(rule.layer()?))
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct CorsRule {
    allowed_origins: Vec<String>,
    allowed_methods: Vec<String>,
    allowed_headers: Vec<String>,
    exposed_headers: Vec<String>,
    max_age: u64,
}

impl CorsRule {
    fn layer(&self) -> Result<CorsLayer> {
        let origins = if self.allowed_origins == ["*"] {
            AllowOrigin::any()
        } else {
            parse_each::<HeaderValue>(&self.allowed_origins)?.into()
        };
        let headers = if self.allowed_headers == ["*"] {
            AllowHeaders::mirror_request()
        } else {
            parse_each::<HeaderName>(&self.allowed_headers)?.into()
        };
        Ok(CorsLayer::new()
            .allow_origin(origins)
            .allow_headers(headers)
            .allow_methods(parse_each::<Method>(&self.allowed_methods)?)
            .expose_headers(parse_each::<HeaderName>(&self.exposed_headers)?)
            .max_age(Duration::from_secs(self.max_age)))
    }
}

fn parse_each<T: std::str::FromStr>(texts: &[String]) -> Result<Vec<T>, T::Err> {
    texts.iter().map(|text| text.parse()).collect()
}
