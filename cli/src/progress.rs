//! A line for each document as it is finished, under a bar when there is a terminal to draw it on.

use std::time::Duration;

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

pub struct Progress {
    bar: ProgressBar,
    total: usize,
    finished: usize,
    /// Each as a sentence.
    failures: Vec<String>,
}

impl Progress {
    pub fn new(total: usize) -> Result<Self> {
        let style = ProgressStyle::with_template("{spinner} {bar:24} {pos}/{len} {wide_msg}")?;
        let bar = ProgressBar::new(total as u64).with_style(style);
        bar.enable_steady_tick(Duration::from_millis(120));
        Ok(Self { bar, total, finished: 0, failures: Vec::new() })
    }

    pub fn expect_more(&mut self, count: usize) {
        self.total += count;
        self.bar.inc_length(count as u64);
    }

    pub fn doing(&self, what: String) {
        self.bar.set_message(what);
    }

    pub fn warn(&self, warning: String) {
        self.bar.suspend(|| eprintln!("warning: {warning}"));
    }

    /// One document's failure does not stop the others. `end` gives its cause, where it cannot scroll away.
    pub fn finished(&mut self, name: &str, outcome: Result<String>) {
        let summary = outcome.unwrap_or_else(|error| {
            self.failures.push(format!("{name} failed: {error:#}"));
            "FAILED".to_owned()
        });
        self.finished += 1;
        self.bar.inc(1);
        self.bar.suspend(|| println!("[{}/{}] {name}: {summary}", self.finished, self.total));
    }

    pub fn end(self) -> Result<()> {
        self.bar.finish_and_clear();
        match self.failures.as_slice() {
            [] => Ok(()),
            [only] => bail!("{only}"),
            all => bail!("{} of {} documents failed:\n{}", all.len(), self.total, all.join("\n")),
        }
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
