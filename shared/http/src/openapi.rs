//! What the descriptions of all routes have in common.

use shapesync_model::Problem;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Info, License, OpenApi, Ref, ResponseBuilder};

const TOKEN: &str = "token";

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(Problem)))]
struct Shared;

/// Completes a function's description with the title, the bearer token and each route's errors.
/// A route that needs no token says `security(())`.
pub fn describe(mut api: OpenApi) -> OpenApi {
    api.merge(<Shared as utoipa::OpenApi>::openapi());
    api.info = Info::new("Shapesync", env!("CARGO_PKG_VERSION"));
    api.info.license = Some(License::new("MIT OR Apache-2.0"));
    let bearer = HttpBuilder::new().scheme(HttpAuthScheme::Bearer);
    let bearer = bearer
        .description(Some("An OIDC or minted token, an API key, a link token or a service key"))
        .build();
    api.components.get_or_insert_default().add_security_scheme(TOKEN, SecurityScheme::Http(bearer));
    api.security = Some(vec![SecurityRequirement::new(TOKEN, Vec::<String>::new())]);

    let problem = Content::new(Some(Ref::from_schema_name("Problem")));
    let error =
        ResponseBuilder::new().description("An error").content("application/problem+json", problem).build();
    for path in api.paths.paths.values_mut() {
        let operations =
            [&mut path.get, &mut path.head, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete];
        for operation in operations.into_iter().flatten() {
            operation.responses.responses.entry("default".to_owned()).or_insert_with(|| error.clone().into());
        }
    }
    api
}
