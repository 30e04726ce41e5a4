//! A function's report of the items of a batch that failed.

use serde_json::Value;

/// The identifier of each. One that the function left out is empty, which means that all failed.
pub fn reported_in(result: &[u8]) -> Vec<String> {
    let result: Value = serde_json::from_slice(result).unwrap_or_default();
    let failures = result["batchItemFailures"].as_array().into_iter().flatten();
    failures.map(|failure| failure["itemIdentifier"].as_str().unwrap_or_default().to_owned()).collect()
}
