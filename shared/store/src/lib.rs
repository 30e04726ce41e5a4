//! Documents in DynamoDB: the log, the warm cache, snapshots, each user's list and the trash.

mod cache;
mod commit;
mod documents;
mod listing;
mod log;
mod payload;
mod recent;
mod row;
mod snapshots;
mod state;
mod table;
mod transaction;
mod trash;
mod writer;

pub use commit::{Committed, Outcome};
pub use documents::Documents;
pub use listing::{Listed, Migration, Position, Quota, Shelves, Usage};
pub use log::document_version_of;
pub use row::{FORMAT, Item, Row};
pub use table::{Page, Span, Table, problem};
pub use transaction::{Failed, Write};
pub use trash::Purge;
