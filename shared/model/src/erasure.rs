//! Erasing a person from a document. An `erase` op changes the state, and so every reply, at once.
//! [`Erasure`] then scrubs what is stored.

use crate::{Caller, Decision, Document, Edit, Op};

/// Whom to erase.
#[derive(Clone, Copy)]
pub struct Erasure<'a> {
    pub user: &'a str,
    /// Whether an invited address is one of theirs.
    pub has_address: &'a (dyn Fn(&str) -> bool + Sync),
}

impl Erasure<'_> {
    /// The change that erases them, in the trash too, unless the last one left nothing to do.
    /// It is the deployment's own act, so `by` only signs it.
    pub fn decide(self, document: &Document, by: &Caller) -> Decision {
        let access = &document.header.access;
        let invited = access.invitations.iter().filter(|(email, _)| (self.has_address)(email));
        let invitations: Vec<_> = invited.map(|(_, invitation)| invitation.made_in).collect();
        let has_trace = !invitations.is_empty()
            || access.members.contains_key(self.user)
            || access.links.values().any(|link| link.created_by == self.user)
            || document.member_names.contains_key(self.user)
            || document.threads.clone().erase(self.user);
        if document.version == 0 || (document.erased.contains_key(self.user) && !has_trace) {
            return Decision::NOTHING;
        }
        Decision::Write(Edit::by(by, vec![Op::Erase { user: self.user.to_owned(), invitations }]))
    }

    /// Scrubs an entry of the log, and says whether it has changed.
    pub fn edit(self, edit: &mut Edit) -> bool {
        let is_theirs = edit.author == self.user;
        let mut has_changed = is_theirs && edit.author_name.take().is_some();
        for op in &mut edit.ops {
            let has_trace = match op {
                Op::Comment { text, .. } | Op::EditComment { text, .. } => is_theirs && !text.is_empty(),
                Op::Invite { email: Some(email), .. } => (self.has_address)(email),
                _ => false,
            };
            if has_trace {
                op.blank();
                has_changed = true;
            }
        }
        has_changed
    }

    /// Scrubs a snapshot into the fold of the scrubbed entries, and says whether it has changed.
    pub fn document(self, document: &mut Document) -> bool {
        let invitations = &mut document.header.access.invitations;
        let before = invitations.len();
        invitations.retain(|email, _| !(self.has_address)(email));
        (invitations.len() < before) | document.forget(self.user)
    }
}

impl Document {
    /// Drops a user's name and the text of their comments, and says whether there were any.
    pub(crate) fn forget(&mut self, user: &str) -> bool {
        self.member_names.remove(user).is_some() | self.threads.erase(user)
    }
}
