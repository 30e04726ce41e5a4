//! What is known of an asset's variants: the bytes of those made, and the attempts at the others.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Result, Timestamp};
use shapesync_store::{Row, Span, Write};

use super::accounts::{Tally, add};
use super::{Catalog, asset_key};
use crate::record::Record;

/// After this a variant is tried again, since a newer release may manage it.
const ATTEMPT_LIFE: Duration = Duration::from_secs(24 * 60 * 60);
const ATTEMPT_PREFIX: &str = "attempt#";
const VARIANT_PREFIX: &str = "variant#";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Attempt {
    pub started_at: Timestamp,
    /// How many before it ended with their function.
    pub dead_before: u32,
    /// The code and the detail of the problem.
    pub failure: Option<(String, String)>,
}

impl Catalog {
    pub async fn attempt(&self, id: &str, label: &str, now: Timestamp) -> Result<Option<Attempt>> {
        let key = attempt_row(id, label);
        let attempt: Option<Attempt> =
            self.table.get(key.pk(), key.sk()).await?.map(|row| row.json("attempt")).transpose()?;
        Ok(attempt.filter(|attempt| now < attempt.started_at + ATTEMPT_LIFE))
    }

    pub async fn note_attempt(&self, id: &str, label: &str, attempt: &Attempt) -> Result<()> {
        let row = attempt_row(id, label).expiring(attempt.started_at + ATTEMPT_LIFE);
        self.table.put(row.with_json("attempt", attempt)?).await
    }

    pub async fn forget_attempt(&self, id: &str, label: &str) -> Result<()> {
        let key = attempt_row(id, label);
        self.table.delete(key.pk(), key.sk()).await
    }

    pub async fn charge_variant(&self, account: &str, id: &str, label: &str, bytes: u64) -> Result<()> {
        let row = Row::new(&asset_key(id), &format!("{VARIANT_PREFIX}{label}")).with_number("bytes", bytes);
        let writes = vec![
            Write::put(row).only_if("attribute_not_exists(pk)"),
            add(account, Tally { variants: bytes.into(), ..Tally::default() }),
            Write::delete(attempt_row(id, label)),
        ];
        self.table.transact(writes).await.map(drop)
    }

    pub async fn drop_variants(&self, record: &Record) -> Result<()> {
        for row in self.table.all(Span::of(asset_key(&record.id))).await? {
            if row.sk().starts_with(ATTEMPT_PREFIX) {
                self.table.delete(row.pk(), row.sk()).await?;
            } else if row.sk().starts_with(VARIANT_PREFIX) {
                let refund = Tally { variants: -i128::from(row.number("bytes")?), ..Tally::default() };
                let deletion = Write::delete(row).only_if("attribute_exists(pk)");
                self.table.transact(vec![deletion, add(&record.owner.account, refund)]).await?;
            }
        }
        Ok(())
    }
}

fn attempt_row(id: &str, label: &str) -> Row {
    Row::new(&asset_key(id), &format!("{ATTEMPT_PREFIX}{label}"))
}
