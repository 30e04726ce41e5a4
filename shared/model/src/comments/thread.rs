//! One thread and its comments.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Number;
use utoipa::ToSchema;

use crate::{Raw, Timestamp};

/// Where the log made something: a version, and an op's index there. It tells a thread or a comment from
/// an earlier one with the same id.
pub type Position = (u64, usize);

/// What a thread or a comment takes in memory besides its texts.
const OVERHEAD_BYTES: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Thread {
    pub id: String,
    /// The shape that it follows, which may have been deleted since.
    pub shape: Option<String>,
    /// With `shape`, an offset from the top left of that shape's bounds.
    #[schema(value_type = Option<f64>)]
    pub x: Option<Number>,
    #[schema(value_type = Option<f64>)]
    pub y: Option<Number>,
    #[schema(value_type = Object)]
    pub meta: Raw,
    pub resolved: bool,
    pub author: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author_name: Option<String>,
    pub created_at: Timestamp,
    /// Oldest first.
    #[schema(value_type = Vec<Comment>)]
    pub comments: Vec<Arc<Comment>>,
    #[serde(skip)]
    pub born: Position,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Comment {
    pub id: String,
    /// Plain text. It is empty once its author has been erased.
    pub text: String,
    pub mentions: Vec<String>,
    pub author: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub author_name: Option<String>,
    pub created_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edited_at: Option<Timestamp>,
    #[serde(skip)]
    pub(crate) born: Position,
}

/// What an op may say of a thread besides its comments. A field that is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Pin {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub x: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub y: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    pub meta: Option<Raw>,
}

impl Thread {
    pub fn comment(&self, id: &str) -> Option<&Comment> {
        self.comments.iter().find(|comment| comment.id == id).map(Arc::as_ref)
    }

    pub(super) fn move_to(&mut self, Pin { x, y, meta }: &Pin) {
        self.x = x.clone().or(self.x.take());
        self.y = y.clone().or(self.y.take());
        if let Some(meta) = meta {
            self.meta = meta.clone();
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let of_comment = |comment: &Arc<Comment>| {
            OVERHEAD_BYTES + comment.text.len() + comment.mentions.iter().map(String::len).sum::<usize>()
        };
        OVERHEAD_BYTES + self.meta.get().len() + self.comments.iter().map(of_comment).sum::<usize>()
    }

    /// Drops the name and the words of each author that `is_erased` picks, given the version they wrote in.
    pub(crate) fn erase(&mut self, is_erased: impl Fn(&str, u64) -> bool) {
        if is_erased(&self.author, self.born.0) {
            self.author_name = None;
        }
        for comment in self.comments.iter_mut().filter(|comment| is_erased(&comment.author, comment.born.0)) {
            let comment = Arc::make_mut(comment);
            (comment.text, comment.mentions, comment.author_name) = Default::default();
        }
    }
}
