//! Uploads whose bytes go from the client straight to S3.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use shapesync_blobs::{ExpectedBody, Multipart, SignedForm, SignedPut, StoredPart};
use shapesync_model::{Asset, Caller, FileRef, Problem, Result};
use shapesync_runtime::now;
use utoipa::ToSchema;

use crate::declaration::{Expected, MAX_HANDLED_BYTES};
use crate::record::{Record, Stage, URL_LIFETIME, Way};
use crate::{Assets, Declaration, Owner};

/// The smallest that S3 allows, so that a broken connection loses least.
const PART_SIZE: u64 = 5 * 1024 * 1024;

#[derive(Serialize, ToSchema)]
pub struct Upload {
    pub asset: Asset,
    #[serde(flatten)]
    pub transfer: Transfer,
}

/// How to send the bytes.
#[derive(Serialize, ToSchema)]
#[serde(tag = "method", rename_all = "UPPERCASE")]
pub enum Transfer {
    /// Send the file as the body, with these headers.
    Put { url: String, headers: BTreeMap<String, String> },
    /// Send a form of these fields, and the file last, in a field named `file`.
    Post { url: String, fields: BTreeMap<String, String> },
    /// Ask for the parts, and PUT each one that is not stored.
    #[serde(rename_all = "camelCase")]
    Multipart { part_size: u64 },
}

#[derive(Serialize, ToSchema)]
pub struct Part {
    /// From 1.
    pub number: i32,
    pub size: u64,
    pub stored: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
}

impl Assets {
    /// Makes a pending asset, and says how to send its bytes within `lifetime`.
    pub async fn begin(&self, owner: &Owner, file: &Declaration, lifetime: Duration) -> Result<Upload> {
        let mut record = Record::new(owner, file.check(self.limits)?, Way::Put, now(), lifetime)?;
        if let Some(url) = &file.url {
            let unknown = || Problem::invalid("this is no URL of a Shapesync file").at("/url");
            record = record.known_as(FileRef::find_all(url).pop_first().ok_or_else(unknown)?);
        }
        let transfer = match (record.expected.size, file.resumable.unwrap_or_default()) {
            (Some(size), false) => self.begin_put(&record, size, lifetime).await?,
            (Some(size), true) => self.begin_multipart(&mut record, size).await?,
            (None, false) => self.begin_form(&mut record, lifetime).await?,
            (None, true) => return Err(Problem::invalid("a resumable upload needs a size").at("/size")),
        };
        self.admit(&record).await?;
        Ok(Upload { asset: self.describe(&record), transfer })
    }

    async fn begin_put(&self, record: &Record, size: u64, lifetime: Duration) -> Result<Transfer> {
        let Expected { content_type, sha256, md5, .. } = &record.expected;
        let body = ExpectedBody { size, content_type, sha256: sha256.as_deref(), md5: md5.as_deref() };
        let SignedPut { url, headers } = self.blobs.sign_put(&record.upload_key(), body, lifetime).await?;
        Ok(Transfer::Put { url, headers })
    }

    /// Its size is unknown, so it reserves the most that it can store.
    async fn begin_form(&self, record: &mut Record, lifetime: Duration) -> Result<Transfer> {
        let room = self.catalog.account(&record.owner.account).await?.require_room(1)?;
        record.way = Way::Form;
        record.reserved = room.min(self.limits.upload_bytes - 1).min(MAX_HANDLED_BYTES);
        let (key, content_type) = (record.form_key(), &record.expected.content_type);
        let SignedForm { url, fields } =
            self.blobs.sign_form(&key, content_type, record.reserved, lifetime).await?;
        Ok(Transfer::Post { url, fields })
    }

    async fn begin_multipart(&self, record: &mut Record, size: u64) -> Result<Transfer> {
        if record.expected.has_digest() && size > MAX_HANDLED_BYTES {
            let detail = format!("a resumable upload with a digest may have up to {MAX_HANDLED_BYTES} bytes");
            return Err(Problem::too_large(detail).at("/size"));
        }
        // Asking first spares S3 an upload that nobody would finish.
        self.catalog.account(&record.owner.account).await?.require_room(size)?;
        let upload_id =
            self.blobs.begin_multipart(&record.upload_key(), &record.expected.content_type).await?;
        record.way = Way::Multipart(upload_id);
        Ok(Transfer::Multipart { part_size: PART_SIZE })
    }

    /// Every part of a resumable upload, with a fresh URL for each that is missing.
    pub async fn parts(&self, caller: &Caller, id: &str) -> Result<Vec<Part>> {
        let record = self.own_live_record(caller, id).await?;
        let Way::Multipart(upload_id) = &record.way else {
            return Err(Problem::invalid("this upload is not resumable, so it has no parts"));
        };
        let upload = Multipart { key: &record.upload_key(), id: upload_id };
        let stored = match record.stage {
            Stage::Pending => self.blobs.stored_parts(upload).await?,
            _ => None,
        };
        let mut parts = parts_of(&record, stored.as_deref());
        for part in parts.iter_mut().filter(|part| !part.stored) {
            part.url = Some(self.blobs.sign_part(upload, part.number, part.size, URL_LIFETIME).await?);
        }
        Ok(parts)
    }
}

/// The parts that an upload needs. `stored` is in order, and `None` when they have been joined.
pub(crate) fn parts_of(record: &Record, stored: Option<&[StoredPart]>) -> Vec<Part> {
    let total = record.expected.size.unwrap_or_default();
    let sizes = (0..total.div_ceil(PART_SIZE).max(1)).map(|index| PART_SIZE.min(total - index * PART_SIZE));
    let is_stored = |number, size| {
        stored.is_none_or(|parts| {
            parts.binary_search_by_key(&(number, size), |part| (part.number, part.size)).is_ok()
        })
    };
    (1..)
        .zip(sizes)
        .map(|(number, size)| Part { number, size, stored: is_stored(number, size), url: None })
        .collect()
}
