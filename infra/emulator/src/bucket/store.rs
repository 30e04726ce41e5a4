//! The bucket's folder, its secret and its catalog.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::Result;
use tokio::sync::Mutex;

use super::catalog::Catalog;
use crate::data::DataFolder;
use crate::instruments::Instruments;
use crate::template::Resource;
use crate::usage::Usage;

pub struct Bucket {
    pub origin: String,
    /// Signs S3 requests. Any page may call this port, so it is not one that others could know.
    pub secret: String,
    pub(super) resource: &'static Resource,
    pub(super) instruments: &'static Instruments,
    pub(super) folder: PathBuf,
    pub(super) catalog: Mutex<Catalog>,
}

impl Bucket {
    pub fn open(
        data: &DataFolder,
        resource: &'static Resource,
        address: SocketAddr,
        instruments: &'static Instruments,
    ) -> Result<Self> {
        let secret = data.read_or_make("bucket.key", || {
            let mut random = [0; 20];
            aws_lc_rs::rand::fill(&mut random)?;
            Ok(random.into())
        })?;
        let folder = data.subfolder("bucket")?;
        let catalog = Mutex::new(Catalog::load(&folder)?);
        let (origin, secret) = (format!("http://{address}"), hex::encode(secret));
        Ok(Self { origin, secret, resource, instruments, folder, catalog })
    }

    /// Fills in what S3 would bill as storage.
    pub async fn measure(&self, usage: &mut Usage) {
        let catalog = self.catalog.lock().await;
        usage.stored_bytes = catalog.unfinished().map(|part| part.size).sum();
        for (version, is_latest) in catalog.versions_from("") {
            usage.stored_bytes += version.size;
            let counts = &mut usage.stored_versions;
            match (version.is_delete_marker, is_latest) {
                (true, _) => counts.delete_markers += 1,
                (false, true) => counts.current += 1,
                (false, false) => counts.noncurrent += 1,
            }
        }
    }
}
