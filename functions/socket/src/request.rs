//! What a client says on a socket.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::value::RawValue;
use shapesync_model::{Problem, Raw, Result, id, json};

/// What any message has. It is read leniently, so that an error can say which message it is about.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Envelope<'a> {
    #[serde(borrow)]
    r#type: Option<&'a RawValue>,
    #[serde(borrow)]
    document: Option<&'a RawValue>,
    #[serde(borrow)]
    mutation_id: Option<&'a RawValue>,
}

impl Envelope<'_> {
    pub fn kind(&self) -> Option<String> {
        json::parse(self.r#type?.get()).ok()
    }

    pub fn document(&self) -> Result<String> {
        let named = self.document.and_then(|document| json::parse::<String>(document.get()).ok());
        let document =
            named.ok_or_else(|| Problem::invalid("this message needs \"document\"").at("/document"))?;
        id::check(&document).map(|()| document).map_err(|problem| problem.at("/document"))
    }

    pub fn mutation_id(&self) -> Option<u64> {
        self.mutation_id?.get().parse().ok()
    }
}

#[derive(Deserialize)]
pub struct Subscribe {
    pub token: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Change<'a> {
    #[serde(borrow)]
    pub ops: &'a RawValue,
    pub client_id: Option<String>,
    pub mutation_id: Option<u64>,
    pub if_version: Option<u64>,
    pub seen: Option<u64>,
    pub token: Option<String>,
}

#[derive(Deserialize)]
pub struct Presence {
    pub state: Option<Raw>,
    /// The peers that are to get it. By default, all.
    pub to: Option<HashSet<String>>,
}

#[derive(Deserialize)]
pub struct Signal {
    pub to: String,
    pub data: Raw,
}
