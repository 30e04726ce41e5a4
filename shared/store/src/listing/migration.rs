//! The one scan of the table, which finds what format 1 stored without an index. It can stop and go on.

use std::time::Duration;

use aws_sdk_dynamodb::types::AttributeValue::S;
use shapesync_model::{Result, Timestamp};
use shapesync_runtime::now;

use crate::{Documents, Row, Span, log, problem};

const PARTITION: &str = "catalog#migration";
const PROGRESS: &str = "progress";
/// An item of its own, so that a second, slower scan cannot take it back.
const DONE: &str = "done";
/// A scan that has not finished a page in this long has probably died.
const STALLED_AFTER: Duration = Duration::from_secs(60);

#[derive(PartialEq)]
pub enum Migration {
    NotBegun,
    Running,
    Stalled,
    Done,
}

impl Documents {
    pub async fn migration(&self) -> Result<Migration> {
        let rows = self.table.all(Span::of(PARTITION)).await?;
        let Some(progress) = rows.first() else { return Ok(Migration::NotBegun) };
        Ok(if rows.iter().any(|row| row.sk() == DONE) {
            Migration::Done
        } else if now().since(Timestamp::from_millis(progress.number("at")?)) < STALLED_AFTER {
            Migration::Running
        } else {
            Migration::Stalled
        })
    }

    /// Calls `visit` with the first entry of every log and with every item about a file, a page at a time.
    pub async fn migrate(&self, visit: impl AsyncFn(Vec<Row>) -> Result<()>) -> Result<()> {
        let progress = self.table.get(PARTITION, PROGRESS).await?;
        let mut after: Option<(String, String)> =
            progress.map(|row| row.json("after")).transpose()?.flatten();
        while self.migration().await? != Migration::Done {
            let progress = Row::new(PARTITION, PROGRESS).with_number("at", now().millis());
            self.table.put(progress.with_json("after", &after)?).await?;
            let request = self.table.client().scan().table_name(self.table.name()).consistent_read(true);
            let page = request
                .filter_expression(
                    "(begins_with(pk, :log) AND sk = :first) OR begins_with(pk, :asset) OR begins_with(pk, :events)",
                )
                .expression_attribute_values(":log", S(log::key("")))
                .expression_attribute_values(":first", S(log::sort_key(1)))
                .expression_attribute_values(":asset", S("asset#".to_owned()))
                .expression_attribute_values(":events", S("assetlog#".to_owned()))
                .set_exclusive_start_key(after.as_ref().map(|(pk, sk)| Row::key(pk, sk)))
                .send()
                .await
                .map_err(problem)?;
            visit(page.items.unwrap_or_default().into_iter().map(Row::from_item).collect::<Result<_>>()?)
                .await?;
            let text = |name: &str| page.last_evaluated_key.as_ref()?.get(name)?.as_s().ok().cloned();
            after = text("pk").zip(text("sk"));
            if after.is_none() {
                self.table.put(Row::new(PARTITION, DONE)).await?;
                self.table.delete(PARTITION, PROGRESS).await?;
            }
        }
        Ok(())
    }
}
