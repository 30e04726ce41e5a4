//! A *visitor* used a document without being a member: through a group, an invitation or a token's roles.
//! No hint names them, so an erasure follows these records to the places that hold their name.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lru::LruCache;
use shapesync_model::{Caller, Document, Result, Timestamp};
use shapesync_runtime::now;

use crate::{Documents, Row, Span};

const MAX_NOTED: usize = 20_000;
/// An erasure removes the records, and its user may be let back in.
const NOTE_LIFE: Duration = Duration::from_secs(60 * 60);

type Noted = LruCache<(String, String), Timestamp>;

/// The visits that this process has recorded, so that an edit does not write one again.
static NOTED: LazyLock<Mutex<Noted>> = LazyLock::new(|| Mutex::new(LruCache::unbounded()));

fn noted() -> MutexGuard<'static, Noted> {
    NOTED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn key(user: &str) -> String {
    format!("visitor#{user}")
}

impl Documents {
    /// Does nothing for a member, a link or a service key.
    pub async fn note_visitor(&self, document: &Document, caller_id: &str) -> Result<()> {
        if !Caller::is_user_id(caller_id) || document.header.access.members.contains_key(caller_id) {
            return Ok(());
        }
        let visit = (caller_id.to_owned(), document.id().to_owned());
        if noted().get(&visit).is_some_and(|at| now().since(*at) < NOTE_LIFE) {
            return Ok(());
        }
        self.record_visit(caller_id, document.id()).await?;
        let mut noted = noted();
        noted.put(visit, now());
        if noted.len() > MAX_NOTED {
            noted.pop_lru();
        }
        Ok(())
    }

    pub async fn record_visit(&self, user: &str, document: &str) -> Result<()> {
        self.table.put(Row::new(&key(user), document)).await
    }

    /// Notes the visitors among the authors of the versions from `first` on.
    pub(super) async fn note_authors(&self, document: &Document, first: u64) -> Result<()> {
        // The author of version 1 is a member, and that version may be large.
        let mut since = first.max(2) - 1;
        while since < document.version {
            let changes = self.changes(document.id(), since, (document.version - since) as usize).await?;
            for change in &changes {
                self.note_visitor(document, &change.edit.author).await?;
            }
            since = changes.last().map_or(document.version, |change| change.version);
        }
        Ok(())
    }

    pub async fn visited(&self, user: &str) -> Result<Vec<String>> {
        Ok(self.table.all(Span::of(key(user))).await?.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub async fn forget_visit(&self, user: &str, document: &str) -> Result<()> {
        self.table.delete(&key(user), document).await
    }
}
