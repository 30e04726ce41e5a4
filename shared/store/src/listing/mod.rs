//! Lists of documents without a write for each edit, and what each user's documents add up to.

mod catalog;
mod hints;
mod migration;
mod order;
mod quota;
mod summaries;
mod visitors;

use shapesync_model::{Document, Result};

pub use migration::Migration;
pub use order::{Position, Shelves};
pub use quota::{Quota, Usage};
pub use summaries::Listed;

use crate::Documents;

impl Documents {
    /// Tells the lists what they need to know of the versions from `first` on.
    pub async fn update_lists(&self, document: &Document, first: u64) -> Result<()> {
        if document.active_since >= first.max(2) {
            self.hint_all(document).await?;
        }
        if document.header.changed_in >= first {
            self.summarise_if_heavy(document).await?;
        }
        self.note_authors(document, first).await
    }
}
