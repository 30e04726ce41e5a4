//! The routes. A handler's doc comment is its description in the OpenAPI document.

mod accounts;
mod changes;
mod comments;
mod create;
mod documents;
mod groups;
mod history;
mod invitations;
mod links;
mod members;
mod shapes;
mod threads;
mod transfer;

use utoipa_axum::{router::OpenApiRouter, routes};

use crate::app::App;

pub fn all() -> OpenApiRouter<App> {
    accounts::routes()
        .routes(routes!(create::create_document))
        .routes(routes!(documents::get_document, documents::delete_document))
        .routes(routes!(documents::attach_form))
        .routes(routes!(changes::post_changes, changes::list_changes))
        .routes(routes!(shapes::get_shapes, shapes::save_shapes))
        .routes(routes!(history::restore))
        .routes(routes!(history::name_version, history::list_versions))
        .routes(routes!(transfer::export_history, transfer::import_history))
        .routes(routes!(members::list_members))
        .routes(routes!(members::set_member, members::remove_member))
        .routes(routes!(groups::list_groups))
        .routes(routes!(groups::set_group, groups::remove_group))
        .routes(routes!(invitations::list_invitations))
        .routes(routes!(invitations::invite, invitations::withdraw_invitation))
        .routes(routes!(threads::create_thread, threads::list_threads))
        .routes(routes!(threads::get_thread, threads::edit_thread, threads::delete_thread))
        .routes(routes!(comments::create_comment))
        .routes(routes!(comments::edit_comment, comments::delete_comment))
        .routes(routes!(links::create_link, links::list_links))
        .routes(routes!(links::revoke_link))
}
