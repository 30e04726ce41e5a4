//! Uploaded files: their records, verification and use by documents.
//!
//! An asset is pending, then ready, then removed, and never goes back. Each step is a conditional write of
//! its record, and bytes are erased only once the record says that they are removed.

mod catalog;
mod cleanup;
pub mod codes;
mod data_url;
mod declaration;
mod description;
mod direct;
mod erasure;
mod form;
mod inspection;
mod library;
mod owner;
mod quota;
mod record;
mod references;
mod sweep;
mod variants;
mod verification;

use serde::Serialize;
use shapesync_blobs::Blobs;
use shapesync_runtime::{Error, SdkConfig, settings};
use shapesync_sniff::Variants;
use shapesync_store::Table;
use utoipa::ToSchema;

pub use self::data_url::DataUrl;
use catalog::Catalog;
pub use catalog::{AssetEvent, AssetEventKind, events_of};
pub use declaration::Declaration;
pub use direct::{Part, Transfer, Upload};
pub use form::{FieldName, ReceivedForm, is_form};
pub use library::{AssetPage, InlineFile};
pub use owner::Owner;
pub use quota::Usage;
pub use record::{StoredFile, URL_LIFETIME, is_asset_id, signed_id};
pub use references::Original;
pub use variants::StoredVariant;

/// How many assets are worked on at once. Verifying one may hold much of it in memory.
const CONCURRENCY: usize = 4;

#[derive(Clone)]
pub struct Assets {
    catalog: Catalog,
    blobs: Blobs,
    limits: Limits,
    variants: Variants,
    files_url: String,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = FileLimits)]
pub struct Limits {
    /// A file must be smaller than this.
    pub upload_bytes: u64,
    /// How much one user may store; null for no limit.
    pub quota_bytes: Option<u64>,
    pub files_per_request: usize,
}

/// The document that a form is for, and the user whose quota pays for its files.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    pub document: &'a str,
    pub account: &'a str,
}

impl Assets {
    pub fn from_settings(aws: &SdkConfig, table: Table) -> Result<Self, Error> {
        let limits = Limits {
            upload_bytes: settings::parsed("MAX_UPLOAD_BYTES")?,
            quota_bytes: Some(settings::parsed("QUOTA_BYTES")?).filter(|&quota| quota > 0),
            files_per_request: 100,
        };
        Ok(Self {
            catalog: Catalog::new(table, limits.quota_bytes),
            blobs: Blobs::from_settings(aws)?,
            limits,
            variants: settings::optional("VARIANTS").unwrap_or_default().parse()?,
            files_url: settings::required("FILES_URL")?.trim_end_matches('/').to_owned(),
        })
    }

    pub fn blobs(&self) -> &Blobs {
        &self.blobs
    }

    pub fn files_url(&self) -> &str {
        &self.files_url
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    pub fn variants(&self) -> &Variants {
        &self.variants
    }

    pub fn variant_names(&self) -> Vec<String> {
        self.variants.names().map(str::to_owned).collect()
    }
}
