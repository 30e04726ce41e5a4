//! The patch that carries one writer's edits of an object over to its current state.

use std::borrow::Cow;

use indexmap::IndexMap;
use serde_json::value::RawValue;

use crate::tree::{self, Key, is_object, unquote};
use crate::{Patch, Problem, Raw, Result, patch};

/// One value as the writer first saw it, as they left it, and as it is now.
#[derive(Clone, Copy)]
struct Sides<'a> {
    base: Option<&'a str>,
    mine: Option<&'a str>,
    current: Option<&'a str>,
}

/// The properties whose texts and lists merge, each as the names that lead to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Merging<'a> {
    pub paths: &'a [Vec<String>],
    /// Whether a value that equals the stored one is another person's same insertion, and not a repeat.
    pub counts_twice: bool,
}

/// The patch that makes `to` of `from`.
pub(crate) fn between(from: &Raw, to: &Raw) -> Result<Patch> {
    three_way(from, to, from, Merging::default())
}

/// The patch that does to `current` what turned `base` into `mine`, and leaves the rest alone.
pub(crate) fn three_way(base: &Raw, mine: &Raw, current: &Raw, merging: Merging) -> Result<Patch> {
    let mut walk = Walk { merging, path: Vec::new(), patch: Patch::default() };
    let sides = Sides { base: Some(base.get()), mine: Some(mine.get()), current: Some(current.get()) };
    if base != mine && !walk.descend(sides)? {
        return Err(Problem::invalid("the name of a changed property holds half of a surrogate pair"));
    }
    Ok(walk.patch)
}

struct Walk<'a> {
    merging: Merging<'a>,
    path: Vec<String>,
    patch: Patch,
}

impl Walk<'_> {
    /// Carries each changed member over. False if one of them has a name that no pointer can spell.
    fn descend(&mut self, sides: Sides) -> Result<bool> {
        let (base, mine, current) = (members(sides.base)?, members(sides.mine)?, members(sides.current)?);
        let mut changed = Vec::new();
        for key in mine.keys().chain(base.keys().filter(|key| !mine.contains_key(*key))) {
            let [base, mine, current] = [&base, &mine, &current].map(|side| side.get(key).copied());
            match unquote(key) {
                _ if same(base, mine) => {}
                Some(name) => changed.push((name.into_owned(), Sides { base, mine, current })),
                None if same(mine, current) => {}
                None => return Ok(false),
            }
        }
        for (name, sides) in changed {
            self.path.push(name);
            self.carry(sides)?;
            self.path.pop();
        }
        Ok(true)
    }

    fn carry(&mut self, sides: Sides) -> Result<()> {
        let Sides { base, mine, current } = sides;
        let is_stored = same(mine, current);
        let leads_to_merge = self.merging.paths.iter().any(|path| path.starts_with(&self.path));
        if is_stored && !(self.merging.counts_twice && leads_to_merge) {
            return Ok(());
        }
        // Inside an object that others have also changed, only the members that this writer changed are written.
        let has_members = current.is_some_and(is_object)
            && mine.is_none_or(is_object)
            && (base.is_some_and(is_object) || mine.is_some())
            && (mine.is_some() || !same(base, current));
        let start = self.start_of_merge(sides);
        if (has_members && self.descend(sides)?) || (is_stored && start.is_none()) {
            return Ok(());
        }
        let key = patch::key(&self.path);
        if let Some(start) = start {
            self.patch.from.insert(key.clone(), Raw::from_compact(start.to_owned())?);
        }
        match mine {
            Some(value) => drop(self.patch.set.insert(key, Raw::from_compact(value.to_owned())?)),
            None => self.patch.unset.push(key),
        }
        Ok(())
    }

    /// The `from` of a text or a list that merges. One that the base lacks started empty.
    fn start_of_merge<'s>(&self, sides: Sides<'s>) -> Option<&'s str> {
        let empty = match sides.mine?.bytes().next()? {
            b'"' => r#""""#,
            b'[' => "[]",
            _ => return None,
        };
        self.merging
            .paths
            .contains(&self.path)
            .then(|| sides.base.filter(|base| *base != "null").unwrap_or(empty))
    }
}

fn members(value: Option<&str>) -> Result<IndexMap<Key<'_>, &str>> {
    value.filter(|value| is_object(value)).map_or_else(|| Ok(IndexMap::new()), tree::members)
}

fn same(one: Option<&str>, other: Option<&str>) -> bool {
    one.zip(other).map_or(one == other, |(one, other)| equal(one, other))
}

/// Whether two texts mean the same. An editor that reads `20.0` writes `20`, and has changed nothing.
pub(crate) fn equal(one: &str, other: &str) -> bool {
    if one == other {
        return true;
    }
    match (one.bytes().next(), other.bytes().next()) {
        (Some(b'{'), Some(b'{')) => {
            tree::members(one).ok().zip(tree::members(other).ok()).is_some_and(|(one, other)| {
                one.len() == other.len()
                    && one.iter().all(|(key, value)| same(Some(value), other.get(key).copied()))
            })
        }
        (Some(b'['), Some(b'[')) => items(one).zip(items(other)).is_some_and(|(one, other)| {
            one.len() == other.len()
                && one.iter().zip(other).all(|(one, other)| equal(one.get(), other.get()))
        }),
        (Some(b'"'), Some(b'"')) => unquote(one).is_some_and(|text| Some(text) == unquote(other)),
        // Two long integers may differ beyond what a float holds.
        _ if !one.contains(['.', 'e', 'E']) && !other.contains(['.', 'e', 'E']) => false,
        _ => one.parse::<f64>().is_ok_and(|number| number.is_finite() && other.parse() == Ok(number)),
    }
}

fn items(array: &str) -> Option<Vec<&RawValue>> {
    serde_json::from_str(array).ok()
}

/// One spelling for the texts that mean the same.
pub(crate) fn canonical(json: &str) -> Cow<'_, str> {
    let respelt = match json.bytes().next() {
        Some(b'{') => tree::members(json).ok().map(|mut members| {
            members.sort_unstable_keys();
            let members: Vec<_> =
                members.iter().map(|(key, value)| [key, ":", &canonical(value)].concat()).collect();
            format!("{{{}}}", members.join(","))
        }),
        // Whole numbers have one spelling, and long lists of points are made of them.
        Some(b'[') if json.bytes().all(|byte| byte.is_ascii_digit() || b"[],-".contains(&byte)) => None,
        Some(b'[') => items(json).map(|items| {
            format!("[{}]", items.iter().map(|item| canonical(item.get())).collect::<Vec<_>>().join(","))
        }),
        Some(b'"') if json.contains('\\') => unquote(json).map(|text| tree::quote(&text).into_owned()),
        // Two long integers may differ beyond what a float holds.
        Some(b'-' | b'0'..=b'9') if json.contains(['.', 'e', 'E']) => json.parse().ok().map(respelt_number),
        _ => None,
    };
    respelt.map_or(Cow::Borrowed(json), Cow::Owned)
}

/// A whole number is spelt as an integer, unless that would take hundreds of digits.
fn respelt_number(number: f64) -> String {
    if number.fract() == 0.0 && number.abs() < 1e21 { number.to_string() } else { format!("{number:e}") }
}
