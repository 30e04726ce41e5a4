//! The client of the public API that the commands share. It talks to any deployment, local or on AWS.

mod client;
mod socket;
mod target;
pub mod transfer;

pub use client::{Api, Refusal, fetch, send, unless};
pub use socket::Socket;
pub use target::{DEFAULT_DATA, DEFAULT_PORT, DEFAULT_USER, Server, Target, local_token};
