//! Signing an app's own users in.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use shapesync_http::{ApiResult, Json, JsonBody, Service, bearer_token};
use shapesync_identity::{MintedToken, TokenRequest};

use crate::app::App;

/// Mints a token for one of the app's users. It needs a service key.
#[utoipa::path(post, path = "/v1/tokens", tag = "users", request_body = TokenRequest,
    responses((status = 201, description = "The token", body = MintedToken)))]
pub async fn mint_token(
    State(app): State<App>,
    Service(_): Service,
    headers: HeaderMap,
    JsonBody(request): JsonBody<TokenRequest>,
) -> ApiResult<(StatusCode, Json<MintedToken>)> {
    let minted = request.mint(app.documents.table(), bearer_token(&headers)?).await?;
    Ok((StatusCode::CREATED, Json(minted)))
}
