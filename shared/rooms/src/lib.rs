//! The subscribers of each document, and what is sent to them.

mod audience;
mod broadcast;
mod catch_up;
mod framing;
mod joining;
mod liveness;
mod message;
mod news;
mod pacing;
mod postman;
mod presence;
mod rate_limit;
mod recall;
mod roster;
mod sizes;
mod subscriber;

use shapesync_identity::Keys;
use shapesync_runtime::{Error, SdkConfig, settings};
use shapesync_store::Documents;

pub use framing::Framer;
pub use message::Message;
pub use news::{Answer, News, Receipt};
pub use rate_limit::RATE_LIMITED;
pub use recall::recalled_document;
pub use roster::Room;
pub use subscriber::Subscriber;

#[derive(Clone)]
pub struct Rooms {
    documents: Documents,
    keys: Keys,
    max_size: usize,
    sizes: sizes::Sizes,
    tallies: rate_limit::Tallies,
    postman: postman::Postman,
}

impl Rooms {
    pub fn from_settings(aws: &SdkConfig, documents: Documents) -> Result<Self, Error> {
        Ok(Self {
            keys: Keys::new(documents.table().clone()),
            documents,
            max_size: settings::parsed("MAX_ROOM_SIZE")?,
            sizes: sizes::Sizes::default(),
            tallies: rate_limit::Tallies::default(),
            postman: postman::Postman::from_settings(aws)?,
        })
    }
}
