//! The function for work that outlasts a request: purges, erasures and the migration from format 1.
//!
//! Each job is on record in the table before it is asked for, and the hourly run takes up whatever is left.
//! Service keys are managed here too, since only AWS credentials can invoke a function directly.

mod erasure;
mod migration;
mod service_keys;
mod trash;

use std::time::Duration;

use lambda_runtime::{LambdaEvent, service_fn};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shapesync_assets::Assets;
use shapesync_editing::Editing;
use shapesync_events::Publisher;
use shapesync_model::{Result, Timestamp};
use shapesync_rooms::Rooms;
use shapesync_runtime::{Error, Invoker, now};
use shapesync_store::{Documents, Table};

/// What is kept of an invocation's time, to hand the rest of its job to the next.
const HANDOVER_TIME: Duration = Duration::from_secs(20);

#[derive(Deserialize, Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum Job {
    ServiceKeys { service_keys: service_keys::Command },
    Purge { purge: String },
    Erase { erase: String },
    Migrate { migrate: bool },
    Scheduled { time: Timestamp },
}

struct Janitor {
    documents: Documents,
    assets: Assets,
    editing: Editing,
    publisher: Publisher,
    itself: Invoker,
}

pub async fn run() -> Result<(), Error> {
    let aws = shapesync_runtime::aws_config().await;
    let table = Table::from_settings(&aws)?;
    // Without the limit on history, which must not stop an erasure.
    let documents = Documents::new(table.clone());
    let assets = Assets::from_settings(&aws, table.clone())?;
    let rooms = Rooms::from_settings(&aws, documents.clone())?;
    let janitor = &Janitor {
        editing: Editing { documents: documents.clone(), rooms, assets: assets.clone() },
        documents,
        assets,
        publisher: Publisher::from_settings(&aws, table)?,
        itself: Invoker::from_settings(&aws, "JANITOR_FUNCTION")?,
    };
    lambda_runtime::run(service_fn(|event| janitor.handle(event))).await
}

impl Janitor {
    async fn handle(&self, event: LambdaEvent<Job>) -> Result<Value, Error> {
        let time_left = (Timestamp::from_millis(event.context.deadline) - HANDOVER_TIME).since(now());
        // Boxed, or the nested futures are too deep for the compiler to lay out.
        match tokio::time::timeout(time_left, Box::pin(self.work(&event.payload))).await {
            Ok(outcome) => Ok(outcome?),
            Err(_) => Ok(self.itself.start(&event.payload).await.map(|()| json!({ "continued": true }))?),
        }
    }

    async fn work(&self, job: &Job) -> Result<Value> {
        match job {
            Job::ServiceKeys { service_keys } => service_keys.run(self.documents.table()).await,
            Job::Purge { purge } => Ok(json!({ "purged": self.purge(purge, now()).await? })),
            Job::Erase { erase } => Ok(json!({ "erased": self.erase(erase, now()).await? })),
            Job::Migrate { .. } => self.migrate().await.map(|()| json!({ "migrated": true })),
            Job::Scheduled { time } => self.clean(*time).await,
        }
    }

    async fn clean(&self, time: Timestamp) -> Result<Value> {
        // All run before any failure is reported.
        let removed = self.assets.remove_abandoned(time).await;
        let purged = self.empty_trash(time).await;
        let erased = self.resume_erasures(time).await;
        self.resume_migration().await?;
        erased?;
        Ok(json!({ "removedUploads": removed?, "purgedDocuments": purged? }))
    }
}

/// Says for how many `work` gave true. One that fails is left for the next run, and does not stop the others.
async fn each(ids: Vec<String>, work: impl AsyncFn(&str) -> Result<bool>) -> Result<usize> {
    let (mut done, mut outcome) = (0, Ok(()));
    for id in ids {
        match work(&id).await {
            Ok(was_due) => done += usize::from(was_due),
            Err(problem) => {
                tracing::error!(%problem, id, "a job failed");
                outcome = Err(problem);
            }
        }
    }
    outcome.map(|()| done)
}
