//! Turns a whole-map save into the ops for what its writer changed.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;

use crate::batch::derived;
use crate::diff::{self, Merging};
use crate::limits::{self, ID_CHARS, MERGED_PROPERTIES};
use crate::shape::type_of;
use crate::{Caller, Decision, Document, Edit, Op, Origin, Place, Raw, Result, Role, ShapeMap, Timestamp};
use crate::{id, patch};

/// A whole-map save.
pub struct Save {
    shapes: ShapeMap,
    origin: Origin,
    merged: Vec<Vec<String>>,
}

impl Save {
    /// `merged` names the properties whose texts and lists merge: keys as in `set`, with commas between.
    pub fn new(shapes: ShapeMap, origin: Origin, merged: &str) -> Result<Self> {
        let keys = merged.split(',').map(str::trim).filter(|key| !key.is_empty());
        limits::check("properties to merge", keys.clone().count(), MERGED_PROPERTIES)?;
        Ok(Self { shapes, origin, merged: keys.map(patch::path).collect::<Result<_>>()? })
    }

    /// Applies what differs from `base`. With no base, the map replaces the document's shapes.
    pub fn decide(
        &self,
        document: &Document,
        base: Option<&Document>,
        caller: &Caller,
        now: Timestamp,
    ) -> Result<Decision> {
        document.authorize(caller, Role::Editor, now)?;
        if let Some(repeat) = self.origin.repeat(document, caller) {
            return Ok(repeat);
        }
        // Only a number tells a retry from someone else who typed the same.
        let merging = Merging { paths: &self.merged, counts_twice: self.origin.is_numbered() };
        let merge = Merge { mine: &self.shapes, base: base.unwrap_or(document), current: document, merging };
        self.shapes.check_finite(&merge.base.shapes)?;
        let mut ops = merge.changes()?;
        let renamed = merge.additions(&mut ops);
        Ok(self.origin.sign(Edit { renamed, ..derived(document, caller, ops)? }).into())
    }
}

struct Merge<'a> {
    mine: &'a ShapeMap,
    base: &'a Document,
    current: &'a Document,
    merging: Merging<'a>,
}

impl Merge<'_> {
    /// The ops for the shapes of the base that the writer changed or removed.
    fn changes(&self) -> Result<Vec<Op>> {
        let mut ops = Vec::new();
        for (id, before) in self.base.shapes.iter() {
            let mine = self.mine.get(id);
            let Some(current) = self.survivor(id, before).filter(|_| mine != Some(before)) else { continue };
            let Some(mine) = mine else {
                ops.push(Op::Delete { id: id.to_owned() });
                continue;
            };
            let patch = match [type_of(before)?, type_of(mine)?, type_of(current)?] {
                [base, mine_type, _] if base != mine_type => diff::between(current, mine)?,
                // Someone made another shape of it, to which these properties do not belong.
                [base, _, current_type] if base != current_type => continue,
                _ => diff::three_way(before, mine, current, self.merging)?,
            };
            if !patch.is_empty() {
                ops.push(Op::Update { id: id.to_owned(), patch });
            }
        }
        Ok(ops)
    }

    /// The shape as it is now, unless it was deleted. Its id may since have gone to a different shape.
    fn survivor(&self, id: &str, before: &Raw) -> Option<&Raw> {
        let same_birth = self.current.shapes.born(id) == self.base.shapes.born(id);
        self.current.shapes.get(id).filter(|now| same_birth || diff::equal(now.get(), before.get()))
    }

    /// Adds the ops for the writer's new shapes, and gives the ids that had to change.
    fn additions(&self, ops: &mut Vec<Op>) -> IndexMap<String, String> {
        let added: Vec<_> = self.mine.iter().filter(|(id, _)| self.base.shapes.get(id).is_none()).collect();
        let mut renamed = IndexMap::new();
        if added.is_empty() {
            return renamed;
        }
        let numbered = self.lasting_integers();
        let mut free_ids = FreeIds::beside(self);
        let mut displaced = Vec::new();
        for (id, shape) in added {
            match self.current.shapes.get(id) {
                Some(theirs) if diff::equal(theirs.get(), shape.get()) => {}
                Some(_) => {
                    let free = free_ids.instead_of(id);
                    renamed.insert(id.to_owned(), free.clone());
                    displaced.push(Op::Create { id: free, shape: shape.clone(), to: None });
                }
                None => {
                    let next = id::integer(id).and_then(|number| numbered.range(number..).next());
                    let to = next.map(|next| Place::Below(next.to_string()));
                    ops.push(Op::Create { id: id.to_owned(), shape: shape.clone(), to });
                }
            }
        }
        ops.extend(displaced);
        renamed
    }

    /// The integer ids that are in the document and stay there.
    fn lasting_integers(&self) -> BTreeSet<u64> {
        let lasts = |id: &&str| self.mine.get(id).is_some() || self.base.shapes.get(id).is_none();
        self.current.shapes.iter().map(|(id, _)| id).filter(lasts).filter_map(id::integer).collect()
    }
}

/// Hands out ids that no side of a merge uses.
struct FreeIds<'a> {
    taken: HashSet<&'a str>,
    highest: u64,
    suffix: u64,
}

impl<'a> FreeIds<'a> {
    fn beside(merge: &Merge<'a>) -> Self {
        let shapes = merge.mine.iter().chain(merge.base.shapes.iter()).chain(merge.current.shapes.iter());
        let taken: HashSet<_> = shapes.map(|(id, _)| id).collect();
        let highest = taken.iter().filter_map(|id| id::integer(id)).max().unwrap_or(0);
        Self { taken, highest, suffix: 1 }
    }

    fn instead_of(&mut self, id: &str) -> String {
        if let Some(next) = id::integer(id).and(self.highest.checked_add(1)) {
            self.highest = next;
            return next.to_string();
        }
        loop {
            self.suffix += 1;
            let suffix = format!("-{}", self.suffix);
            let free = format!("{id:.room$}{suffix}", room = ID_CHARS - suffix.len());
            if !self.taken.contains(free.as_str()) {
                return free;
            }
        }
    }
}
