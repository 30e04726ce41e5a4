//! Lambda: runs each function as child processes, which take one invocation at a time.

mod asynchronous;
mod functions;
mod instance;
mod outcome;
mod pool;
mod process;
mod runtime_api;
mod worker;

pub use asynchronous::AsyncInvocations;
pub use functions::Lambda;
pub use instance::Instance;
pub use outcome::{Failure, MAX_PAYLOAD_BYTES, Outcome};
pub use pool::Pool;
pub use process::{Launcher, Surroundings};
