//! Events, and the records from which webhooks are delivered.
//!
//! | Partition | Sort key | |
//! |---|---|---|
//! | `cursor#WEBHOOK` | `webhook` | Its settings, its state and its lease |
//! | `cursor#WEBHOOK` | `at#SUBJECT` | How far that subject's log was delivered |
//! | `cursor#WEBHOOK` | `due#SUBJECT` | There while that log may hold more |
//! | `hooks#user#USER` | `WEBHOOK` | A user's list |
//! | `hooks#document#ID`, `hooks#owner#USER`, `hooks#assets#USER`, `hooks#all` | `WEBHOOK` | Who watches what |
//! | `notice#SUBJECT` | `notice` | That a document was purged, or a user erased |

mod activity;
mod address;
mod bus;
mod cursors;
mod dispatcher;
mod event;
mod kind;
mod lease;
mod notice;
mod publisher;
mod registry;
mod secret;
mod update;
mod webhook;

pub use address::AddressPolicy;
pub use cursors::{Backlog, Due, Setback};
pub use dispatcher::{Dispatcher, Job};
pub use event::{Event, Source};
pub use kind::{EventType, Subject};
pub use lease::LEASE;
pub use notice::Notice;
pub use publisher::Publisher;
pub use registry::{Webhooks, forget_document, forget_user};
pub use secret::Secret;
pub use webhook::{DisabledReason, LastError, State, Webhook};
