//! One running instance of a function, as the rest of the stack sees it.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use rustix::process::{Pid, Signal};
use tokio::sync::{Mutex, Notify, mpsc};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::outcome::Outcome;
use crate::template::Function;

pub struct Instance {
    pub function: &'static Function,
    pub pid: u32,
    pub(super) events: Mutex<mpsc::UnboundedReceiver<Bytes>>,
    pub(super) outcomes: mpsc::UnboundedSender<Outcome>,
    pub(super) polled: Notify,
    pub(super) doomed: CancellationToken,
    pub(super) ended: CancellationToken,
}

impl Instance {
    pub async fn kill(&self) {
        self.doomed.cancel();
        self.ended.cancelled().await;
    }

    /// Stops the whole process and its timers for a while, or until `early_thaw` is notified.
    pub async fn freeze(self: Arc<Self>, duration: Duration, early_thaw: &'static Notify) {
        let thawed_early = early_thaw.notified();
        self.signal(Signal::STOP);
        // A task of its own, so that the process thaws even if the caller is dropped.
        let thaw = tokio::spawn(async move {
            tokio::select! {
                () = sleep(duration) => {}
                () = thawed_early => {}
            }
            self.signal(Signal::CONT);
        });
        drop(thaw.await);
    }

    /// The most resident memory that the process has had. Only Linux tells.
    pub fn peak_memory(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid)).ok()?;
        let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
        Some(kilobytes.trim().parse::<u64>().ok()? * 1024)
    }

    fn signal(&self, signal: Signal) {
        // Once it has ended, its id may be another process's.
        if !self.doomed.is_cancelled()
            && let Some(process) = i32::try_from(self.pid).ok().and_then(Pid::from_raw)
            && let Err(error) = rustix::process::kill_process(process, signal)
        {
            tracing::warn!(self.pid, %error, "cannot signal a function's process");
        }
    }
}
