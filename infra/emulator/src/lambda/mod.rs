//! Lambda: runs each function as child processes, which take one invocation at a time.

mod functions;
mod instance;
mod invoke_api;
mod outcome;
mod pool;
mod process;
mod runtime_api;
mod worker;

pub use functions::Lambda;
pub use instance::Instance;
pub use invoke_api::InvokeApi;
pub use outcome::{Failure, MAX_PAYLOAD_BYTES, Outcome};
pub use pool::Pool;
pub use process::{Launcher, Surroundings};
