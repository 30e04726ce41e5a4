//! Decides what a client's batch of ops does to a document.

use crate::comments::Author;
use crate::draft::{Blame, Draft};
use crate::op_reader::{self, in_op};
use crate::{Caller, Code, Document, Edit, Op, Problem, Result, Role, SkipReason, Skipped, Timestamp, id};

#[derive(Debug, PartialEq)]
pub enum Decision {
    /// Append this to the log.
    Write(Edit),
    /// There is nothing to write.
    Unchanged { skipped: Vec<Skipped> },
    /// The client's last mutation again, which took this version.
    Repeated { version: u64 },
}

impl Decision {
    pub const NOTHING: Self = Self::Unchanged { skipped: Vec::new() };
}

/// Which client a write comes from, and its number there.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    client_id: Option<String>,
    mutation_id: Option<u64>,
}

impl Origin {
    pub fn new(client_id: Option<String>, mutation_id: Option<u64>) -> Result<Self> {
        match (&client_id, mutation_id) {
            (Some(client), _) => id::check_name(client),
            (None, Some(_)) => Err(Problem::invalid("a mutationId needs a clientId")),
            (None, None) => Ok(()),
        }
        .map_err(|problem| problem.at("/clientId"))?;
        Ok(Self { client_id, mutation_id })
    }

    /// What to answer, if this mutation was applied before.
    pub fn repeat(&self, document: &Document, caller: &Caller) -> Option<Decision> {
        let last = document.receipts.last(&caller.id, self.client_id.as_ref()?)?;
        match self.mutation_id? {
            mutation if mutation == last.mutation => Some(Decision::Repeated { version: last.version }),
            mutation => (mutation < last.mutation).then_some(Decision::NOTHING),
        }
    }

    pub(crate) fn is_numbered(&self) -> bool {
        self.mutation_id.is_some()
    }

    pub(crate) fn sign(&self, edit: Edit) -> Edit {
        Edit { client_id: self.client_id.clone(), mutation_id: self.mutation_id, ..edit }
    }
}

#[derive(Debug)]
pub struct Batch {
    pub ops: Vec<Op>,
    pub origin: Origin,
    pub if_version: Option<u64>,
}

impl Batch {
    /// `ops` is the JSON of a list.
    pub fn read(ops: &str, origin: Origin, if_version: Option<u64>) -> Result<Self> {
        Ok(Self { ops: op_reader::read_all(ops)?, origin, if_version })
    }

    /// The ops that a route made of one request, whose body has the same fields as they do.
    pub fn of(ops: Vec<Op>, origin: Origin) -> Result<Self> {
        ops.iter().try_for_each(op_reader::check)?;
        Ok(Self { ops, origin, if_version: None })
    }

    fn needed_role(&self) -> Role {
        let only_comments = !self.ops.is_empty() && self.ops.iter().all(|op| op.thread().is_some());
        if only_comments { Role::Commenter } else { Role::Editor }
    }

    pub fn decide(&self, document: &Document, caller: &Caller, now: Timestamp) -> Result<Decision> {
        let role = document.authorize(caller, self.needed_role(), now)?;
        if let Some(repeat) = self.origin.repeat(document, caller) {
            return Ok(repeat);
        }
        if let Some(expected) = self.if_version.filter(|&expected| expected != document.version) {
            let detail = format!("the document is at version {}, not {expected}", document.version);
            return Err(Problem::new(Code::VERSION_CONFLICT, detail));
        }
        let (ops, skipped) = try_out(document, Author::asking(caller, role), self.ops.clone(), &in_op)?;
        // A numbered batch is recorded even when it does nothing, or its repeat might do something.
        if ops.is_empty() && !self.origin.is_numbered() {
            return Ok(Decision::Unchanged { skipped });
        }
        Ok(Decision::Write(self.origin.sign(Edit { skipped, ..Edit::by(caller, ops) })))
    }

    /// For a batch that stands for one request: nothing is skipped, and no problem points into `ops`.
    pub fn decide_whole(
        &self,
        document: &Document,
        caller: &Caller,
        now: Timestamp,
        refusal: fn(SkipReason) -> Problem,
    ) -> Result<Decision> {
        let decision = self.decide(document, caller, now).map_err(|mut problem| {
            problem.pointer = None;
            problem
        })?;
        match &decision {
            Decision::Write(Edit { skipped, .. }) | Decision::Unchanged { skipped }
                if !skipped.is_empty() =>
            {
                Err(refusal(skipped[0].reason))
            }
            _ => Ok(decision),
        }
    }
}

/// Checks that the document would be valid after `ops`, and gives them as the log would hold them,
/// and those that would be skipped.
fn try_out(
    document: &Document,
    author: Author,
    mut ops: Vec<Op>,
    blame: Blame,
) -> Result<(Vec<Op>, Vec<Skipped>)> {
    let mut draft = Draft::over(document, author);
    let mut skipped = Vec::new();
    for (index, op) in ops.iter().enumerate() {
        if let Some(reason) = draft.stage(index, op).map_err(|problem| blame(index, problem))? {
            skipped.push(Skipped { index, reason });
        }
    }
    draft.check(blame)?;
    for (index, results) in draft.into_merged() {
        if let Op::Update { patch, .. } | Op::Document { patch } = &mut ops[index] {
            patch.set.extend(results);
            patch.from = Default::default();
        }
    }
    let is_applied = |index: &usize| skipped.binary_search_by_key(index, |skip| skip.index).is_err();
    let applied =
        ops.into_iter().enumerate().filter(|(index, _)| is_applied(index)).map(|(_, op)| op).collect();
    Ok((applied, skipped))
}

/// The edit made of ops that the server derived from a request, where no op's index would mean anything.
pub(crate) fn derived(document: &Document, caller: &Caller, ops: Vec<Op>) -> Result<Edit> {
    let without_index = |_, mut problem: Problem| {
        problem.pointer = problem.pointer.and_then(|pointer| pointer.strip_prefix("/set").map(str::to_owned));
        problem
    };
    let (ops, skipped) = try_out(document, Author::asking(caller, Role::Editor), ops, &without_index)?;
    match skipped.first() {
        Some(skip) => Err(Problem::internal(format!("derived op {} does not apply", skip.index))),
        None => Ok(Edit::by(caller, ops)),
    }
}

impl From<Edit> for Decision {
    fn from(edit: Edit) -> Self {
        if edit.ops.is_empty() { Self::NOTHING } else { Self::Write(edit) }
    }
}
