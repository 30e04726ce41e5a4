//! Drives one instance: starts its process, hands it invocations, and ends it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use axum::extract::DefaultBodyLimit;
use axum::middleware;
use bytes::Bytes;
use tokio::process::{Child, ChildStdin};
use tokio::sync::{Mutex, Notify, mpsc};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::instance::Instance;
use super::outcome::{Failure, Outcome};
use super::process::Launcher;
use super::runtime_api;
use crate::server::{self, loopback_only};
use crate::template::Function;
use crate::usage::Meter;

const IDLE_LIFETIME: Duration = Duration::from_secs(10 * 60);

/// The side of an instance that only its own task holds.
pub struct Worker {
    pub instance: Arc<Instance>,
    meter: &'static Meter,
    child: Child,
    events: mpsc::UnboundedSender<Bytes>,
    outcomes: mpsc::UnboundedReceiver<Outcome>,
    /// The child exits when this closes.
    _lifeline: Option<ChildStdin>,
}

impl Worker {
    pub async fn start(launcher: &'static Launcher, function: &'static Function) -> Result<Self> {
        // A port for each instance tells us which one makes a call.
        let listener = server::listen(0)?;
        let mut child = launcher.spawn(function, listener.local_addr()?).await?;
        let (events, event_receiver) = mpsc::unbounded_channel();
        let (outcome_sender, outcomes) = mpsc::unbounded_channel();
        let instance = Arc::new(Instance {
            function,
            pid: child.id().unwrap_or_default(),
            events: Mutex::new(event_receiver),
            outcomes: outcome_sender,
            polled: Notify::new(),
            doomed: CancellationToken::new(),
            ended: CancellationToken::new(),
        });
        let routes =
            runtime_api::router(instance.clone()).merge(launcher.surroundings.services(instance.clone()));
        let routes = routes.layer(DefaultBodyLimit::disable()).layer(middleware::from_fn(loopback_only));
        let serving = server::serve(listener, routes);
        tokio::spawn(instance.ended.clone().run_until_cancelled_owned(serving));

        let meter = &launcher.instruments.meter;
        let mut worker = Self { _lifeline: child.stdin.take(), instance, meter, child, events, outcomes };
        tokio::select! {
            () = worker.instance.polled.notified() => {}
            failure = ending(&mut worker.child, &worker.instance, function.timeout) => bail!("{failure}"),
        }
        Ok(worker)
    }

    /// Resolves when an instance that has nothing to do has to end.
    pub async fn idle(&mut self) {
        ending(&mut self.child, &self.instance, IDLE_LIFETIME).await;
    }

    pub async fn end(mut self) {
        self.instance.doomed.cancel();
        if let Err(error) = self.child.kill().await {
            tracing::warn!(self.instance.pid, %error, "cannot end a function's process");
        }
    }

    pub async fn run(&mut self, event: Bytes) -> Outcome {
        let function = self.instance.function;
        self.meter.record(|usage| {
            usage.invocations += 1;
            usage.of(&function.name).invocations += 1;
        });
        let began = Instant::now();
        self.events.send(event).map_err(|_| Failure::Ended)?;
        let outcome = tokio::select! {
            biased;
            Some(outcome) = self.outcomes.recv() => outcome,
            failure = ending(&mut self.child, &self.instance, function.timeout) => Err(failure),
        };
        self.meter.record(|usage| {
            let usage = usage.of(&function.name);
            usage.duration_ms += began.elapsed().as_secs_f64() * 1000.0;
            usage.errors += u64::from(outcome.is_err());
        });
        if let Err(failure) = &outcome {
            tracing::warn!(function = function.name, %failure, "an invocation failed");
        }
        outcome
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.instance.ended.cancel();
    }
}

/// Resolves when the instance has to end: it has exited, is to be killed, or has used up `patience`.
async fn ending(child: &mut Child, instance: &Instance, patience: Duration) -> Failure {
    tokio::select! {
        status = child.wait() => {
            tracing::warn!(function = instance.function.name, ?status, "a function's process ended by itself");
            Failure::Ended
        }
        () = instance.doomed.cancelled() => Failure::Ended,
        () = sleep(patience) => Failure::TimedOut,
    }
}
