//! Files, as documents see them.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Asset {
    pub id: String,
    pub status: AssetStatus,
    pub filename: String,
    pub content_type: String,
    /// Null while an upload of undeclared size is pending.
    pub size: Option<u64>,
    /// As displayed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<u32>,
    pub url: String,
    #[serde(default)]
    pub variants: IndexMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum AssetStatus {
    Pending,
    Ready,
}

pub type Attachments = IndexMap<String, OneOrMany<Asset>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected an asset or a list of assets")]
pub enum OneOrMany<T> {
    Many(Vec<T>),
    One(T),
}

impl<T> OneOrMany<T> {
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => items,
        }
    }

    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> OneOrMany<U> {
        match self {
            Self::One(item) => OneOrMany::One(convert(item)),
            Self::Many(items) => OneOrMany::Many(items.iter().map(convert).collect()),
        }
    }

    /// `items` in the same form as this: alone if this is one, and as a list otherwise.
    pub fn refill<U>(&self, mut items: Vec<U>) -> OneOrMany<U> {
        match items.pop_if(|_| matches!(self, Self::One(_))) {
            Some(item) => OneOrMany::One(item),
            None => OneOrMany::Many(items),
        }
    }
}

/// The part of a file's URL that names it: `/files/{asset}/{secret}`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileRef {
    pub asset: String,
    pub secret: String,
}

impl FileRef {
    pub const ASSET_DIGITS: usize = 24;
    const SECRET_DIGITS: usize = 40;

    /// Every file that `text` refers to, on any host. `text` may be a URL or JSON.
    pub fn find_all(text: &str) -> BTreeSet<Self> {
        let starts = memchr::memmem::find_iter(text.as_bytes(), "/files");
        starts.filter_map(|start| Self::read(&text[start + "/files".len()..])).collect()
    }

    fn read(text: &str) -> Option<Self> {
        let (asset, rest) = hex_segment(text, Self::ASSET_DIGITS)?;
        let (secret, _) = hex_segment(rest, Self::SECRET_DIGITS)?;
        Some(Self { asset: asset.to_owned(), secret: secret.to_owned() })
    }
}

fn hex_segment(text: &str, digits: usize) -> Option<(&str, &str)> {
    // Some JSON writers escape every slash.
    let (segment, rest) = text.trim_start_matches('\\').strip_prefix('/')?.split_at_checked(digits)?;
    segment.bytes().all(|byte| byte.is_ascii_hexdigit()).then_some((segment, rest))
}
