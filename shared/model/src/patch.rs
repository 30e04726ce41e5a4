//! The `set` and `unset` of an op.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::limits::{self, SHAPE_BYTES, SHAPE_DEPTH};
use crate::merge::{self, Budget};
use crate::tree::Tree;
use crate::{Problem, Raw, Result, json};

/// A key that starts with `/` is a JSON Pointer. `set` is applied in order, and then `unset`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Patch {
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub set: IndexMap<String, Raw>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unset: Vec<String>,
    /// For keys of `set`, the value that the writer started from. If another is stored by now, a string or
    /// a list is merged three ways. The log holds the result in `set`, and no `from`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub from: IndexMap<String, Raw>,
}

impl Patch {
    pub(crate) fn is_empty(&self) -> bool {
        self.set.is_empty() && self.unset.is_empty()
    }

    /// What can be checked without the value that it will be applied to.
    pub(crate) fn check(&self) -> Result<()> {
        for (key, value) in &self.set {
            check_assignment(key, value).map_err(|problem| problem.at(set_pointer(key)))?;
        }
        for (key, value) in &self.from {
            let stray = || Problem::invalid("\"from\" has only keys that \"set\" has, spelt the same");
            let checked =
                if self.set.contains_key(key) { check_assignment(key, value) } else { Err(stray()) };
            checked.map_err(|problem| problem.at(format!("/from{}", json::pointer(key))))?;
        }
        for (index, key) in self.unset.iter().enumerate() {
            path(key).map_err(|problem| problem.at(format!("/unset/{index}")))?;
        }
        Ok(())
    }

    /// Gives the values that a merge put in place of those in `set`.
    pub(crate) fn apply<'a>(
        &'a self,
        tree: &mut Tree<'a>,
        budget: &mut Budget,
    ) -> Result<Vec<(String, Raw)>> {
        let mut merged = Vec::new();
        for (key, value) in &self.set {
            let result =
                self.assign(key, value, tree, budget).map_err(|problem| problem.at(set_pointer(key)))?;
            merged.extend(result.map(|result| (key.clone(), result)));
        }
        self.unset.iter().try_for_each(|key| tree.unset(&path(key)?))?;
        Ok(merged)
    }

    fn assign<'a>(
        &self,
        key: &str,
        value: &'a Raw,
        tree: &mut Tree<'a>,
        budget: &mut Budget,
    ) -> Result<Option<Raw>> {
        let slot = tree.slot(&path(key)?)?;
        let merged = match self.from.get(key).and_then(|base| Some((base, slot.leaf()?))) {
            Some((base, stored)) => merge::values(base.get(), &stored, value.get(), budget)?,
            None => None,
        };
        merged.iter().try_for_each(|merged| {
            limits::check("bytes in a merged value", merged.get().len(), SHAPE_BYTES)
        })?;
        *slot = merged.clone().map_or(Tree::Unparsed(value.get()), Tree::Merged);
        Ok(merged)
    }

    /// Where this patch writes the property that `pointer` names, as a pointer into the op.
    pub(crate) fn source_of(&self, pointer: &str) -> Option<String> {
        let writes = |key: &String| path(key).is_ok_and(|path| json::pointer(&path[0]) == pointer);
        let unset = self.unset.iter().position(writes).map(|index| format!("/unset/{index}"));
        unset.or_else(|| self.set.keys().rfind(|key| writes(key)).map(|key| set_pointer(key)))
    }
}

fn set_pointer(key: &str) -> String {
    format!("/set{}", json::pointer(key))
}

fn check_assignment(key: &str, value: &Raw) -> Result<()> {
    limits::check("bytes in a value", value.get().len(), SHAPE_BYTES)?;
    limits::check("levels of nesting", path(key)?.len() + json::depth(value.get()), SHAPE_DEPTH)?;
    json::check_finite(value.get())
}

/// The names that `key` leads through; at least one.
pub(crate) fn path(key: &str) -> Result<Vec<String>> {
    let Some(pointer) = key.strip_prefix('/') else { return Ok(vec![key.to_owned()]) };
    limits::check("levels of nesting", pointer.split('/').count(), SHAPE_DEPTH)?;
    if !pointer.split('~').skip(1).all(|escape| escape.starts_with(['0', '1'])) {
        return Err(Problem::invalid("in a JSON Pointer, ~ is written ~0 and / is written ~1"));
    }
    Ok(pointer.split('/').map(|name| name.replace("~1", "/").replace("~0", "~")).collect())
}

/// The key that leads through `path`.
pub(crate) fn key(path: &[String]) -> String {
    match path {
        [name] if !name.starts_with('/') => name.clone(),
        _ => path.iter().map(|name| json::pointer(name)).collect(),
    }
}
