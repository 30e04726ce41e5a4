//! Replies that are costly to make or too large for Lambda. Each document keeps its newest few, and the
//! bucket's lifecycle rule removes them after a day.

use std::cmp::Reverse;

use bytes::Bytes;
use shapesync_model::Result;
use shapesync_runtime::secret::digest;

use crate::objects::send_if_new;
use crate::{Blobs, Object, ReplyHeaders};

/// Enough for a list's card, each format of export, and a large read in both encodings.
const MAX_REPLIES: usize = 8;
/// Twice the largest document. The newest reply is kept whatever its size, since someone waits for it.
const MAX_BYTES: u64 = 64 << 20;

/// The place of one reply.
pub struct ReplySlot<'a> {
    blobs: &'a Blobs,
    folder: String,
    key: String,
}

pub struct KeptReply<'a> {
    pub bytes: Bytes,
    pub content_type: &'a str,
    pub content_encoding: Option<&'a str>,
    pub disposition: Option<&'a str>,
    /// Comes back as [`Object::note`]. S3 takes up to 2 KB of ASCII.
    pub note: Option<&'a str>,
}

impl Blobs {
    /// `name` must hold everything that the reply's bytes depend on.
    pub fn reply_slot(&self, document: &str, name: &str) -> ReplySlot<'_> {
        let folder = folder_of(document);
        ReplySlot { blobs: self, key: format!("{folder}{}", digest(name)), folder }
    }

    pub async fn forget_replies(&self, document: &str) -> Result<()> {
        self.destroy_under(&folder_of(document)).await
    }
}

impl ReplySlot<'_> {
    pub async fn exists(&self) -> Result<bool> {
        Ok(self.blobs.size_of(&self.key).await?.is_some())
    }

    pub async fn open(&self) -> Result<Option<Object>> {
        self.blobs.open(&self.key, None).await
    }

    /// Fetches the reply for a few minutes, with no token.
    pub async fn url(&self) -> Result<String> {
        self.blobs.sign_get(&self.key, ReplyHeaders::default()).await
    }

    pub async fn keep(&self, reply: KeptReply<'_>) -> Result<()> {
        let request = (self.blobs.put_request(&self.key, reply.bytes, reply.content_type))
            .set_content_encoding(reply.content_encoding.map(str::to_owned))
            .set_content_disposition(reply.disposition.map(str::to_owned));
        if send_if_new(request, reply.note).await? { self.evict_oldest().await } else { Ok(()) }
    }

    async fn evict_oldest(&self) -> Result<()> {
        let mut replies = self.blobs.versions_under(&self.folder).await?;
        replies.sort_by_key(|reply| Reverse((reply.is_current, reply.key == self.key, reply.written_at)));
        let mut bytes = 0;
        let fitting = replies.iter().take(MAX_REPLIES).take_while(|reply| {
            bytes += reply.size;
            reply.is_current && (bytes <= MAX_BYTES || reply.key == self.key)
        });
        let kept = fitting.count();
        self.blobs.destroy(replies.split_off(kept)).await
    }
}

fn folder_of(document: &str) -> String {
    format!("replies/{}/", digest(document))
}
