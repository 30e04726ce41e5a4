//! S3, on a port of its own so that browsers meet real CORS. `s3s` speaks the protocol and checks signatures.

mod blob;
mod catalog;
mod entry;
mod lifecycle;
mod listing;
mod multipart;
mod objects;
mod port;
mod service;
mod shared_body;
mod store;

pub use port::router;
pub use service::access_key_of;
pub use store::Bucket;
