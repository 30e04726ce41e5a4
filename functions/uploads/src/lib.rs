//! The HTTP function for uploads and assets.

mod active_storage;
mod assets;
mod uploads;

use axum::extract::FromRef;
use shapesync_assets::{Assets, Owner};
use shapesync_http::Authenticator;
use shapesync_model::{Caller, Problem, Result, Role, id};
use shapesync_runtime::{Error, now};
use shapesync_store::{Documents, Table};
use utoipa_axum::router::OpenApiRouter;

#[derive(Clone)]
struct App {
    assets: Assets,
    authenticator: Authenticator,
    documents: Documents,
}

impl FromRef<App> for Authenticator {
    fn from_ref(app: &App) -> Self {
        app.authenticator.clone()
    }
}

impl App {
    /// Whose an upload will be. Uploading for a document takes an editor, and a link always uploads for its own.
    /// Only a service key may name another `user`.
    async fn owner(&self, caller: &Caller, document: Option<&str>, user: Option<&str>) -> Result<Owner> {
        if let Some(user) = user {
            require_service(caller, "user")?;
            if !Caller::is_user_id(user) {
                return Err(Problem::invalid(format!("{user:?} is not a user's id")).at("/user"));
            }
        }
        let Some(document_id) = document.or(caller.linked_document()) else {
            return Ok(Owner::new(caller, user.unwrap_or(&caller.id), None));
        };
        if !id::is_valid(document_id) {
            return Err(Problem::no_document());
        }
        let document = self.documents.read(document_id).await?;
        document.authorize(caller, Role::Editor, now())?;
        let account = document.account_of(caller).to_string();
        Ok(Owner::new(caller, user.unwrap_or(&account), Some(document_id)))
    }
}

fn require_service(caller: &Caller, field: &str) -> Result<()> {
    if caller.is_service() {
        Ok(())
    } else {
        Err(Problem::forbidden(format!("`{field}` needs a service key")))
    }
}

pub async fn run() -> Result<(), Error> {
    let aws = shapesync_runtime::aws_config().await;
    let table = Table::from_settings(&aws)?;
    let documents = Documents::new(table.clone());
    let app = App {
        assets: Assets::from_settings(&aws, table)?,
        authenticator: Authenticator::from_settings(documents.clone())?,
        documents,
    };
    shapesync_http::serve(router().with_state(app).into()).await
}

pub fn openapi() -> utoipa::openapi::OpenApi {
    shapesync_http::describe(router().into_openapi())
}

fn router() -> OpenApiRouter<App> {
    uploads::router().merge(assets::router()).merge(active_storage::router())
}
