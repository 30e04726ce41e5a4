//! The routes about callers and the deployment, rather than about one document.

mod keys;
mod list;
mod migration;
mod purge;
mod service;
mod tokens;
mod users;

use utoipa_axum::{router::OpenApiRouter, routes};

pub use purge::purge;

use crate::app::App;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(service::health))
        .routes(routes!(service::config))
        .routes(routes!(service::openapi))
        .routes(routes!(service::me))
        .routes(routes!(list::list_documents))
        .routes(routes!(keys::create_key, keys::list_keys))
        .routes(routes!(keys::revoke_key))
        .routes(routes!(tokens::mint_token))
        .routes(routes!(users::get_user, users::update_user, users::erase_user))
}
