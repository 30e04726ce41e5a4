//! What a new document starts with, or what a form adds to one.

use indexmap::IndexMap;

use crate::batch::derived;
use crate::limits::{self, LIST_ENTRIES};
use crate::sharing::check_user_id;
use crate::tree::{self, is_object, unquote};
use crate::{Attachments, Caller, Decision, Document, Edit, Op, Patch, Problem, Raw, Result, Role};
use crate::{ShapeMap, Timestamp, id, json};

#[derive(Debug, Default)]
pub struct Content {
    pub title: Option<String>,
    pub meta: Option<Raw>,
    pub shapes: ShapeMap,
    pub attachments: Attachments,
    /// Whom a new document is shared with, besides its creator.
    pub members: IndexMap<String, Role>,
    pub groups: IndexMap<String, Role>,
}

impl Content {
    /// Everything but the history and the sharing.
    pub fn copy_of(document: &Document) -> Self {
        Self {
            title: Some(document.header.title.clone()),
            meta: Some(document.header.meta.clone()),
            shapes: ShapeMap::from(&document.shapes),
            attachments: document.header.attachments.clone(),
            ..Self::default()
        }
    }

    /// Version 1 of `document`, which must be new.
    pub fn first_edit(&self, document: &Document, caller: &Caller) -> Result<Edit> {
        caller.require_user()?;
        let mut patch = self.title_patch()?;
        patch.set.extend(self.meta.clone().map(|meta| ("meta".to_owned(), meta)));
        let mut ops = self.ops(patch)?;
        ops.extend(self.sharing_ops(caller)?);
        derived(document, caller, ops)
    }

    /// The creator is an owner whatever `members` says.
    pub fn sharing_ops(&self, creator: &Caller) -> Result<Vec<Op>> {
        let others: Vec<_> = self.members.iter().filter(|(user, _)| **user != creator.id).collect();
        let members = others.len() + usize::from(!creator.is_service());
        limits::check("members of a document", members, LIST_ENTRIES)
            .map_err(|problem| problem.at("/members"))?;
        limits::check("groups of a document", self.groups.len(), LIST_ENTRIES)
            .map_err(|problem| problem.at("/groups"))?;
        let mut ops = Vec::new();
        for (user, &role) in others {
            check_user_id(user).map_err(|problem| problem.at(json::pointer(user)).at("/members"))?;
            ops.push(Op::Member { user: user.clone(), role: Some(role) });
        }
        for (name, &role) in &self.groups {
            id::check_name(name).map_err(|problem| problem.at(json::pointer(name)).at("/groups"))?;
            ops.push(Op::Group { name: name.clone(), role: Some(role) });
        }
        Ok(ops)
    }

    /// Adds it to a document, whose other attachments and `meta` keys stay.
    pub fn add_to(&self, document: &Document, caller: &Caller, now: Timestamp) -> Result<Decision> {
        document.authorize(caller, Role::Editor, now)?;
        let mut patch = self.title_patch()?;
        if let Some(meta) = self.meta.as_ref().filter(|meta| is_object(meta.get())) {
            for (key, value) in tree::members(meta.get())? {
                let name =
                    unquote(&key).ok_or_else(|| Problem::invalid("a field's name is not valid text"))?;
                patch
                    .set
                    .insert(format!("/meta{}", json::pointer(&name)), Raw::from_compact(value.to_owned())?);
            }
        }
        Ok(derived(document, caller, self.ops(patch)?)?.into())
    }

    fn title_patch(&self) -> Result<Patch> {
        let title = self.title.as_ref().map(Raw::of).transpose()?;
        Ok(Patch {
            set: title.map(|title| ("title".to_owned(), title)).into_iter().collect(),
            ..Patch::default()
        })
    }

    fn ops(&self, patch: Patch) -> Result<Vec<Op>> {
        let mut ops = Vec::from_iter((!patch.is_empty()).then_some(Op::Document { patch }));
        for (name, assets) in &self.attachments {
            id::check_name(name)
                .map_err(|problem| problem.at(format!("/attachments{}", json::pointer(name))))?;
            ops.push(Op::attach(name, Some(assets.clone())));
        }
        let create =
            |(id, shape): (&str, &Raw)| Op::Create { id: id.to_owned(), shape: shape.clone(), to: None };
        ops.extend(self.shapes.iter().map(create));
        Ok(ops)
    }
}
