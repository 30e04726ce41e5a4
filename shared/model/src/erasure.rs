//! Erasing a person from a document. An `erase` op changes the state, and so every reply, at once.
//! [`Erasure`] then scrubs what is stored.

use std::collections::BTreeSet;

use crate::{Asset, Caller, Decision, Document, Edit, OneOrMany, Op, Role};

/// Whom to erase.
#[derive(Clone, Copy)]
pub struct Erasure<'a> {
    pub user: &'a str,
    /// Whether an invited address is one of theirs.
    pub has_address: &'a (dyn Fn(&str) -> bool + Sync),
    /// The ids of their files that are gone, though attachments still describe them.
    pub lost_files: &'a BTreeSet<String>,
}

impl Erasure<'_> {
    /// Whether the document goes with them: nobody else owns it, even by invitation, and no group shares it.
    pub fn dooms(self, document: &Document) -> bool {
        let access = &document.header.access;
        let invited = access.invitations.iter().filter(|(_, invitation)| invitation.role == Role::Owner);
        let members = access.owners().map(|owner| owner == self.user);
        let is_them: Vec<_> = members.chain(invited.map(|(email, _)| (self.has_address)(email))).collect();
        access.groups.is_empty() && !is_them.is_empty() && !is_them.contains(&false)
    }

    /// The change that erases them, in the trash too, unless the last one left nothing to do.
    /// It is the deployment's own act, so `by` only signs it.
    pub fn decide(self, document: &Document, by: &Caller) -> Decision {
        let access = &document.header.access;
        let invited = access.invitations.iter().filter(|(email, _)| (self.has_address)(email));
        let invitations: Vec<_> = invited.map(|(_, invitation)| invitation.made_in).collect();
        let reattach = |(name, files): (&String, &OneOrMany<Asset>)| {
            let mut files = files.clone();
            self.unname(&mut files).then(|| Op::attach(name, Some(files)))
        };
        let unnamed: Vec<_> = document.header.attachments.iter().filter_map(reattach).collect();
        let has_trace = !invitations.is_empty()
            || !unnamed.is_empty()
            || access.members.contains_key(self.user)
            || access.links.values().any(|link| link.created_by == self.user)
            || document.member_names.contains_key(self.user)
            || document.threads.clone().erase(self.user);
        if document.version == 0 || (document.erased.contains_key(self.user) && !has_trace) {
            return Decision::NOTHING;
        }
        let erase = Op::Erase { user: self.user.to_owned(), invitations };
        Decision::Write(Edit::by(by, [erase].into_iter().chain(unnamed).collect()))
    }

    /// Scrubs an entry of the log, and says whether it has changed.
    pub fn edit(self, edit: &mut Edit) -> bool {
        let is_theirs = edit.author == self.user;
        let mut has_changed = is_theirs && edit.author_name.take().is_some();
        for op in &mut edit.ops {
            if let Op::Attach { attachment: Some(files), .. } = op {
                has_changed |= self.unname(files);
            }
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
        let mut has_changed = invitations.len() < before;
        document.header.attachments.values_mut().for_each(|files| has_changed |= self.unname(files));
        has_changed | document.forget(self.user)
    }

    fn unname(self, files: &mut OneOrMany<Asset>) -> bool {
        let is_lost = |file: &Asset| self.lost_files.contains(&file.id) && !file.filename.is_empty();
        let has_lost = files.as_slice().iter().any(is_lost);
        *files = files.map(|file| {
            let filename = if is_lost(file) { String::new() } else { file.filename.clone() };
            Asset { filename, ..file.clone() }
        });
        has_lost
    }
}

impl Document {
    /// The last version that erased anyone, or 0.
    pub fn erased_in(&self) -> u64 {
        self.erased.values().copied().max().unwrap_or(0)
    }

    /// Drops a user's name and the text of their comments, and says whether there were any.
    pub(crate) fn forget(&mut self, user: &str) -> bool {
        self.member_names.remove(user).is_some() | self.threads.erase(user)
    }
}
