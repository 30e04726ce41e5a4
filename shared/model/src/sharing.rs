//! Decides the changes that are about a document rather than in it: access, names and the trash.

use crate::limits::{self, LIST_ENTRIES};
use crate::{Access, Caller, Code, Decision, Document, Edit, Op, Problem, Result, Role, Timestamp, id};

fn write(caller: &Caller, op: Op) -> Result<Decision> {
    Ok(Decision::Write(Edit::by(caller, vec![op])))
}

pub(crate) fn check_user_id(user: &str) -> Result<()> {
    if Caller::is_user_id(user) {
        return Ok(());
    }
    Err(Problem::invalid(format!("a user id is what /v1/me gives its user, unlike {user:?}")))
}

/// Whether giving `role` to one of `count` grantees, who has `held`, changes anything.
fn is_news(held: Option<Role>, role: Option<Role>, count: usize, grantees: &str) -> Result<bool> {
    match (held, role) {
        (None, None) => Err(Problem::not_found(format!("that is not among the {grantees} of this document"))),
        (None, Some(_)) => {
            limits::check(&format!("{grantees} of a document"), count + 1, LIST_ENTRIES).map(|()| true)
        }
        _ => Ok(held != role),
    }
}

impl Document {
    /// No role removes the member.
    pub fn set_member(
        &self,
        user: &str,
        role: Option<Role>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        let is_leaving = role.is_none() && user == caller.id;
        self.authorize(caller, if is_leaving { Role::Viewer } else { Role::Owner }, now)?;
        let access = &self.header.access;
        if !is_news(access.members.get(user).copied(), role, access.members.len(), "members")? {
            return Ok(Decision::NOTHING);
        }
        check_user_id(user)?;
        self.keep_an_owner(access.members.get(user), caller)?;
        write(caller, Op::Member { user: user.to_owned(), role })
    }

    /// No role takes the group off the document.
    pub fn set_group(
        &self,
        name: &str,
        role: Option<Role>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        self.authorize(caller, Role::Owner, now)?;
        id::check_name(name)?;
        let groups = &self.header.access.groups;
        if !is_news(groups.get(name).copied(), role, groups.len(), "groups")? {
            return Ok(Decision::NOTHING);
        }
        self.keep_an_owner(groups.get(name), caller)?;
        write(caller, Op::Group { name: name.to_owned(), role })
    }

    /// No role withdraws the invitation, which whoever was invited may do too. `email` is from [`id::email`].
    pub fn invite(
        &self,
        email: &str,
        role: Option<Role>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        let is_leaving = role.is_none() && caller.email.as_deref() == Some(email);
        self.authorize(caller, if is_leaving { Role::Viewer } else { Role::Owner }, now)?;
        let invitations = &self.header.access.invitations;
        let held = invitations.get(email).map(|invitation| invitation.role);
        if !is_news(held, role, invitations.len(), "invitations")? {
            return Ok(Decision::NOTHING);
        }
        write(caller, Op::Invite { email: Some(email.to_owned()), role })
    }

    /// Refuses to take the role `held` from the last member or group that is an owner. An invitation does
    /// not count, since its address may never sign in.
    fn keep_an_owner(&self, held: Option<&Role>, caller: &Caller) -> Result<()> {
        let Access { members, groups, .. } = &self.header.access;
        let owners = members.values().chain(groups.values()).filter(|role| **role == Role::Owner);
        // A service key stays an owner itself.
        if held == Some(&Role::Owner) && owners.count() == 1 && !caller.is_service() {
            return Err(Problem::new(Code::LAST_OWNER, "the last owner stays; make another owner first"));
        }
        Ok(())
    }

    pub fn add_link(
        &self,
        id: &str,
        role: Role,
        expires_at: Option<Timestamp>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        self.authorize(caller, Role::Owner, now)?;
        if role == Role::Owner {
            return Err(Problem::invalid("a link is for a viewer, a commenter or an editor").at("/role"));
        }
        let live = self.header.access.links.values().filter(|link| link.is_live(now)).count();
        limits::check("links to a document", live + 1, LIST_ENTRIES)?;
        write(caller, Op::Link { id: id.to_owned(), role: Some(role), expires_at })
    }

    pub fn revoke_link(&self, id: &str, caller: &Caller, now: Timestamp) -> Result<Decision> {
        self.authorize(caller, Role::Owner, now)?;
        if !self.header.access.links.contains_key(id) {
            return Err(Problem::not_found("there is no such link"));
        }
        write(caller, Op::Link { id: id.to_owned(), role: None, expires_at: None })
    }

    /// Names the newest version, unless `version` says which.
    pub fn name_version(
        &self,
        name: &str,
        version: Option<u64>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        self.authorize(caller, Role::Editor, now)?;
        id::check_name(name).map_err(|problem| problem.at("/name"))?;
        let version = version.unwrap_or(self.version);
        self.require_version(version).map_err(|problem| Problem::invalid(problem.detail()).at("/version"))?;
        limits::check("named versions of a document", self.named_versions.len() + 1, LIST_ENTRIES)?;
        write(caller, Op::Name { name: name.to_owned(), version })
    }

    pub fn trash(&self, caller: &Caller, now: Timestamp) -> Result<Decision> {
        self.authorize(caller, Role::Owner, now)?;
        write(caller, Op::Trash)
    }
}
