//! Bytes and their headers, kept by `s3s-fs`.
//!
//! `s3s-fs` makes a path of a key, and stores a body before it has checked its digest. So each body gets a
//! folder of its own under a fixed key, and counts as stored only once the catalog names that folder.

use std::io::SeekFrom;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

use futures::{StreamExt, TryStreamExt};
use s3s::dto::{HeadObjectInput, HeadObjectOutput, PutObjectInput, PutObjectOutput, StreamingBlob};
use s3s::{S3, S3Error, S3Request, S3Result, TrailingHeaders};
use s3s_fs::FileSystem;
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use tokio_util::io::ReaderStream;

use crate::aws::unique_name;

pub const FOLDER_PREFIX: &str = "blob-";
const BUCKET: &str = "content";
const KEY: &str = "bytes";
/// `s3s-fs` itself reads 4 KB at a time, each on another thread.
const CHUNK_BYTES: usize = 256 * 1024;

#[derive(Clone, Default)]
pub struct Blob {
    pub folder: PathBuf,
}

/// A blob that is deleted unless it is kept, also when its request is cut off.
pub struct Draft {
    blob: Option<Blob>,
    pub size: u64,
    pub receipt: PutObjectOutput,
}

impl Draft {
    /// Stores the body of `input` and checks its digests.
    pub async fn receive(
        root: &Path,
        input: PutObjectInput,
        trailers: Option<TrailingHeaders>,
    ) -> S3Result<Self> {
        let blob = Blob::make(root).map_err(S3Error::internal_error)?;
        let mut draft = Self { blob: Some(blob.clone()), size: 0, receipt: PutObjectOutput::default() };
        let (bucket, key) = (BUCKET.to_owned(), KEY.to_owned());
        let input = PutObjectInput { bucket, key, if_match: None, if_none_match: None, ..input };
        draft.receipt = blob.store()?.put_object(request(input, trailers)).await?.output;
        draft.size = fs::metadata(blob.file()).map_err(S3Error::internal_error)?.len();
        Ok(draft)
    }

    pub fn etag(&self) -> String {
        self.receipt.e_tag.as_ref().map(|etag| etag.value().to_owned()).unwrap_or_default()
    }

    pub fn keep(&mut self) -> Blob {
        self.blob.take().unwrap_or_default()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.blob.take().map(|blob| fs::remove_dir_all(blob.folder)) {
            tracing::warn!(%error, "a refused upload stays on disk until the next start");
        }
    }
}

impl Blob {
    /// An empty one.
    pub fn make(root: &Path) -> io::Result<Self> {
        let folder = root.join(format!("{FOLDER_PREFIX}{}", unique_name()));
        fs::create_dir(&folder)?;
        Ok(Self { folder })
    }

    /// It is also the id of the version that the blob holds.
    pub fn id(&self) -> &str {
        self.folder
            .file_name()
            .and_then(|name| name.to_str()?.strip_prefix(FOLDER_PREFIX))
            .unwrap_or_default()
    }

    pub async fn head(&self) -> S3Result<HeadObjectOutput> {
        let input = HeadObjectInput { bucket: BUCKET.to_owned(), key: KEY.to_owned(), ..Default::default() };
        Ok(self.store()?.head_object(request(input, None)).await?.output)
    }

    /// The file is open when this returns, so the blob may then be deleted.
    pub async fn read(&self, range: Range<u64>) -> S3Result<StreamingBlob> {
        let mut file = File::open(self.file()).await.map_err(S3Error::internal_error)?;
        file.seek(SeekFrom::Start(range.start)).await.map_err(S3Error::internal_error)?;
        Ok(StreamingBlob::wrap(ReaderStream::with_capacity(file.take(range.end - range.start), CHUNK_BYTES)))
    }

    /// Reads several in turn, with one file open at a time.
    pub fn read_all(blobs: &[Self]) -> StreamingBlob {
        let files = futures::stream::iter(blobs.iter().map(Self::file).collect::<Vec<_>>()).then(File::open);
        let chunks = files.map_ok(|file| ReaderStream::with_capacity(file, CHUNK_BYTES)).try_flatten();
        StreamingBlob::wrap::<_, io::Error>(chunks)
    }

    /// A request that stores `body` with this blob's headers.
    pub async fn put_alike(&self, body: StreamingBlob) -> S3Result<PutObjectInput> {
        let head = self.head().await?;
        Ok(PutObjectInput {
            body: Some(body),
            cache_control: head.cache_control,
            checksum_sha256: head.checksum_sha256,
            content_disposition: head.content_disposition,
            content_encoding: head.content_encoding,
            content_type: head.content_type,
            metadata: head.metadata,
            ..Default::default()
        })
    }

    fn store(&self) -> S3Result<FileSystem> {
        Ok(FileSystem::new(&self.folder)?)
    }

    fn file(&self) -> PathBuf {
        self.folder.join(BUCKET).join(KEY)
    }
}

fn request<T>(input: T, trailing_headers: Option<TrailingHeaders>) -> S3Request<T> {
    S3Request {
        input,
        trailing_headers,
        method: Default::default(),
        uri: Default::default(),
        headers: Default::default(),
        extensions: Default::default(),
        credentials: None,
        region: None,
        service: None,
    }
}
