//! Keeping variants. Anyone with a URL can ask for one, so neither a success nor a failure is paid for twice.

use std::time::Duration;

use bytes::Bytes;
use futures::try_join;
use shapesync_model::{Code, Problem, Result, Timestamp};
use shapesync_runtime::now;

use crate::catalog::Attempt;
use crate::record::variants_prefix;
use crate::{Assets, StoredFile, codes};

/// Longer than the function's timeout, so an attempt of this age has died.
const LONGEST_ATTEMPT: Duration = Duration::from_secs(30);
/// One may have died of something other than the image.
const MAX_DEAD_ATTEMPTS: u32 = 2;
const LASTING_FAILURES: [Code; 3] = [codes::DAMAGED_IMAGE, codes::UNSUPPORTED_IMAGE, Code::TOO_LARGE];

pub struct StoredVariant {
    pub key: String,
    pub size: u64,
    /// The bytes, if they were made just now.
    pub made: Option<Bytes>,
    /// What could not be drawn.
    pub shortfall: Option<String>,
}

impl Assets {
    /// The variant named `label`, made from the original if need be. `None` if the file has just been deleted.
    /// `make` gives the bytes and their shortfall.
    pub async fn variant(
        &self,
        file: &StoredFile,
        label: &str,
        content_type: &str,
        make: impl FnOnce(&[u8]) -> Result<(Vec<u8>, Option<String>)>,
    ) -> Result<Option<StoredVariant>> {
        let (id, key) = (&file.asset.id, variants_prefix(&file.asset.id) + label);
        if let Some(kept) = self.blobs.head(&key).await? {
            return Ok(Some(StoredVariant { key, size: kept.size, made: None, shortfall: kept.note }));
        }
        let (last, account) =
            try_join!(self.catalog.attempt(id, label, now()), self.catalog.account(&file.account))?;
        let attempt = next_attempt(last, now())?;
        account.require_room_for_variants()?;
        let (noted, original) =
            futures::join!(self.catalog.note_attempt(id, label, &attempt), self.read(file));
        noted?;
        let outcome = async {
            let Some(original) = original? else { return Ok(None) };
            let (bytes, shortfall) = make(&original)?;
            let (size, bytes) = (bytes.len() as u64, Bytes::from(bytes));
            if self.blobs.put_new(&key, bytes.clone(), content_type, shortfall.as_deref()).await? {
                self.catalog.charge_variant(&account.id, id, label, size).await?;
            }
            Ok::<_, Problem>(Some(StoredVariant { key, size, made: Some(bytes), shortfall }))
        };
        match outcome.await {
            Err(problem) if LASTING_FAILURES.contains(&problem.code) => {
                let failure = Some((problem.code.name.to_owned(), problem.detail().to_owned()));
                self.catalog.note_attempt(id, label, &Attempt { failure, ..attempt }).await?;
                Err(problem)
            }
            Err(problem) => self.catalog.forget_attempt(id, label).await.and(Err(problem)),
            made => made,
        }
    }
}

/// Fails if the attempts so far show that another would.
fn next_attempt(last: Option<Attempt>, now: Timestamp) -> Result<Attempt> {
    let Some(last) = last else { return Ok(Attempt { started_at: now, dead_before: 0, failure: None }) };
    if let Some((name, detail)) = &last.failure {
        let code = LASTING_FAILURES.into_iter().find(|code| code.name == name);
        return Err(Problem::new(code.unwrap_or(codes::DAMAGED_IMAGE), detail));
    }
    match last.dead_before + 1 {
        _ if now.since(last.started_at) < LONGEST_ATTEMPT => Ok(last),
        MAX_DEAD_ATTEMPTS.. => Err(Problem::too_large("this variant takes too much time or memory to make")),
        dead_before => Ok(Attempt { started_at: now, dead_before, failure: None }),
    }
}
