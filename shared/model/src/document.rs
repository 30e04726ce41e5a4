//! A document's state: the fold of its log.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::comments::Author;
use crate::draft::Draft;
use crate::limits::ACTIVITY_PERIOD;
use crate::receipts::Receipts;
use crate::{Caller, Change, Credential, Header, Op, Problem, Result, Role, Shapes, Threads, Timestamp};

/// Its serialised form is the snapshot, and so part of the storage format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Document {
    /// 0 until the document is created.
    pub version: u64,
    pub updated_at: Timestamp,
    /// The first version in the latest [`ACTIVITY_PERIOD`] that had one.
    pub active_since: u64,
    pub header: Header,
    pub named_versions: Vec<NamedVersion>,
    /// What each member was called when they last made a change.
    pub member_names: BTreeMap<String, String>,
    pub(crate) receipts: Receipts,
    pub shapes: Shapes,
    #[serde(default, skip_serializing_if = "Threads::is_empty")]
    pub threads: Threads,
    /// The version in which each erased user was last erased.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) erased: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct NamedVersion {
    pub name: String,
    pub version: u64,
    /// Who named it.
    pub author: String,
    /// When it was named.
    pub at: Timestamp,
}

impl Document {
    /// The state before version 1.
    pub fn new(id: &str) -> Self {
        Self {
            version: 0,
            updated_at: Timestamp::EPOCH,
            active_since: 0,
            header: Header::new(id),
            named_versions: Vec::new(),
            member_names: BTreeMap::new(),
            receipts: Receipts::default(),
            shapes: Shapes::default(),
            threads: Threads::default(),
            erased: BTreeMap::new(),
        }
    }

    pub fn id(&self) -> &str {
        &self.header.id
    }

    /// The caller's role, if it is at least `needed`. A document in the trash is hidden from all.
    pub fn authorize(&self, caller: &Caller, needed: Role, now: Timestamp) -> Result<Role> {
        let role = self.header.role_of(caller, now)?;
        if self.header.access.trashed_at.is_some() {
            return Err(Problem::no_document());
        }
        role.reaching(needed)
    }

    /// Who answers for what the caller stores. For a link that is its maker while they are an owner, then
    /// another owner, and the document itself if no member is one.
    pub fn account_of(&self, caller: &Caller) -> String {
        let Credential::Link { id, .. } = &caller.credential else { return caller.id.clone() };
        let access = &self.header.access;
        let maker = access.links.get(id).map(|link| link.created_by.as_str());
        let owner = access.owners().find(|&owner| Some(owner) == maker).or_else(|| access.owners().next());
        owner.map_or_else(|| format!("document:{}", self.id()), str::to_owned)
    }

    pub fn require_version(&self, version: u64) -> Result<()> {
        if (1..=self.version).contains(&version) {
            return Ok(());
        }
        Err(Problem::not_found(format!("there is no version {version}; the newest is {}", self.version)))
    }

    /// Roughly how much memory it takes.
    pub fn weight(&self) -> usize {
        const SHAPE: usize = 200;
        const ENTRY: usize = 300;
        const ASSET: usize = 1500;
        let Header { title, meta, attachments, access, .. } = &self.header;
        let assets: usize = attachments.values().map(|assets| assets.as_slice().len()).sum();
        let grants =
            access.members.len() + access.links.len() + access.groups.len() + access.invitations.len();
        let entries = grants + self.named_versions.len() + self.receipts.len();
        let text = self.shapes.bytes() + self.threads.bytes() + title.len() + meta.get().len();
        size_of::<Self>() + text + self.shapes.len() * SHAPE + entries * ENTRY + assets * ASSET
    }

    /// Folds the next change in. On an error the document is as it was.
    pub fn apply(&mut self, change: &Change) -> Result<()> {
        let misfit = || Problem::internal(format!("change {} does not fit {}", change.version, self.id()));
        if change.version != self.version + 1 {
            return Err(misfit());
        }
        let mut draft = Draft::over(self, Author::of(change));
        for (index, op) in change.edit.ops.iter().enumerate() {
            if !matches!(draft.stage(index, op), Ok(None)) {
                return Err(misfit());
            }
        }
        let rewritten = draft.finish().map_err(|_| misfit())?;

        if change.version == 1 && !change.edit.author.starts_with(Caller::SERVICE_PREFIX) {
            self.header.access.members.insert(change.edit.author.clone(), Role::Owner);
        }
        self.threads.take_in(rewritten.threads);
        change.edit.ops.iter().for_each(|op| self.apply_structure(op, change));
        rewritten.shapes.into_iter().for_each(|(id, shape)| self.shapes.replace(&id, shape));
        if let Some(description) = rewritten.description {
            (self.header.title, self.header.meta) = (description.title, description.meta);
        }
        self.advance(change);
        Ok(())
    }

    /// Applies all of an op but its patch.
    fn apply_structure(&mut self, op: &Op, change: &Change) {
        match op {
            Op::Create { id, shape, to } => {
                self.shapes.push(id, shape.clone(), change.version);
                to.iter().for_each(|place| self.shapes.reorder(id, place));
            }
            Op::Delete { id } => self.shapes.remove(id),
            Op::Reorder { id, to } => self.shapes.reorder(id, to),
            Op::Name { name, version } => {
                let author = change.edit.author.clone();
                self.named_versions.push(NamedVersion {
                    name: name.clone(),
                    version: *version,
                    author,
                    at: change.at,
                });
            }
            Op::Erase { user, .. } => {
                self.forget(user);
                self.erased.insert(user.clone(), change.version);
                self.header.apply(op, change);
            }
            _ => self.header.apply(op, change),
        }
    }

    fn advance(&mut self, change: &Change) {
        let Change { version, at, ref edit } = *change;
        if version == 1 {
            self.header.created_at = at;
        }
        if version == 1 || edit.changes_header() {
            self.header.changed_in = version;
        }
        if at.period(ACTIVITY_PERIOD) != self.updated_at.period(ACTIVITY_PERIOD) {
            self.active_since = version;
        }
        if let Some(name) = &edit.author_name
            && self.member_names.get(&edit.author) != Some(name)
        {
            self.member_names.insert(edit.author.clone(), name.clone());
        }
        self.receipts.record(change, self.updated_at);
        (self.version, self.updated_at) = (version, at);
    }
}
