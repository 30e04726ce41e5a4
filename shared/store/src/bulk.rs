//! Work on many items or large ones, kept under what a partition takes: 1,000 write units a second.

use std::time::Duration;

use futures::future::try_join_all;
use shapesync_model::{Code, Result};
use tokio::time::{Instant, sleep, sleep_until};

use crate::table::CONCURRENCY;
use crate::{Row, Span, Table};

/// The rest is left for the edits that go on meanwhile.
const UNITS_A_SECOND: f64 = 800.0;
/// How far ahead of its pace a writer may be, which lets two full parts go at once.
const HEAD_START: Duration = Duration::from_millis(780);
/// Several keys may share a partition, so pacing alone does not rule out throttling.
const PATIENCE: Duration = Duration::from_secs(12);
const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Spaces out the writes to one partition key.
pub(crate) struct Pace {
    paid_until: Instant,
}

impl Pace {
    pub fn new() -> Self {
        Self { paid_until: Instant::now() }
    }

    /// Waits until `units` may be written.
    pub async fn spend(&mut self, units: u64) {
        let now = Instant::now();
        self.paid_until = self.paid_until.max(now) + Duration::from_secs_f64(units as f64 / UNITS_A_SECOND);
        if self.paid_until > now + HEAD_START {
            sleep_until(self.paid_until - HEAD_START).await;
        }
    }
}

/// Repeats a request while the table is busy, for far longer than the SDK does.
pub(crate) async fn patiently<T, F: Future<Output = Result<T>>>(request: impl Fn() -> F) -> Result<T> {
    let (deadline, mut pause) = (Instant::now() + PATIENCE, FIRST_PAUSE);
    loop {
        match request().await {
            Err(problem) if problem.code == Code::UNAVAILABLE && Instant::now() < deadline => {
                sleep(pause.mul_f32(0.5 + fastrand::f32() / 2.0)).await;
                pause = LONGEST_PAUSE.min(2 * pause);
            }
            outcome => return outcome,
        }
    }
}

impl Table {
    pub async fn delete_all(&self, span: Span) -> Result<()> {
        self.delete_where(span, |_| true).await
    }

    pub(crate) async fn delete_where(&self, span: Span, is_unwanted: impl Fn(&Row) -> bool) -> Result<()> {
        let (mut pace, mut rest) = (Pace::new(), Some(span));
        while let Some(span) = rest {
            let page = patiently(|| self.page(span.clone())).await?;
            let unwanted: Vec<_> = page.rows.into_iter().filter(|row| is_unwanted(row)).collect();
            let mut deletions = Vec::new();
            for row in &unwanted {
                pace.spend(row.units()).await;
                deletions.push(patiently(move || self.delete(row.pk(), row.sk())));
                // Large items that waited for each other would leave in a burst.
                if deletions.len() == CONCURRENCY || row.units() > CONCURRENCY as u64 {
                    try_join_all(std::mem::take(&mut deletions)).await?;
                }
            }
            try_join_all(deletions).await?;
            rest = page.rest;
        }
        Ok(())
    }
}
