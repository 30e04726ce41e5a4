mod erasing;
mod fuzz;
mod generate;
mod merging;
mod properties;
mod saving;
mod vectors;

use std::time::Duration;

use serde_json::Value;

use crate::{
    Batch, Caller, Change, Content, Credential, Decision, Document, Origin, Result, Save, ShapeMap, Timestamp,
};

const NOW: Timestamp = Timestamp::EPOCH;

fn alice() -> Caller {
    Caller::new("a".repeat(32), Some("Alice".into()), Credential::Key { id: "key".into() })
}

/// A document and its log.
#[derive(Clone)]
struct History {
    document: Document,
    log: Vec<Change>,
}

impl History {
    fn of(content: &Content) -> Self {
        let mut history = Self { document: Document::new("drawing"), log: Vec::new() };
        history.take(Decision::Write(content.first_edit(&history.document, &alice()).unwrap()));
        history
    }

    fn with_shapes(shapes: &Value) -> Self {
        Self::of(&Content { shapes: map(shapes), ..Content::default() })
    }

    /// Changes are a day apart, so that receipts also expire.
    fn take(&mut self, decision: Decision) {
        if let Decision::Write(edit) = decision {
            let at = self.document.updated_at + Duration::from_secs(24 * 60 * 60);
            let change = Change { version: self.document.version + 1, at, edit };
            self.document.apply(&change).unwrap();
            self.log.push(change);
        }
    }

    fn decide(&self, ops: &Value, origin: Origin) -> Result<Decision> {
        Batch::read(&ops.to_string(), origin, None)?.decide(&self.document, &alice(), NOW)
    }

    fn change(&mut self, ops: &Value) {
        self.take(self.decide(ops, Origin::default()).unwrap());
    }

    fn save(&mut self, base: Option<&Document>, shapes: &Value) {
        let save = Save::new(map(shapes), Origin::default(), "").unwrap();
        self.take(save.decide(&self.document, base, &alice(), NOW).unwrap());
    }

    fn shapes(&self) -> Value {
        serde_json::to_value(self.document.shapes.as_map()).unwrap()
    }
}

fn map(shapes: &Value) -> ShapeMap {
    ShapeMap::read(&shapes.to_string()).unwrap()
}
