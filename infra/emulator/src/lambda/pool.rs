//! The instances of one function, and the invocations that wait for them.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::sync::oneshot;

use super::instance::Instance;
use super::outcome::{Failure, MAX_PAYLOAD_BYTES, Outcome};
use super::process::Launcher;
use super::worker::Worker;
use crate::template::Function;

/// AWS has a machine for each instance. Here they share one, so past these, invocations wait their turn.
const MAX_INSTANCES: usize = 32;
const MAX_STARTING: usize = 2;

pub struct Pool {
    pub function: &'static Function,
    launcher: &'static Launcher,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Invocation>,
    /// The last to finish is the first to be used again, since its cache is the warmest.
    idle: Vec<oneshot::Sender<Invocation>>,
    starting: usize,
    running: Vec<Arc<Instance>>,
    cold_starts: u64,
    peak_memory_of_ended: Option<u64>,
}

struct Invocation {
    event: Bytes,
    caller: oneshot::Sender<Outcome>,
}

impl Invocation {
    fn finish(self, outcome: Outcome) {
        // As on AWS, a function runs to its end even if its caller has gone.
        drop(self.caller.send(outcome));
    }
}

impl Pool {
    pub fn new(function: &'static Function, launcher: &'static Launcher) -> Self {
        Self { function, launcher, state: Mutex::default() }
    }

    pub async fn invoke(&'static self, event: Bytes) -> Outcome {
        if event.len() > MAX_PAYLOAD_BYTES {
            return Err(Failure::EventTooLarge);
        }
        let (caller, outcome) = oneshot::channel();
        self.submit(Invocation { event, caller });
        outcome.await.unwrap_or(Err(Failure::Ended))
    }

    pub fn instances(&self) -> Vec<Arc<Instance>> {
        self.state.lock().running.clone()
    }

    pub fn describe(&self) -> Value {
        let (running, cold_starts, peak_of_ended) = {
            let state = self.state.lock();
            (state.running.clone(), state.cold_starts, state.peak_memory_of_ended)
        };
        let peaks: Vec<_> = running.iter().map(|instance| (instance.pid, instance.peak_memory())).collect();
        let instances = peaks.iter().map(|(pid, peak)| json!({ "pid": pid, "peakMemoryBytes": peak }));
        json!({
            "instances": Value::from_iter(instances),
            "coldStarts": cold_starts,
            "peakMemoryBytes": peaks.iter().filter_map(|&(_, peak)| peak).chain(peak_of_ended).max(),
        })
    }

    /// The life of one instance.
    async fn live(&'static self) {
        let mut worker = match Worker::start(self.launcher, self.function).await {
            Ok(worker) => worker,
            Err(error) => return self.failed_to_start(format!("{error:#}")),
        };
        let mut next = self.enlist();
        self.started(worker.instance.clone());
        loop {
            let invocation = tokio::select! {
                biased;
                () = worker.idle() => break,
                Ok(invocation) = &mut next => invocation,
            };
            let outcome = worker.run(invocation.event.clone()).await;
            let broken = matches!(outcome, Err(Failure::Ended | Failure::TimedOut));
            // Before the caller hears, so that its next request finds this instance free.
            if !broken {
                next = self.enlist();
            }
            invocation.finish(outcome);
            if broken {
                break;
            }
        }
        next.close();
        self.retire(&worker.instance);
        if let Ok(untouched) = next.try_recv() {
            self.submit(untouched);
        }
        worker.end().await;
    }

    fn submit(&'static self, mut invocation: Invocation) {
        let mut state = self.state.lock();
        while let Some(idle) = state.idle.pop() {
            match idle.send(invocation) {
                Ok(()) => return,
                Err(unsent) => invocation = unsent,
            }
        }
        state.waiting.push_back(invocation);
        self.grow(&mut state);
    }

    /// Says that an instance is free. Its next invocation comes through the channel.
    fn enlist(&self) -> oneshot::Receiver<Invocation> {
        let (idle, next) = oneshot::channel();
        let mut state = self.state.lock();
        match state.waiting.pop_front() {
            Some(invocation) => drop(idle.send(invocation)),
            None => state.idle.push(idle),
        }
        next
    }

    fn started(&'static self, instance: Arc<Instance>) {
        let mut state = self.state.lock();
        state.starting -= 1;
        state.cold_starts += 1;
        state.running.push(instance);
        self.grow(&mut state);
    }

    /// Each failed start costs one invocation, so that a broken function is not started for ever.
    fn failed_to_start(&'static self, why: String) {
        tracing::error!(function = self.function.name, why, "a function did not start");
        let mut state = self.state.lock();
        state.starting -= 1;
        if let Some(invocation) = state.waiting.pop_front() {
            invocation.finish(Err(Failure::CannotStart(why)));
        }
        self.grow(&mut state);
    }

    fn retire(&'static self, instance: &Instance) {
        let peak_memory = instance.peak_memory();
        let mut state = self.state.lock();
        state.peak_memory_of_ended = state.peak_memory_of_ended.max(peak_memory);
        state.running.retain(|running| running.pid != instance.pid);
        state.idle.retain(|idle| !idle.is_closed());
        self.grow(&mut state);
    }

    fn grow(&'static self, state: &mut State) {
        let room = MAX_INSTANCES.saturating_sub(state.running.len());
        while state.starting < state.waiting.len().min(MAX_STARTING).min(room) {
            state.starting += 1;
            tokio::spawn(self.live());
        }
    }
}
