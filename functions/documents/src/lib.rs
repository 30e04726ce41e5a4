//! The documents function: documents, their history and sharing, keys, and the API's description of itself.

mod app;
mod form;
mod large_reply;
mod routes;
mod validators;
mod view;

use axum::middleware::from_fn_with_state;
use shapesync_runtime::Error;

use crate::app::App;

pub async fn run() -> Result<(), Error> {
    let app = App::from_settings(&shapesync_runtime::aws_config().await)?;
    let (router, _) = routes::all().split_for_parts();
    let fit_replies = from_fn_with_state(app.editing.assets.blobs().clone(), large_reply::fit);
    shapesync_http::serve(router.layer(fit_replies).with_state(app)).await
}

pub fn openapi() -> utoipa::openapi::OpenApi {
    shapesync_http::describe(routes::all().into_openapi())
}
