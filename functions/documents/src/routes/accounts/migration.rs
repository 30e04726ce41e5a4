//! Documents of format 1 enter the catalog when a service key first needs it.

use std::time::Duration;

use serde_json::json;
use shapesync_model::{Code, Problem, Result};
use shapesync_store::Migration;

use crate::app::App;

/// Enough for the janitor to start and scan a small table, so that most deployments never see the 503.
const PATIENCE: Duration = Duration::from_secs(15);
const PAUSE: Duration = Duration::from_millis(200);

pub async fn require_migrated(app: &App) -> Result<()> {
    match app.documents.migration().await? {
        Migration::Done => return Ok(()),
        Migration::Running => {}
        Migration::NotBegun | Migration::Stalled => app.janitor.start(&json!({ "migrate": true })).await?,
    }
    let done = async {
        while app.documents.migration().await? != Migration::Done {
            tokio::time::sleep(PAUSE).await;
        }
        Ok(())
    };
    let unfinished =
        |_| Problem::new(Code::UNAVAILABLE, "older documents are being indexed, once; try again");
    tokio::time::timeout(PATIENCE, done).await.map_err(unfinished)?
}
