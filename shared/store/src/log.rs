//! The items of a document's log. An entry holds one version or several, and has the first as its key.

use shapesync_model::{Change, Edit, Problem, Result, Timestamp};

use crate::{Row, Span, Table, payload};

const PREFIX: &str = "log#";
const AT: &str = "at";
const HEADER_VERSION: &str = "header";
/// The last version of an entry that holds several. Its body is then a list of `[time, edit]`.
const LAST: &str = "last";
const NONCE: &str = "nonce";
/// Marks the items that are left of a purged document.
pub(crate) const TOMBSTONE: &str = "purged";
/// The highest version whose key sorts in its place.
pub(crate) const LAST_VERSION: u64 = 999_999_999_999;

pub(crate) fn key(document: &str) -> String {
    format!("{PREFIX}{document}")
}

pub(crate) fn sort_key(version: u64) -> String {
    format!("{:012}", version.min(LAST_VERSION))
}

/// The document and the first version that an item's key names, if it is the key of an entry.
pub fn document_version_of<'a>(pk: &'a str, sk: &str) -> Option<(&'a str, u64)> {
    pk.strip_prefix(PREFIX).zip(sk.parse().ok())
}

/// The versions from `first` to `last`, both included.
pub(crate) fn span(document: &str, first: u64, last: u64) -> Span {
    Span::of(key(document)).between(sort_key(first), sort_key(last))
}

/// An entry without its body. A single version and its time stay out of the body, so that its parts can be
/// used again when another writer takes the version first.
pub(crate) fn row(document: &str, first: u64, last: Stamp, nonce: &str) -> Row {
    let row = Row::new(&key(document), &sort_key(first))
        .with_number(AT, last.at.millis())
        .with_number(HEADER_VERSION, last.header_version)
        .with_text(NONCE, nonce);
    if last.version > first { row.with_number(LAST, last.version) } else { row }
}

/// The body of an entry, as JSON.
pub(crate) fn body(changes: &[Change]) -> Result<String> {
    let json = match changes {
        [only] => serde_json::to_string(&only.edit),
        _ => {
            let timed = changes.iter().map(|change| (change.at.millis(), &change.edit));
            serde_json::to_string(&timed.collect::<Vec<_>>())
        }
    };
    json.map_err(Problem::internal)
}

/// What an entry says of its last version without its body.
#[derive(Clone, Copy)]
pub(crate) struct Stamp {
    pub version: u64,
    pub at: Timestamp,
    /// The last version, up to this one, that changed the header.
    pub header_version: u64,
}

impl Stamp {
    /// Fails as a missing document for a tombstone.
    pub fn of(row: &Row) -> Result<Self> {
        if row.has(TOMBSTONE) {
            return Err(Problem::no_document());
        }
        let at = Timestamp::from_millis(row.number(AT)?);
        let version = if row.has(LAST) { row.number(LAST)? } else { version_of(row)? };
        Ok(Self { version, at, header_version: row.number(HEADER_VERSION)? })
    }
}

pub(crate) fn version_of(row: &Row) -> Result<u64> {
    row.sk().parse().map_err(|_| row.damaged("version"))
}

pub(crate) fn has_nonce(row: &Row, nonce: &str) -> bool {
    row.text(NONCE).is_ok_and(|found| found == nonce)
}

pub(crate) async fn last_row(table: &Table, document: &str) -> Result<Option<Row>> {
    table.first(Span::of(key(document)).descending()).await
}

/// The last entry that starts at `version` or before.
pub(crate) async fn row_with(table: &Table, document: &str, version: u64) -> Result<Option<Row>> {
    table.first(span(document, 1, version).descending()).await
}

/// The changes in `row`, which must include version `expected`, and their size as JSON.
pub(crate) async fn read(
    table: &Table,
    document: &str,
    row: &Row,
    expected: u64,
) -> Result<(Vec<Change>, usize)> {
    let (first, Stamp { version: last, at, .. }) = (version_of(row)?, Stamp::of(row)?);
    if !(first..=last).contains(&expected) {
        // Only a purge makes gaps, and it writes its tombstone first.
        last_row(table, document).await?.as_ref().map(Stamp::of).transpose()?;
        return Err(Problem::unavailable(format!("the log of {document} lacks version {expected}")));
    }
    if first == last {
        let (edit, bytes) = payload::read(table, document, row).await?;
        return Ok((vec![Change { version: first, at, edit }], bytes));
    }
    let (edits, bytes) = payload::read::<Vec<(u64, Edit)>>(table, document, row).await?;
    let change = |(version, (at, edit))| Change { version, at: Timestamp::from_millis(at), edit };
    Ok(((first..).zip(edits).map(change).collect(), bytes))
}

/// Reads a run of entries in order, a page at a time.
pub(crate) struct Reader<'a> {
    table: &'a Table,
    document: &'a str,
    rows: std::vec::IntoIter<Row>,
    rest: Option<Span>,
}

impl<'a> Reader<'a> {
    /// From the entry that starts at `first` to the one that has `last`.
    pub fn new(table: &'a Table, document: &'a str, first: u64, last: u64) -> Self {
        let rest = (first <= last).then(|| span(document, first, last));
        Self { table, document, rows: Vec::new().into_iter(), rest }
    }

    /// For a `first` that may lie inside an entry, which then costs a second request.
    pub async fn seek(table: &'a Table, document: &'a str, first: u64, last: u64) -> Result<Self> {
        let mut reader = Self::new(table, document, first, last);
        reader.turn_page().await?;
        if first <= last
            && reader.rows.as_slice().first().is_none_or(|row| row.sk() != sort_key(first))
            && let Some(row) = row_with(reader.table, reader.document, first).await?
            && version_of(&row)? < first
            && Stamp::of(&row)?.version >= first
        {
            reader.rows = std::iter::once(row).chain(reader.rows).collect::<Vec<_>>().into_iter();
        }
        Ok(reader)
    }

    pub async fn next(&mut self) -> Result<Option<Row>> {
        self.turn_page().await?;
        Ok(self.rows.next())
    }

    async fn turn_page(&mut self) -> Result<()> {
        while self.rows.as_slice().is_empty()
            && let Some(span) = self.rest.take()
        {
            let page = self.table.page(span).await?;
            (self.rows, self.rest) = (page.rows.into_iter(), page.rest);
        }
        Ok(())
    }
}
