//! A *summary* is a stored copy of a document's header, so that a list need not fold the document.

use futures::{StreamExt, TryStreamExt, stream};
use shapesync_model::{Code, Document, Header, Result, Timestamp};

use crate::log::Stamp;
use crate::payload::{self, Payload};
use crate::table::CONCURRENCY;
use crate::{Documents, Row};

const SUMMARY: &str = "header";
/// A summary of more write units than this would need parts, and the document is read instead.
const MAX_SUMMARY_UNITS: u64 = 300;
/// A lighter document is folded by the first list that shows it, which is about as cheap.
const SUMMARISE_AHEAD_BYTES: usize = 256 * 1024;

pub struct Listed {
    pub header: Header,
    pub version: u64,
    pub updated_at: Timestamp,
}

fn key(document: &str) -> String {
    format!("summary#{document}")
}

impl Documents {
    /// Leaves out those that have been purged. Each stamp is that of its log's last entry.
    pub(super) async fn describe_all(&self, stamped: Vec<(String, Stamp)>) -> Result<Vec<Listed>> {
        let describe = |(id, stamp): (String, Stamp)| async move {
            match self.header(&id, stamp.header_version).await {
                Ok(header) => Ok(Some(Listed { header, version: stamp.version, updated_at: stamp.at })),
                Err(purged) if purged.code == Code::NOT_FOUND => Ok(None),
                Err(problem) => Err(problem),
            }
        };
        let described: Vec<_> =
            stream::iter(stamped).map(describe).buffered(CONCURRENCY).try_collect().await?;
        Ok(described.into_iter().flatten().collect())
    }

    pub(super) async fn summarise_if_heavy(&self, document: &Document) -> Result<()> {
        if document.weight() > SUMMARISE_AHEAD_BYTES {
            self.summarise(&document.header).await
        } else {
            Ok(())
        }
    }

    pub async fn forget_summary(&self, id: &str) -> Result<()> {
        self.table.delete(&key(id), SUMMARY).await
    }

    /// The header as of `version` or later.
    async fn header(&self, id: &str, version: u64) -> Result<Header> {
        if let Some(row) = self.table.get(&key(id), SUMMARY).await? {
            let (header, _) = payload::read::<Header>(&self.table, id, &row).await?;
            if header.changed_in >= version {
                return Ok(header);
            }
        }
        let header = self.read(id).await?.header.clone();
        self.summarise(&header).await?;
        Ok(header)
    }

    async fn summarise(&self, header: &Header) -> Result<()> {
        let payload = Payload::of(header)?;
        if payload.units() > MAX_SUMMARY_UNITS {
            return Ok(());
        }
        self.table.put(payload.onto(Row::new(&key(&header.id), SUMMARY), None)).await
    }
}
