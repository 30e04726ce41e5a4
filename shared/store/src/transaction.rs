//! Writes that happen together or not at all.

use std::collections::HashMap;
use std::time::Duration;

use serde::de::IgnoredAny;
use serde_json::json;
use shapesync_model::Result;
use shapesync_runtime::secret;

use crate::table::problem;
use crate::{Table, Write};

/// For a transaction that met another, as uploads of one user at once do.
const ATTEMPTS: u32 = 10;
const LONGEST_PAUSE_MS: u64 = 500;

/// Which write's condition did not hold.
pub enum Failed {
    First,
    Later,
}

impl Table {
    /// Gives `None` when all was written.
    pub async fn transact(&self, writes: Vec<Write>) -> Result<Option<Failed>> {
        let items: Vec<_> =
            writes.iter().map(|write| HashMap::from([(write.action(), self.request(write))])).collect();
        let mut attempt = 1;
        loop {
            // The token makes a retry harmless, when the transaction landed and its reply was lost.
            let request = json!({"TransactItems": items, "ClientRequestToken": secret::random_hex(16)?});
            let Err(failure) = self.service.try_call::<IgnoredAny>("TransactWriteItems", &request).await
            else {
                return Ok(None);
            };
            let Some(reasons) = failure.body["CancellationReasons"].as_array() else {
                return Err(problem(failure));
            };
            let codes = reasons.iter().map(|reason| reason["Code"].as_str().unwrap_or("None"));
            // A later write's failure counts only if those before it were looked at.
            let first_fault = codes.enumerate().find(|(_, code)| *code != "None");
            match first_fault {
                Some((0, "ConditionalCheckFailed")) => return Ok(Some(Failed::First)),
                Some((_, "ConditionalCheckFailed")) => return Ok(Some(Failed::Later)),
                _ if attempt == ATTEMPTS => return Err(problem(failure)),
                _ => {}
            }
            tokio::time::sleep(Duration::from_millis(fastrand::u64(..LONGEST_PAUSE_MS.min(10 << attempt))))
                .await;
            attempt += 1;
        }
    }
}
