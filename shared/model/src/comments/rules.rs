//! What makes a comment's op valid, whatever the document holds.

use super::Pin;
use crate::limits::{self, COMMENT_CHARS, COMMENT_MENTIONS, SHAPE_DEPTH, THREAD_META_BYTES};
use crate::tree::is_object;
use crate::{Op, Problem, Raw, Result, id, json};

pub(crate) fn check_op(op: &Op) -> Result<()> {
    let check_id = |name: &str, pointer: &str| id::check(name).map_err(|problem| problem.at(pointer));
    match op {
        Op::Thread { id, shape, pin } => {
            check_id(id, "/id")?;
            shape.iter().try_for_each(|shape| check_id(shape, "/shape"))?;
            check_pin(pin)
        }
        Op::EditThread { resolved: None, pin, .. } if *pin == Pin::default() => {
            Err(Problem::invalid("say what to change: \"resolved\", \"x\", \"y\" or \"meta\"")
                .at("/resolved"))
        }
        Op::EditThread { pin, .. } => check_pin(pin),
        Op::Comment { id, text, mentions, .. } => {
            check_id(id, "/id")?;
            check_words(text, mentions)
        }
        Op::EditComment { text, mentions, .. } => check_words(text, mentions.as_deref().unwrap_or_default()),
        _ => Ok(()),
    }
}

/// No thread is ever without a comment. Gives the index of the op at fault.
pub(crate) fn check_openings(ops: &[Op]) -> Result<(), (usize, Problem)> {
    let is_unopened = |index: &usize| match (&ops[*index], ops.get(index + 1)) {
        (Op::Thread { id, .. }, Some(Op::Comment { thread, .. })) => id != thread,
        (op, _) => matches!(op, Op::Thread { .. }),
    };
    let refusal = || Problem::invalid("a \"thread\" op is followed by the \"comment\" that opens it");
    (0..ops.len()).find(is_unopened).map_or(Ok(()), |index| Err((index, refusal())))
}

fn check_pin(pin: &Pin) -> Result<()> {
    pin.meta.iter().try_for_each(check_meta).map_err(|problem| problem.at("/meta"))
}

fn check_meta(meta: &Raw) -> Result<()> {
    if !is_object(meta.get()) {
        return Err(Problem::invalid("\"meta\" must be an object"));
    }
    limits::check("bytes in a thread's meta", meta.get().len(), THREAD_META_BYTES)?;
    limits::check("levels of nesting in meta", 1 + json::depth(meta.get()), SHAPE_DEPTH)?;
    json::check_finite(meta.get())
}

fn check_words(text: &str, mentions: &[String]) -> Result<()> {
    if text.trim().is_empty() {
        return Err(Problem::invalid("a comment needs some text").at("/text"));
    }
    limits::check("characters in a comment", text.chars().count(), COMMENT_CHARS)
        .map_err(|problem| problem.at("/text"))?;
    limits::check("mentions in a comment", mentions.len(), COMMENT_MENTIONS)
        .map_err(|problem| problem.at("/mentions"))?;
    mentions.iter().enumerate().try_for_each(|(index, mention)| {
        id::check_name(mention).map_err(|problem| problem.at(format!("/mentions/{index}")))
    })
}
