//! All that is known of one asset.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use shapesync_model::{Asset, FileRef, Problem, Result, Timestamp};
use shapesync_runtime::secret;

use crate::declaration::Expected;
use crate::{Owner, codes};

/// The longest that an upload's URL lasts. Parts get fresh ones on request.
pub const URL_LIFETIME: Duration = Duration::from_secs(60 * 60);
/// How long an upload may stay pending, and how long a removed asset's record is kept.
const GRACE: Duration = Duration::from_secs(48 * 60 * 60);
const TIME_DIGITS: usize = 11;
const ID_DIGITS: usize = 24;
const SIGNED_PREFIX: &str = "signed_";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    pub id: String,
    pub secret: String,
    pub owner: Owner,
    pub expected: Expected,
    pub way: Way,
    pub stage: Stage,
    /// Format 1 has none.
    #[serde(default)]
    window: Option<Window>,
    /// What a form holds of the quota, for bytes that may come or are not verified yet.
    #[serde(default)]
    pub reserved: u64,
    /// It was removed, and no restore of the table could want its bytes.
    #[serde(default)]
    pub needs_no_backup: bool,
    /// Counts the record's changes, each of which is conditional on the one before.
    #[serde(default)]
    pub revision: u64,
}

/// When the upload's URL works.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Window {
    from: Timestamp,
    until: Timestamp,
}

/// How the bytes reach S3.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Way {
    Put,
    Form,
    Multipart(String),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Stage {
    Pending,
    Ready(Content),
    /// Kept for a while, to sweep up bytes that come late, and to repeat a refusal.
    Removed(Option<Refusal>),
}

/// What verification found.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Content {
    pub key: String,
    pub content_type: String,
    pub size: u64,
    /// Only for an image of which variants can be made.
    pub dimensions: Option<(u32, u32)>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Refusal {
    NotAnImage,
    Mismatch,
}

/// A ready asset, and where its bytes are.
pub struct StoredFile {
    pub asset: Asset,
    pub key: String,
    pub size: u64,
    pub(crate) account: String,
}

impl StoredFile {
    pub fn is_image(&self) -> bool {
        self.asset.width.is_some()
    }
}

impl Record {
    /// `lifetime` is that of the upload's URL, and zero if it has none.
    pub fn new(
        owner: &Owner,
        expected: Expected,
        way: Way,
        now: Timestamp,
        lifetime: Duration,
    ) -> Result<Self> {
        // An id begins with the time, so that a user's assets sort by age.
        let mut id = format!("{:0TIME_DIGITS$x}{}", now.millis(), secret::new_id()?);
        id.truncate(ID_DIGITS);
        Ok(Self {
            id,
            secret: secret::new_secret()?,
            owner: owner.clone(),
            expected,
            way,
            stage: Stage::Pending,
            window: Some(Window { from: now, until: now + lifetime }),
            reserved: 0,
            needs_no_backup: false,
            revision: 0,
        })
    }

    /// Gives it the id and secret that it had in another deployment.
    pub fn known_as(self, file: FileRef) -> Self {
        Self { id: file.asset, secret: file.secret, ..self }
    }

    pub fn revised(&self) -> Self {
        Self { revision: self.revision + 1, ..self.clone() }
    }

    pub fn at_stage(&self, stage: Stage) -> Self {
        Self { stage, ..self.revised() }
    }

    /// Where a PUT or its parts arrive, and the prefix of every verified copy of a form's bytes.
    pub fn upload_key(&self) -> String {
        original_key(&self.id)
    }

    /// Where a form's bytes arrive: apart from the originals, so that they are not replicated.
    pub fn form_key(&self) -> String {
        if self.window.is_some() { format!("incoming/{}", self.id) } else { self.upload_key() }
    }

    pub fn is_removed(&self) -> bool {
        matches!(self.stage, Stage::Removed(_))
    }

    /// What it takes of its account's quota.
    pub fn charge(&self) -> u64 {
        match &self.stage {
            Stage::Pending => self.expected.size.unwrap_or(self.reserved),
            Stage::Ready(content) => content.size,
            Stage::Removed(_) => self.reserved,
        }
    }

    /// Whether its URL may still take bytes.
    pub fn is_open(&self, now: Timestamp) -> bool {
        now < self.window().until
    }

    pub fn is_past_grace(&self, now: Timestamp) -> bool {
        self.window().from + GRACE <= now
    }

    /// When the janitor must next come by. A form can be sent again, so it is swept once it has expired, and
    /// again later, for a request that began just in time.
    pub fn next_visit(&self, now: Timestamp) -> Option<Timestamp> {
        let (is_form, Window { from, until }) = (self.way == Way::Form, self.window());
        match self.stage {
            _ if is_form && self.is_open(now) => Some(until),
            Stage::Removed(_) if self.is_past_grace(now) => Some(now + GRACE),
            Stage::Ready(_) if !is_form || self.is_past_grace(now) => None,
            _ => Some(from + GRACE),
        }
    }

    fn window(&self) -> Window {
        self.window.unwrap_or_else(|| {
            let millis = self.id.get(..TIME_DIGITS).and_then(|time| u64::from_str_radix(time, 16).ok());
            let from = Timestamp::from_millis(millis.unwrap_or_default());
            Window { from, until: from + URL_LIFETIME }
        })
    }
}

impl Stage {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Ready(_) => "ready",
            Self::Removed(_) => "removed",
        }
    }
}

impl Refusal {
    pub fn problem(&self, expected: &Expected) -> Problem {
        let Expected { filename, content_type, .. } = expected;
        match self {
            Self::NotAnImage => Problem::new(
                codes::NOT_AN_IMAGE,
                format!("{filename} was declared as {content_type}, but its bytes are no readable image"),
            ),
            Self::Mismatch => Problem::new(
                codes::CHECKSUM_MISMATCH,
                format!("the bytes of {filename} do not have the declared size or checksum; upload it again"),
            ),
        }
    }
}

pub(crate) fn original_key(id: &str) -> String {
    format!("originals/{id}")
}

pub(crate) fn variants_prefix(id: &str) -> String {
    format!("variants/{id}/")
}

/// Active Storage's name for an asset. It grants nothing that the id does not; its prefix tells it from
/// ordinary text in a form.
pub fn signed_id(id: &str) -> String {
    format!("{SIGNED_PREFIX}{id}")
}

pub(crate) fn is_signed_id(text: &str) -> bool {
    text.strip_prefix(SIGNED_PREFIX).is_some_and(is_asset_id)
}

/// The id that an id or a `signed_id` stands for.
pub(crate) fn parse_id(text: &str) -> Option<&str> {
    Some(text.strip_prefix(SIGNED_PREFIX).unwrap_or(text)).filter(|id| is_asset_id(id))
}

pub fn is_asset_id(text: &str) -> bool {
    text.len() == ID_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The same whether an asset is absent or someone else's.
pub(crate) fn no_asset() -> Problem {
    Problem::not_found("there is no such asset, or it is not yours")
}
