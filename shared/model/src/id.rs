//! The names that callers choose.

use crate::limits::{EMAIL_BYTES, ID_CHARS, NAME_CHARS};
use crate::{Problem, Result};

/// Whether `id` can name a document or a shape.
pub fn is_valid(id: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_:.-".contains(&byte);
    id.len() <= ID_CHARS && id.bytes().all(allowed) && id.bytes().any(|byte| byte != b'.')
}

pub fn check(id: &str) -> Result<()> {
    if is_valid(id) {
        return Ok(());
    }
    Err(Problem::invalid(format!(
        "an id is 1 to {ID_CHARS} of A-Z, a-z, 0-9 and _:.- and not dots alone, unlike {id:?}"
    )))
}

/// Checks a label that may hold any text: the name of a version, a key, a group, a client or an attachment.
pub fn check_name(name: &str) -> Result<()> {
    if name.trim().is_empty() || name.chars().nth(NAME_CHARS).is_some() {
        return Err(Problem::invalid(format!("a name has 1 to {NAME_CHARS} characters, and is not blank")));
    }
    Ok(())
}

/// An email address in the one spelling that invitations are kept under.
pub fn email(address: &str) -> Result<String> {
    let email = address.trim().to_lowercase();
    let has_parts =
        email.rsplit_once('@').is_some_and(|(name, domain)| !name.is_empty() && !domain.is_empty());
    let is_stray = |c: char| c.is_whitespace() || c.is_control() || "<>,".contains(c);
    if !has_parts || email.len() > EMAIL_BYTES || email.contains(is_stray) {
        return Err(Problem::invalid(format!(
            "an email address is name@domain, in up to {EMAIL_BYTES} bytes, unlike {address:?}"
        )));
    }
    Ok(email)
}

/// The number that `id` spells, if it is written as a program would write it: "7", but not "07".
pub(crate) fn integer(id: &str) -> Option<u64> {
    id.parse().ok().filter(|_| id == "0" || !id.starts_with(['0', '+']))
}
