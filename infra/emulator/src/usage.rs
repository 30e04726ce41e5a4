//! Counts what AWS would bill.

use std::collections::BTreeMap;

use parking_lot::Mutex;
use serde::Serialize;

#[derive(Default)]
pub struct Meter(Mutex<Usage>);

#[derive(Serialize, Default, Clone)]
#[serde(rename_all = "camelCase")]
pub struct Usage {
    /// With those of indexes and of failed conditions.
    pub write_units: f64,
    pub read_units: f64,
    pub index_write_units: f64,
    pub failed_conditions: u64,
    /// Items that a partition refused because it had used up its write units. They are not billed.
    pub throttled_writes: u64,
    pub write_units_by_prefix: BTreeMap<String, f64>,
    pub invocations: u64,
    pub http_requests: u64,
    /// Both ways, one for each 32 KB begun.
    pub socket_messages: u64,
    pub connection_minutes: f64,
    pub refused_posts: RefusedPosts,
    /// PUT, COPY, POST and LIST, which share a price.
    pub s3_writes: u64,
    pub s3_reads: u64,
    /// What the bucket holds now: every version of every object, and the parts of unfinished uploads.
    pub stored_bytes: u64,
    pub stored_versions: StoredVersions,
    /// One for each 64 KB begun.
    pub events: u64,
    pub log_bytes: u64,
    pub functions: BTreeMap<String, FunctionUsage>,
}

#[derive(Serialize, Default, Clone)]
#[serde(rename_all = "camelCase")]
pub struct StoredVersions {
    pub current: u64,
    pub noncurrent: u64,
    pub delete_markers: u64,
}

/// Posts that reached no client. They still count against AWS's quota of requests.
#[derive(Serialize, Default, Clone)]
pub struct RefusedPosts {
    pub gone: u64,
    pub slow: u64,
}

#[derive(Serialize, Default, Clone)]
#[serde(rename_all = "camelCase")]
pub struct FunctionUsage {
    pub invocations: u64,
    pub errors: u64,
    /// As long as they took here, which says little of AWS.
    pub duration_ms: f64,
    pub memory_mb: u32,
    pub write_units: f64,
    pub read_units: f64,
    pub log_bytes: u64,
    /// Calls to AWS, by operation.
    pub calls: BTreeMap<String, u64>,
}

impl Meter {
    pub fn record(&self, change: impl FnOnce(&mut Usage)) {
        change(&mut self.0.lock());
    }

    pub fn record_call(&self, function: &str, operation: &str) {
        self.record(|usage| *usage.of(function).calls.entry(operation.to_owned()).or_default() += 1);
    }

    pub fn read(&self) -> Usage {
        self.0.lock().clone()
    }
}

impl Usage {
    pub fn of(&mut self, function: &str) -> &mut FunctionUsage {
        self.functions.entry(function.to_owned()).or_default()
    }
}

/// How many units `bytes` are billed as. Even an empty message is one.
pub fn units(bytes: usize, unit_kb: usize) -> u64 {
    bytes.div_ceil(unit_kb * 1024).max(1) as u64
}
