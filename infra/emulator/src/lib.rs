//! Stands in, on one machine, for every AWS service that the template names.
//!
//! The table, the bucket, the bus and the queues know nothing of Lambda, and Lambda knows nothing of the
//! gateway. `triggers` and `gateway` invoke functions, `endpoint` takes the calls that functions make, and
//! `stack` wires them all together.

mod aws;
mod bucket;
mod bus;
mod call_log;
mod controls;
mod data;
mod endpoint;
mod faults;
mod gateway;
mod instruments;
mod issuer;
mod lambda;
mod queue;
mod server;
mod site;
mod stack;
mod table;
mod template;
mod triggers;
mod usage;

pub use data::last_port;
pub use issuer::parse_trusted_issuer;
pub use server::is_loopback;
pub use stack::{Settings, Stack};
