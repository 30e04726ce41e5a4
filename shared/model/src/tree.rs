//! A JSON value that is parsed only as far as an edit reaches into it.

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Problem, Raw, Result};

/// A key with its quotes, in one spelling. It stays JSON text because a key may hold half a
/// surrogate pair, which a Rust string cannot.
pub(crate) type Key<'a> = Cow<'a, str>;

pub(crate) fn quote(name: &str) -> Key<'static> {
    serde_json::Value::from(name).to_string().into()
}

/// The text of a JSON string, unless it is something else or holds half a surrogate pair.
pub(crate) fn unquote(json: &str) -> Option<Cow<'_, str>> {
    let inner = json.strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') { serde_json::from_str(json).ok().map(Cow::Owned) } else { Some(inner.into()) }
}

pub(crate) fn is_object(json: &str) -> bool {
    json.starts_with('{')
}

/// The members of an object, each value unparsed. Of a repeated key the last counts, as in JavaScript.
pub(crate) fn members(object: &str) -> Result<IndexMap<Key<'_>, &str>> {
    serde_json::Deserializer::from_str(object).deserialize_map(Members).map_err(Problem::internal)
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = IndexMap<Key<'a>, &'a str>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let mut members = IndexMap::with_capacity(14);
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            let key = match unquote(key.get()) {
                Some(Cow::Owned(unescaped)) => quote(&unescaped),
                _ => key.get().into(),
            };
            members.insert(key, value.get());
        }
        Ok(members)
    }
}

pub(crate) enum Tree<'a> {
    Unparsed(&'a str),
    /// A string that is not yet written as JSON.
    Text(&'a str),
    /// A string or a list that a merge made.
    Merged(Raw),
    /// A removed member stays as `None`, since closing the gap would take time for each removal.
    Object(IndexMap<Key<'a>, Option<Tree<'a>>>),
}

impl<'a> Tree<'a> {
    /// The value at `path`. One that is missing is made as null, and so are its parents as objects.
    pub fn slot(&mut self, path: &[String]) -> Result<&mut Self> {
        let Some((name, rest)) = path.split_first() else { return Ok(self) };
        if matches!(self, Self::Unparsed("null")) {
            *self = Self::Object(IndexMap::new());
        }
        let members = self.open()?.ok_or_else(|| {
            Problem::invalid(format!("{name:?} cannot be set inside a value that is not an object"))
        })?;
        members.entry(quote(name)).or_default().get_or_insert(Self::Unparsed("null")).slot(rest)
    }

    /// Its JSON, unless it is an object that an edit has reached into.
    pub fn leaf(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Unparsed(json) => Some(Cow::Borrowed(json)),
            Self::Text(text) => Some(quote(text)),
            Self::Merged(value) => Some(value.get().into()),
            Self::Object(_) => None,
        }
    }

    pub fn unset(&mut self, path: &[String]) -> Result<()> {
        let Some((name, rest)) = path.split_first() else { return Ok(()) };
        match self.open()?.and_then(|members| members.get_mut(&quote(name))) {
            Some(member) if rest.is_empty() => *member = None,
            Some(Some(child)) => child.unset(rest)?,
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self) -> Result<Option<&mut IndexMap<Key<'a>, Option<Self>>>> {
        if let Self::Unparsed(json) = *self
            && is_object(json)
        {
            let unparsed = members(json)?.into_iter().map(|(key, value)| (key, Some(Self::Unparsed(value))));
            *self = Self::Object(unparsed.collect());
        }
        Ok(match self {
            Self::Object(members) => Some(members),
            _ => None,
        })
    }

    pub fn to_raw(&self) -> Result<Raw> {
        let mut json = String::new();
        self.write(&mut json);
        Raw::from_compact(json)
    }

    fn write(&self, json: &mut String) {
        let Self::Object(members) = self else { return json.extend(self.leaf()) };
        let members = members.iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
        json.push('{');
        for (index, (key, value)) in members.enumerate() {
            json.extend([if index == 0 { "" } else { "," }, key, ":"]);
            value.write(json);
        }
        json.push('}');
    }
}
