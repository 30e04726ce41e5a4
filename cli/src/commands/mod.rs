//! One module for each command.

pub mod check;
pub mod dev;
pub mod export;
pub mod function;
pub mod import;
pub mod openapi;
pub mod token;
pub mod watch;
