//! A batch's comment ops laid over a document's threads, which it leaves untouched.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Comment, Pin, Position, Thread, Threads};
use crate::limits::{self, DOCUMENT_COMMENT_BYTES, DOCUMENT_THREADS, THREAD_COMMENTS};
use crate::{Caller, Change, Op, Problem, Raw, Result, Role, SkipReason, Timestamp};

/// Threads by id as a batch leaves them, with `None` for one that it deleted.
pub(crate) type Touched = Vec<(String, Option<Thread>)>;

/// Who writes a batch, and when.
#[derive(Clone, Copy)]
pub(crate) struct Author<'a> {
    id: &'a str,
    name: Option<&'a str>,
    /// None for a change that is in the log, and so was allowed.
    role: Option<Role>,
    version: u64,
    at: Timestamp,
}

impl<'a> Author<'a> {
    /// For a trial, whose threads are checked and thrown away.
    pub fn asking(caller: &'a Caller, role: Role) -> Self {
        Self { id: &caller.id, name: None, role: Some(role), version: 0, at: Timestamp::EPOCH }
    }

    pub fn of(Change { version, at, edit }: &'a Change) -> Self {
        Self { id: &edit.author, name: edit.author_name.as_deref(), role: None, version: *version, at: *at }
    }

    /// Allows whoever wrote the thing, and anyone whose role is at least `others`.
    fn require(self, writer: &str, others: Option<Role>, refusal: &str) -> Result<()> {
        let is_allowed = |role| self.id == writer || others.is_some_and(|needed| role >= needed);
        if self.role.is_none_or(is_allowed) { Ok(()) } else { Err(Problem::forbidden(refusal)) }
    }

    fn thread(self, id: &str, shape: Option<String>, born: Position) -> Thread {
        Thread {
            id: id.to_owned(),
            shape,
            x: None,
            y: None,
            meta: Raw::empty_object(),
            resolved: false,
            author: self.id.to_owned(),
            author_name: self.name.map(str::to_owned),
            created_at: self.at,
            comments: Vec::new(),
            born,
        }
    }

    fn comment(self, id: &str, text: &str, mentions: &[String], born: Position) -> Arc<Comment> {
        Arc::new(Comment {
            id: id.to_owned(),
            text: text.to_owned(),
            mentions: mentions.to_vec(),
            author: self.id.to_owned(),
            author_name: self.name.map(str::to_owned),
            created_at: self.at,
            edited_at: None,
            born,
        })
    }
}

pub(crate) struct Discussion<'a> {
    stored: &'a Threads,
    author: Author<'a>,
    touched: IndexMap<&'a str, Option<Thread>>,
    /// The index of a first comment whose thread was skipped. It must not become a reply to the other.
    stray_opening: Option<usize>,
}

impl<'a> Discussion<'a> {
    pub fn over(stored: &'a Threads, author: Author<'a>) -> Self {
        Self { stored, author, touched: IndexMap::new(), stray_opening: None }
    }

    /// Takes the op in, or says why it is skipped.
    pub fn stage(&mut self, index: usize, op: &'a Op) -> Result<Option<SkipReason>> {
        let Some(thread_id) = op.thread() else { return Ok(None) };
        let (author, born) = (self.author, (self.author.version, index));
        let slot = self.touched.entry(thread_id).or_insert_with(|| self.stored.get(thread_id).cloned());
        let Some(thread) = slot else {
            let Op::Thread { id, shape, pin } = op else { return Ok(Some(SkipReason::Missing)) };
            slot.insert(author.thread(id, shape.clone(), born)).move_to(pin);
            return Ok(None);
        };
        let place_of = |id: &str| thread.comments.iter().position(|comment| comment.id == id);
        match op {
            Op::Thread { .. } => {
                self.stray_opening = Some(index + 1);
                return Ok(Some(SkipReason::Exists));
            }
            Op::Comment { id, .. } if self.stray_opening == Some(index) || place_of(id).is_some() => {
                return Ok(Some(SkipReason::Exists));
            }
            Op::Comment { id, text, mentions, .. } => {
                limits::check("comments in a thread", thread.comments.len() + 1, THREAD_COMMENTS)?;
                thread.comments.push(author.comment(id, text, mentions, born));
            }
            Op::EditComment { id, text, mentions, .. } => {
                let Some(place) = place_of(id) else { return Ok(Some(SkipReason::Missing)) };
                let comment = Arc::make_mut(&mut thread.comments[place]);
                author.require(&comment.author, None, "only its author edits a comment")?;
                (comment.text, comment.edited_at) = (text.clone(), Some(author.at));
                mentions.iter().for_each(|mentions| comment.mentions.clone_from(mentions));
            }
            Op::DeleteComment { id, .. } => {
                let Some(place) = place_of(id) else { return Ok(Some(SkipReason::Missing)) };
                let refusal = "only its author or an owner deletes a comment";
                author.require(&thread.comments.remove(place).author, Some(Role::Owner), refusal)?;
            }
            Op::EditThread { resolved, pin, .. } => {
                if *pin != Pin::default() {
                    let refusal = "only its author or an editor moves a thread or changes its meta";
                    author.require(&thread.author, Some(Role::Editor), refusal)?;
                }
                thread.resolved = resolved.unwrap_or(thread.resolved);
                thread.move_to(pin);
            }
            Op::DeleteThread { .. } => {
                author.require(
                    &thread.author,
                    Some(Role::Owner),
                    "only its author or an owner deletes a thread",
                )?;
                thread.comments.clear();
            }
            _ => {}
        }
        slot.take_if(|thread| thread.comments.is_empty());
        Ok(None)
    }

    pub fn check(&self) -> Result<()> {
        let (mut count, mut bytes) = (self.stored.len(), self.stored.bytes());
        for (id, after) in &self.touched {
            let before = self.stored.get(id);
            count = count + usize::from(after.is_some()) - usize::from(before.is_some());
            bytes = bytes + after.as_ref().map_or(0, Thread::bytes) - before.map_or(0, Thread::bytes);
        }
        limits::check("threads in a document", count, DOCUMENT_THREADS)?;
        limits::check("bytes of comments in a document", bytes, DOCUMENT_COMMENT_BYTES)
    }

    pub fn finish(self) -> Touched {
        self.touched.into_iter().map(|(id, thread)| (id.to_owned(), thread)).collect()
    }
}
