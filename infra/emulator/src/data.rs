//! The data folder: its lock, its small files, and the ports that go with it.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use tokio::net::TcpListener;

use crate::server::listen;

const PORTS_FILE: &str = "ports.json";

pub struct DataFolder {
    root: PathBuf,
    last_ports: Option<Ports>,
    /// The system releases the lock however this process ends.
    _lock: File,
}

/// Documents hold file URLs and browsers hold signed ones, so both ports are used again if they can be.
#[derive(Serialize, Deserialize, Clone, Copy)]
struct Ports {
    api: u16,
    s3: u16,
}

impl DataFolder {
    pub fn open(path: &Path) -> Result<Self> {
        let unusable = || format!("cannot keep data in {}", path.display());
        if !path.exists() {
            fs::create_dir_all(path).with_context(unusable)?;
            fs::write(path.join(".gitignore"), "*\n").with_context(unusable)?;
        }
        let root = path.canonicalize().with_context(unusable)?;
        let lock = File::create(root.join("shapesync.lock")).with_context(unusable)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { last_ports: read_ports(&root)?, root, _lock: lock }),
            Err(TryLockError::Error(error)) => Err(error).with_context(unusable),
            Err(TryLockError::WouldBlock) => bail!(
                "the data folder {} is in use by another `shapesync dev`: stop that one, or choose another \
                 folder with --data",
                root.display()
            ),
        }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn was_used_before(&self) -> bool {
        self.last_ports.is_some()
    }

    pub fn subfolder(&self, name: &str) -> io::Result<PathBuf> {
        let folder = self.root.join(name);
        fs::create_dir_all(&folder)?;
        Ok(folder)
    }

    /// The contents of a file, which `make` gives the first time.
    pub fn read_or_make(&self, name: &str, make: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        let path = self.root.join(name);
        if !path.exists() {
            write_whole(&path, &make()?)?;
        }
        fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    }

    /// Listens for the API and for S3.
    pub fn listen(&self, port: u16) -> Result<(TcpListener, TcpListener)> {
        let api = match port {
            0 => listen_preferring(self.last_ports.map(|ports| ports.api))?,
            _ => match listen(port) {
                Err(error) if error.kind() == ErrorKind::AddrInUse => {
                    bail!("port {port} is in use: stop what is using it, or choose another with --port")
                }
                bound => bound.with_context(|| format!("cannot listen on port {port}"))?,
            },
        };
        let s3 = listen_preferring(self.last_ports.map(|ports| ports.s3))?;
        let ports = Ports { api: api.local_addr()?.port(), s3: s3.local_addr()?.port() };
        if let Some(last) = self.last_ports.filter(|last| last.api != ports.api) {
            tracing::warn!(last.api, "the port has changed; file URLs in documents still name the last one");
        }
        write_whole(&self.root.join(PORTS_FILE), &serde_json::to_vec(&ports)?)?;
        Ok((api, s3))
    }
}

/// The port on which `shapesync dev` last ran with this data folder.
pub fn last_port(folder: &Path) -> Result<Option<u16>> {
    Ok(read_ports(folder)?.map(|ports| ports.api))
}

fn read_ports(folder: &Path) -> Result<Option<Ports>> {
    let path = folder.join(PORTS_FILE);
    let unreadable = || format!("cannot read {}, which is safe to delete", path.display());
    match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        bytes => serde_json::from_slice(&bytes.with_context(unreadable)?).with_context(unreadable),
    }
}

fn listen_preferring(port: Option<u16>) -> io::Result<TcpListener> {
    match listen(port.unwrap_or(0)) {
        Err(error) if error.kind() == ErrorKind::AddrInUse => listen(0),
        bound => bound,
    }
}

/// Writes a file that only its owner can read, and that a kill leaves whole or absent.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("draft");
    File::options().create(true).write(true).truncate(true).mode(0o600).open(&draft)?.write_all(bytes)?;
    fs::rename(draft, path)
}
