//! Purging a document without waiting for its time in the trash.

use serde_json::json;
use shapesync_model::{Caller, Code, Problem, Result, Role};
use shapesync_runtime::now;

use crate::app::App;

const NOT_IN_TRASH: Code = Code::new(409, "not_in_trash");

/// The document is gone for good when this returns. The janitor then deletes its items and files.
pub async fn purge(app: &App, id: &str, caller: &Caller) -> Result<()> {
    loop {
        let document = app.documents.read(id).await?;
        let is_owner = document.header.role_of(caller, now())? == Role::Owner;
        if !is_owner || document.header.access.trashed_at.is_none() {
            document.authorize(caller, Role::Owner, now())?;
            return Err(Problem::new(
                NOT_IN_TRASH,
                "delete the document first; only one in the trash is purged",
            ));
        }
        if app.documents.purge_now(&document, now()).await? {
            break;
        }
    }
    if let Err(problem) = app.janitor.start(&json!({ "purge": id })).await {
        tracing::warn!(%problem, document = id, "a purge is left to the janitor's next run");
    }
    Ok(())
}
