//! What is called when a log has grown, or its subject is gone. Every call is safe to repeat.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use futures::future::try_join_all;
use futures::{StreamExt, stream};
use shapesync_model::{Document, Result, Role};
use shapesync_runtime::{Error, SdkConfig, now};
use shapesync_store::{Documents, Table};

use crate::bus::Bus;
use crate::registry::{ABSENCE_MEMORY, Group};
use crate::{Dispatcher, EventType, Notice, Source, Subject, Webhooks};

const CONCURRENCY: usize = 8;

pub struct Publisher {
    source: Source,
    bus: Bus,
    webhooks: Webhooks,
    dispatcher: Dispatcher,
    /// Until when, in milliseconds, it is known that no webhook watches everything.
    unwatched_until: AtomicU64,
}

impl Publisher {
    pub fn from_settings(aws: &SdkConfig, table: Table) -> Result<Self, Error> {
        let webhooks = Webhooks::new(table);
        Ok(Self {
            source: Source::from_settings()?,
            bus: Bus::from_settings(aws)?,
            dispatcher: Dispatcher::from_settings(aws, webhooks.clone())?,
            webhooks,
            unwatched_until: AtomicU64::default(),
        })
    }

    /// Publishes `versions`, and has the document's webhooks read on from their cursors.
    pub async fn document_changed(
        &self,
        documents: &Documents,
        document: &Document,
        versions: RangeInclusive<u64>,
    ) -> Result<()> {
        let id = document.id();
        let mut groups = vec![Group::Watching(id)];
        groups.extend(document.header.access.owners().map(Group::WatchingDocumentsOf));
        let subject = Subject::Document(id.to_owned());
        // Not `try_join`: trouble with the bus must not hold webhooks up, nor the other way round.
        let (published, notified) = tokio::join!(
            self.publish_changes(documents, document, &versions),
            self.notify(groups, &subject, &versions)
        );
        published.and(notified)
    }

    /// The same for these records of an asset's log.
    pub async fn asset_changed(&self, id: &str, sequences: RangeInclusive<u64>) -> Result<()> {
        let mut records = shapesync_assets::events_of(&self.webhooks.table, id).await?;
        records.retain(|record| sequences.contains(&record.sequence));
        let Some(first) = records.first() else { return Ok(()) };
        let events =
            records.iter().map(|record| self.source.asset_event(record)).collect::<Result<Vec<_>>>()?;
        let (groups, subject) =
            (vec![Group::WatchingAssetsOf(&first.account)], Subject::Asset(id.to_owned()));
        let (published, notified) =
            tokio::join!(self.bus.publish(&events), self.notify(groups, &subject, &sequences));
        published.and(notified)
    }

    pub async fn document_purged(&self, id: &str) -> Result<()> {
        self.announce(Subject::PurgedDocument(id.to_owned()), EventType::DocumentPurged).await
    }

    pub async fn user_erased(&self, id: &str) -> Result<()> {
        self.announce(Subject::ErasedUser(id.to_owned()), EventType::UserErased).await
    }

    async fn announce(&self, subject: Subject, kind: EventType) -> Result<()> {
        let notice = Notice::post(&self.webhooks.table, &subject, kind).await?;
        self.notify(Vec::new(), &subject, &(Notice::POSITION..=Notice::POSITION)).await?;
        self.bus.publish(&[self.source.notice_event(&subject, &notice)?]).await
    }

    async fn watching_everything(&self) -> Result<Vec<String>> {
        let asked_at = now();
        if asked_at.millis() < self.unwatched_until.load(Relaxed) {
            return Ok(Vec::new());
        }
        let ids = self.webhooks.ids_in(Group::WatchingEverything).await?;
        if ids.is_empty() {
            self.unwatched_until.store((asked_at + ABSENCE_MEMORY).millis(), Relaxed);
        }
        Ok(ids)
    }

    async fn publish_changes(
        &self,
        documents: &Documents,
        document: &Document,
        versions: &RangeInclusive<u64>,
    ) -> Result<()> {
        let mut since = versions.start().saturating_sub(1);
        while since < *versions.end() {
            let changes = documents.changes(document.id(), since, (versions.end() - since) as usize).await?;
            let Some(last) = changes.last() else { break };
            since = last.version;
            self.bus.publish(&self.source.document_events(document, Role::Owner, &changes)?).await?;
        }
        Ok(())
    }

    async fn notify(
        &self,
        groups: Vec<Group<'_>>,
        subject: &Subject,
        new: &RangeInclusive<u64>,
    ) -> Result<()> {
        let in_groups = try_join_all(groups.into_iter().map(|group| self.webhooks.ids_in(group)));
        let (in_groups, mut ids) = tokio::try_join!(in_groups, self.watching_everything())?;
        ids.extend(in_groups.concat());
        let notify = |id: String| async move { self.dispatcher.notify(&id, subject, new.clone()).await };
        let outcomes: Vec<_> = stream::iter(ids).map(notify).buffer_unordered(CONCURRENCY).collect().await;
        outcomes.into_iter().collect()
    }
}
