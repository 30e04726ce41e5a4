//! A batch of ops laid over a document, which it leaves untouched. It holds only what the ops touch.

use indexmap::IndexMap;

use crate::comments::{Author, Discussion, Touched};
use crate::header::Description;
use crate::limits::{self, DOCUMENT_BYTES, DOCUMENT_SHAPES, LIST_ENTRIES};
use crate::merge::Budget;
use crate::shapes::bytes_of;
use crate::tree::{Tree, quote};
use crate::{Document, Op, Patch, Problem, Raw, Result, SkipReason, shape};

/// Says which part of a request the op at an index came from.
pub(crate) type Blame<'b> = &'b dyn Fn(usize, Problem) -> Problem;

pub(crate) struct Draft<'a> {
    document: &'a Document,
    shapes: IndexMap<&'a str, Staged<'a>>,
    description: Option<Patched<'a>>,
    attached: IndexMap<&'a str, usize>,
    discussion: Discussion<'a>,
    merges: Merges,
}

/// The merging that a batch has done.
struct Merges {
    budget: Budget,
    results: Vec<Merged>,
}

/// What a merge put in place of values in the `set` of the op at an index.
pub(crate) type Merged = (usize, Vec<(String, Raw)>);

enum Staged<'a> {
    Created(&'a Raw),
    Updated(Patched<'a>),
    Deleted,
}

struct Patched<'a> {
    tree: Tree<'a>,
    /// With the index of each one's op.
    patches: Vec<(usize, &'a Patch)>,
}

/// The values that patches have made.
pub(crate) struct Rewritten {
    pub shapes: Vec<(String, Raw)>,
    pub description: Option<Description>,
    pub threads: Touched,
}

impl<'a> Draft<'a> {
    pub fn over(document: &'a Document, author: Author<'a>) -> Self {
        Self {
            document,
            shapes: IndexMap::new(),
            description: None,
            attached: IndexMap::new(),
            discussion: Discussion::over(&document.threads, author),
            merges: Merges { budget: Budget::of_batch(), results: Vec::new() },
        }
    }

    /// Takes the op in, or says why it is skipped.
    pub fn stage(&mut self, index: usize, op: &'a Op) -> Result<Option<SkipReason>> {
        match op {
            Op::Create { id, .. } if self.has(id) => return Ok(Some(SkipReason::Exists)),
            Op::Update { id, .. } | Op::Delete { id } | Op::Reorder { id, .. } if !self.has(id) => {
                return Ok(Some(SkipReason::Missing));
            }
            Op::Reorder { to, .. } if to.neighbour().is_some_and(|id| !self.has(id)) => {
                return Ok(Some(SkipReason::Missing));
            }
            Op::Create { id, shape, .. } => {
                self.shapes.insert(id, Staged::Created(shape));
            }
            Op::Delete { id } => {
                self.shapes.insert(id, Staged::Deleted);
            }
            Op::Update { id, patch } => self.update(id, index, patch)?,
            Op::Document { patch } => self.describe(index, patch)?,
            Op::Attach { name, attachment, .. } => {
                // An empty list still takes a name, so it counts.
                self.attached
                    .insert(name, attachment.as_ref().map_or(0, |assets| assets.as_slice().len().max(1)));
            }
            _ => return self.discussion.stage(index, op),
        }
        Ok(None)
    }

    fn has(&self, id: &str) -> bool {
        match self.shapes.get(id) {
            Some(staged) => !matches!(staged, Staged::Deleted),
            None => self.document.shapes.get(id).is_some(),
        }
    }

    fn update(&mut self, id: &'a str, index: usize, patch: &'a Patch) -> Result<()> {
        let stored = self.document.shapes.get(id).map_or(Staged::Deleted, Staged::Created);
        let staged = self.shapes.entry(id).or_insert(stored);
        if let Staged::Created(shape) = *staged {
            *staged = Staged::Updated(Patched { tree: Tree::Unparsed(shape.get()), patches: Vec::new() });
        }
        match staged {
            Staged::Updated(patched) => patched.apply(index, patch, &mut self.merges),
            _ => Ok(()),
        }
    }

    fn describe(&mut self, index: usize, patch: &'a Patch) -> Result<()> {
        let header = &self.document.header;
        let stored = || {
            let title = (quote("title"), Some(Tree::Text(&header.title)));
            let meta = (quote("meta"), Some(Tree::Unparsed(header.meta.get())));
            Patched { tree: Tree::Object([title, meta].into()), patches: Vec::new() }
        };
        self.description.get_or_insert_with(stored).apply(index, patch, &mut self.merges)
    }

    /// Checks what the ops leave behind. A new shape was checked when its op was read.
    pub fn check(&self, blame: Blame) -> Result<()> {
        let stored = &self.document.shapes;
        let (mut count, mut bytes) = (stored.len(), stored.bytes());
        for (id, staged) in &self.shapes {
            let after = match staged {
                Staged::Created(shape) => Some(bytes_of(id, shape)),
                Staged::Updated(patched) => {
                    let shape = patched.tree.to_raw()?;
                    shape::check(&shape).map_err(|problem| patched.blame(problem, blame))?;
                    Some(bytes_of(id, &shape))
                }
                Staged::Deleted => None,
            };
            let before = stored.get(id).map(|shape| bytes_of(id, shape));
            count = count + usize::from(after.is_some()) - usize::from(before.is_some());
            bytes = bytes + after.unwrap_or(0) - before.unwrap_or(0);
        }
        limits::check("shapes in a document", count, DOCUMENT_SHAPES)?;
        limits::check("bytes in a document", bytes, DOCUMENT_BYTES)?;
        if let Some(patched) = &self.description {
            let checked = Description::read(&patched.tree).and_then(|description| description.check());
            checked.map_err(|problem| patched.blame(problem, blame))?;
        }
        self.discussion.check()?;
        self.check_attachments()
    }

    fn check_attachments(&self) -> Result<()> {
        if self.attached.is_empty() {
            return Ok(());
        }
        let stored = self.document.header.attachments.iter();
        let kept = stored.filter(|(name, _)| !self.attached.contains_key(name.as_str()));
        let counts =
            kept.map(|(_, assets)| assets.as_slice().len().max(1)).chain(self.attached.values().copied());
        limits::check("files attached to a document", counts.sum(), LIST_ENTRIES)
    }

    pub fn into_merged(self) -> Vec<Merged> {
        self.merges.results
    }

    pub fn finish(self) -> Result<Rewritten> {
        let mut shapes = Vec::new();
        for (id, staged) in self.shapes {
            if let Staged::Updated(patched) = staged {
                shapes.push((id.to_owned(), patched.tree.to_raw()?));
            }
        }
        let description = self.description.map(|patched| Description::read(&patched.tree)).transpose()?;
        Ok(Rewritten { shapes, description, threads: self.discussion.finish() })
    }
}

impl<'a> Patched<'a> {
    fn apply(&mut self, index: usize, patch: &'a Patch, merges: &mut Merges) -> Result<()> {
        self.patches.push((index, patch));
        let results = patch.apply(&mut self.tree, &mut merges.budget)?;
        merges.results.extend((!patch.from.is_empty()).then_some((index, results)));
        Ok(())
    }

    /// Turns a problem with a property into one with the last op that wrote it, or else the last op.
    fn blame(&self, mut problem: Problem, blame: Blame) -> Problem {
        let property = problem.pointer.take().unwrap_or_default();
        let mut latest_first = self.patches.iter().rev();
        match latest_first.find_map(|(index, patch)| Some((*index, patch.source_of(&property)?))) {
            Some((index, source)) => blame(index, problem.at(source)),
            None => blame(self.patches.last().map_or(0, |(index, _)| *index), problem),
        }
    }
}
