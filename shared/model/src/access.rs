//! Who may do what with a document.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Caller, Change, Code, Credential, Op, Problem, Result, Timestamp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Viewer,
    Commenter,
    Editor,
    Owner,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Commenter => "commenter",
            Self::Editor => "editor",
            Self::Owner => "owner",
        }
    }

    pub(crate) fn reaching(self, needed: Self) -> Result<Self> {
        if self < needed {
            let (needed, held) = (needed.name(), self.name());
            return Err(Problem::forbidden(format!("this needs the role {needed}, and yours is {held}")));
        }
        Ok(self)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Access {
    pub members: IndexMap<String, Role>,
    /// By id, which is a digest of the link's token.
    pub links: IndexMap<String, Link>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub groups: IndexMap<String, Role>,
    /// By email address, in lower case.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub invitations: IndexMap<String, Invitation>,
    pub trashed_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Invitation {
    pub role: Role,
    /// The version that made it, by which an erasure can name it without the address.
    pub made_in: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Link {
    pub id: String,
    pub role: Role,
    pub created_by: String,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
}

impl Link {
    pub fn is_live(&self, now: Timestamp) -> bool {
        self.expires_at.is_none_or(|expiry| now < expiry)
    }
}

impl Access {
    /// The caller's role, whether or not the document is in the trash.
    pub(crate) fn role_of(&self, document: &str, caller: &Caller, now: Timestamp) -> Result<Role> {
        caller.require_unexpired(now)?;
        match &caller.credential {
            Credential::Link { document: linked, id } if linked == document => match self.links.get(id) {
                Some(link) if link.is_live(now) => Ok(link.role),
                Some(_) => Err(Problem::new(Code::TOKEN_EXPIRED, "the link has expired")),
                None => Err(Self::unknown_link()),
            },
            Credential::Link { .. } => Err(Problem::no_document()),
            Credential::Service { .. } => Ok(Role::Owner),
            _ => self.highest_role(document, caller).ok_or_else(Problem::no_document),
        }
    }

    fn highest_role(&self, document: &str, caller: &Caller) -> Option<Role> {
        let invited = caller.email.as_ref().and_then(|email| self.invitations.get(email));
        let by_group = caller.groups.iter().filter_map(|group| self.groups.get(group));
        let personal = [self.members.get(&caller.id), caller.documents.get(document)];
        by_group.chain(personal.into_iter().flatten()).copied().chain(invited.map(|found| found.role)).max()
    }

    /// Applies an op that is about access, and ignores any other.
    pub(crate) fn apply(&mut self, op: &Op, change: &Change) {
        match op {
            Op::Member { user, role } => put(&mut self.members, user, *role),
            Op::Group { name, role } => put(&mut self.groups, name, *role),
            Op::Invite { email: Some(email), role } => {
                put(
                    &mut self.invitations,
                    email,
                    role.map(|role| Invitation { role, made_in: change.version }),
                );
            }
            Op::Link { id, role, expires_at } => {
                self.links.retain(|other, link| other != id && link.is_live(change.at));
                if let Some(role) = *role {
                    let (created_by, created_at) = (change.edit.author.clone(), change.at);
                    let link = Link { id: id.clone(), role, created_by, created_at, expires_at: *expires_at };
                    self.links.insert(id.clone(), link);
                }
            }
            Op::Erase { user, invitations } => {
                self.members.shift_remove(user);
                self.links.retain(|_, link| link.created_by != *user);
                self.invitations.retain(|_, invitation| !invitations.contains(&invitation.made_in));
            }
            Op::Trash => self.trashed_at = Some(change.at),
            Op::Restore => self.trashed_at = None,
            _ => {}
        }
    }

    /// Everyone in whose list the document belongs: users by id, groups and addresses.
    pub fn grantees(&self) -> impl Iterator<Item = String> {
        let groups = self.groups.keys().map(|name| Self::group_grantee(name));
        let invited = self.invitations.keys().map(|email| Self::email_grantee(email));
        self.members.keys().cloned().chain(groups).chain(invited)
    }

    pub fn group_grantee(name: &str) -> String {
        format!("group:{name}")
    }

    pub fn email_grantee(email: &str) -> String {
        format!("email:{email}")
    }

    pub fn unknown_link() -> Problem {
        Problem::new(Code::INVALID_TOKEN, "the link was revoked, has expired or never existed")
    }

    pub fn owners(&self) -> impl Iterator<Item = &str> {
        self.members.iter().filter(|(_, role)| **role == Role::Owner).map(|(user, _)| user.as_str())
    }
}

fn put<T>(map: &mut IndexMap<String, T>, key: &str, value: Option<T>) {
    match value {
        Some(value) => map.insert(key.to_owned(), value),
        None => map.shift_remove(key),
    };
}
