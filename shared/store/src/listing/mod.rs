//! Lists of documents without a write for each edit, and what each user's documents add up to.

mod catalog;
mod hints;
mod migration;
mod order;
mod quota;
mod summaries;
mod visitors;

use shapesync_model::{Caller, Document, Edit, Op, Result};

pub use migration::Migration;
pub use order::{Position, Shelves};
pub use quota::{Quota, Usage};
pub use summaries::Listed;
pub use visitors::Pass;

use crate::Documents;
use crate::state::State;

impl Documents {
    /// Tells the lists what they need to know of the versions from `first` on.
    pub async fn update_lists(&self, document: &Document, first: u64) -> Result<()> {
        if document.active_since >= first.max(2) {
            self.hint_all(document).await?;
        }
        if document.header.changed_in >= first {
            self.summarise_if_heavy(document).await?;
        }
        Ok(())
    }

    /// Comes before the put of `edits`, which takes `units`. For a plain edit it reads and writes nothing.
    pub(crate) async fn account_for(&self, state: &State, edits: &[&Edit], units: u64) -> Result<()> {
        // A full quota must not keep anyone from unsharing or deleting. The next edit pays for these too.
        if !edits.iter().all(|edit| only_ends_access(edit)) {
            let by_service = edits.iter().all(|edit| edit.author.starts_with(Caller::SERVICE_PREFIX));
            let quota = if by_service { Quota::default() } else { Quota::of_deployment()? };
            self.charge(state, edits, units, quota).await?;
        }
        // Whoever creates a document has a hint.
        if state.version() > 0 { self.note_authors(&state.document, edits).await } else { Ok(()) }
    }

    pub(crate) async fn account_for_import(&self, state: &State, edits: &[&Edit], units: u64) -> Result<()> {
        self.charge(state, edits, units, Quota::default()).await?;
        self.note_authors(&state.document, edits).await
    }
}

fn only_ends_access(edit: &Edit) -> bool {
    !edit.ops.is_empty() && edit.ops.iter().all(Op::may_end_access)
}
