//! Failures to inject. The stack's services ask here; the functions know nothing of it.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::sync::Notify;

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "camelCase")]
pub enum Fault {
    ThrottleStore,
    FailStore,
    FailReads,
    FailWrites,
    ConflictTransaction,
    LoseWriteReply,
    KillAfterWrite,
    KillAtStoreCall,
    FreezeAtStoreCall,
    IgnoreConditions,
    DropSocketMessage,
    DoubleSocketMessage,
    ReorderSocketMessage,
    MuteDisconnect,
    DropStreamRecord,
    DoubleStreamRecord,
    ReorderStreamRecord,
    GarbleStreamRecord,
    PauseStream,
    FailEventEntry,
    DropAsyncInvoke,
    FailSocketPost,
    SilenceSocket,
}

/// A moment at which a fault could strike.
#[derive(Default, Clone, Copy)]
pub struct Occasion<'a> {
    pub function: &'a str,
    pub operation: &'a str,
    /// Partition keys, or the type of a message or an event.
    pub subjects: &'a [String],
}

/// How a fault strikes. Each kind uses what it needs.
pub struct Strike {
    pub duration: Duration,
    /// Whether the store call has taken effect by then.
    pub after_call: bool,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Rule {
    probability: Option<f64>,
    count: Option<u64>,
    skip: u64,
    prefix: Option<String>,
    function: Option<String>,
    operation: Option<String>,
    ms: Option<u32>,
    after_call: Option<bool>,
    #[serde(skip)]
    random: fastrand::Rng,
    #[serde(skip)]
    fired: u64,
}

#[derive(Default)]
pub struct Faults {
    rules: Mutex<BTreeMap<Fault, Rule>>,
    pub replaced: Notify,
}

impl Faults {
    /// Takes the body of `POST /dev/faults`. If any of it is wrong, nothing changes.
    pub fn replace(&self, mut body: Map<String, Value>) -> Result<()> {
        let seed = body.remove("seed").map_or(Some(0), |seed| seed.as_u64());
        let seed = seed.context("seed must be a whole number")?;
        let mut rules = BTreeMap::new();
        for (name, value) in body {
            let fault = Fault::deserialize(Value::from(name.as_str()))?;
            rules.insert(fault, Rule::parse(fault, value, seed).context(name)?);
        }
        *self.rules.lock() = rules;
        self.replaced.notify_waiters();
        Ok(())
    }

    pub fn fired(&self) -> BTreeMap<Fault, u64> {
        self.rules.lock().iter().map(|(&fault, rule)| (fault, rule.fired)).collect()
    }

    /// Lets the hot path skip the work of describing an occasion.
    pub fn any(&self) -> bool {
        !self.rules.lock().is_empty()
    }

    pub fn strike(&self, fault: Fault, occasion: Occasion) -> Option<Strike> {
        self.rules.lock().get_mut(&fault)?.strike(occasion)
    }

    pub fn strikes(&self, fault: Fault, occasion: Occasion) -> bool {
        self.strike(fault, occasion).is_some()
    }
}

impl Rule {
    fn parse(fault: Fault, value: Value, seed: u64) -> Result<Self> {
        let mut rule = match value {
            Value::Bool(always) => Self { count: (!always).then_some(0), ..Self::default() },
            Value::Number(count) if count.is_u64() => Self { count: count.as_u64(), ..Self::default() },
            Value::Number(probability) => Self { probability: probability.as_f64(), ..Self::default() },
            Value::String(prefix) => Self { prefix: Some(prefix), ..Self::default() },
            Value::Object(_) => Self::deserialize(value)?,
            _ => bail!("a rule is true, a count, a probability, a prefix or an object"),
        };
        ensure!((0.0..=1.0).contains(&rule.probability.unwrap_or(1.0)), "a probability is from 0 to 1");
        if matches!(fault, Fault::KillAfterWrite | Fault::IgnoreConditions) {
            rule.prefix.get_or_insert_with(|| "log#".to_owned());
        }
        // Each rule has its own sequence, so adding one does not change when the others strike.
        rule.random = fastrand::Rng::with_seed(seed.rotate_left(8) ^ fault as u64);
        Ok(rule)
    }

    fn strike(&mut self, occasion: Occasion) -> Option<Strike> {
        if !self.covers(occasion) || self.count.is_some_and(|count| self.fired >= count) {
            return None;
        }
        if self.skip > 0 {
            self.skip -= 1;
            return None;
        }
        if self.probability.is_some_and(|probability| self.random.f64() >= probability) {
            return None;
        }
        self.fired += 1;
        let ms = self.ms.unwrap_or_else(|| self.random.u32(50..500));
        let after_call = self.after_call.unwrap_or_else(|| self.random.bool());
        Some(Strike { duration: Duration::from_millis(ms.into()), after_call })
    }

    fn covers(&self, occasion: Occasion) -> bool {
        let begins_a_subject =
            |prefix: &str| occasion.subjects.iter().any(|subject| subject.starts_with(prefix));
        self.function.as_deref().is_none_or(|function| function == occasion.function)
            && self.operation.as_deref().is_none_or(|operation| operation == occasion.operation)
            && self.prefix.as_deref().is_none_or(begins_a_subject)
    }
}
