//! What an invocation works with.

use shapesync_events::{AddressPolicy, Dispatcher, Webhooks};
use shapesync_runtime::{Error, SdkConfig};
use shapesync_store::Table;

use crate::feed::Feed;
use crate::given_up::GivenUp;
use crate::sender::Sender;

pub struct Services {
    pub webhooks: Webhooks,
    pub dispatcher: Dispatcher,
    pub feed: Feed,
    pub sender: Sender,
    pub given_up: GivenUp,
}

impl Services {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        let table = Table::from_settings(aws)?;
        let webhooks = Webhooks::new(table.clone());
        Ok(Self {
            dispatcher: Dispatcher::from_settings(aws, webhooks.clone())?,
            webhooks,
            feed: Feed::from_settings(table)?,
            sender: Sender::new(AddressPolicy::from_settings())?,
            given_up: GivenUp::from_settings(aws)?,
        })
    }
}
