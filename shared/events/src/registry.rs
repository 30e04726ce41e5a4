//! Which webhooks exist, whose they are, what they watch, and whether they are switched on.

use std::time::Duration;

use shapesync_model::Result;
use shapesync_store::{Row, Span, Table, Write};

use crate::update::Update;
use crate::webhook::{WEBHOOK_ITEM, manager_of, partition};
use crate::{DisabledReason, LastError, State, Subject, Webhook, cursors};

/// How long the stream function goes on believing that no webhook watches everything. Most deployments
/// have none, and their edits should not each pay for a look.
pub(crate) const ABSENCE_MEMORY: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Webhooks {
    pub(crate) table: Table,
}

/// A set of webhooks, each of which has a partition of its own.
#[derive(Clone, Copy)]
pub(crate) enum Group<'a> {
    MadeBy(&'a str),
    Watching(&'a str),
    WatchingDocumentsOf(&'a str),
    WatchingAssetsOf(&'a str),
    WatchingEverything,
}

impl<'a> Group<'a> {
    fn key(self) -> String {
        match self {
            Self::MadeBy(user) => format!("hooks#user#{}", manager_of(user)),
            Self::Watching(document) => format!("hooks#document#{document}"),
            Self::WatchingDocumentsOf(user) => format!("hooks#owner#{user}"),
            Self::WatchingAssetsOf(user) => format!("hooks#assets#{user}"),
            Self::WatchingEverything => "hooks#all".to_owned(),
        }
    }

    fn all_of(webhook: &'a Webhook) -> impl Iterator<Item = Self> + Send {
        let owner = &webhook.owner;
        let documents = webhook.document.as_deref().map_or(Self::WatchingDocumentsOf(owner), Self::Watching);
        let watched = match webhook.is_deployment_wide() {
            true => [Some(Self::WatchingEverything), None],
            false => [
                webhook.wants_documents().then_some(documents),
                webhook.wants_assets().then_some(Self::WatchingAssetsOf(owner)),
            ],
        };
        watched.into_iter().flatten().chain([Self::MadeBy(owner)])
    }
}

impl Webhooks {
    pub fn new(table: Table) -> Self {
        Self { table }
    }

    /// `version` is that of the webhook's document, if it has one: delivery starts after it.
    pub async fn register(&self, webhook: &Webhook, version: Option<u64>) -> Result<()> {
        let mut rows = vec![State::new_row(webhook)?];
        rows.extend(Group::all_of(webhook).map(|group| Row::new(&group.key(), &webhook.id)));
        if let Some((document, version)) = webhook.document.clone().zip(version) {
            rows.push(cursors::cursor_row(&webhook.id, &Subject::Document(document), version));
        }
        self.table.transact(rows.into_iter().map(Write::put).collect()).await?;
        // So that no change which follows the reply goes unnoticed.
        if webhook.is_deployment_wide() {
            tokio::time::sleep(ABSENCE_MEMORY).await;
        }
        Ok(())
    }

    pub async fn state(&self, id: &str) -> Result<Option<State>> {
        self.table.get(&partition(id), WEBHOOK_ITEM).await?.map(State::read).transpose()
    }

    pub async fn ids_of(&self, user: &str) -> Result<Vec<String>> {
        self.ids_in(Group::MadeBy(user)).await
    }

    pub(crate) async fn ids_in(&self, group: Group<'_>) -> Result<Vec<String>> {
        Ok(self.table.all(Span::of(group.key())).await?.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub async fn remove(&self, webhook: &Webhook) -> Result<()> {
        for group in Group::all_of(webhook).filter(|group| !matches!(group, Group::MadeBy(_))) {
            self.table.delete(&group.key(), &webhook.id).await?;
        }
        // First, since its absence is what stops a worker from writing more.
        self.table.delete(&partition(&webhook.id), WEBHOOK_ITEM).await?;
        self.remove_remains(&webhook.owner, &webhook.id).await
    }

    /// The owner's list comes last, so that an erasure finds what an interrupted removal left.
    async fn remove_remains(&self, owner: &str, id: &str) -> Result<()> {
        self.table.delete_all(Span::of(partition(id))).await?;
        self.table.delete(&Group::MadeBy(owner).key(), id).await
    }

    pub async fn record_error(&self, id: &str, error: &LastError) -> Result<()> {
        let update = self.update(id, "SET lastError = :error").only_if("attribute_exists(pk)");
        update.json(":error", error)?.send().await.map(drop)
    }

    /// Does nothing if there was a replay since `state` was read.
    pub async fn disable(&self, state: &State, reason: DisabledReason) -> Result<()> {
        let update =
            self.update(&state.webhook.id, "SET disabledReason = :reason").json(":reason", &reason)?;
        update.only_if("replayCount = :replays").number(":replays", state.replays).send().await.map(drop)
    }

    /// Switches it on, and ends every pause between retries.
    pub async fn enable(&self, id: &str) -> Result<Option<State>> {
        let update = self.update(id, "REMOVE disabledReason ADD replayCount :one").number(":one", 1);
        update.only_if("attribute_exists(pk)").send().await?.map(State::read).transpose()
    }

    pub(crate) fn update(&self, id: &str, expression: &str) -> Update {
        Update::new(&self.table, &partition(id), WEBHOOK_ITEM, expression)
    }
}

/// Removes what webhooks keep about a document that is being purged. Its own webhooks stay, disabled.
pub async fn forget_document(table: &Table, id: &str, owners: &[String]) -> Result<()> {
    let webhooks = Webhooks::new(table.clone());
    let subject = Subject::Document(id.to_owned());
    for group in owners
        .iter()
        .map(|owner| Group::WatchingDocumentsOf(owner))
        .chain([Group::WatchingEverything])
        .collect::<Vec<_>>()
    {
        for webhook in webhooks.ids_in(group).await? {
            webhooks.forget(&webhook, &subject).await?;
        }
    }
    for webhook in webhooks.ids_in(Group::Watching(id)).await? {
        let disable =
            webhooks.update(&webhook, "SET disabledReason = :reason").only_if("attribute_exists(pk)");
        disable.json(":reason", &DisabledReason::DocumentPurged)?.send().await?;
        webhooks.forget(&webhook, &subject).await?;
        table.delete(&Group::Watching(id).key(), &webhook).await?;
    }
    Ok(())
}

/// Removes the webhooks of a user who is being erased.
pub async fn forget_user(table: &Table, user: &str) -> Result<()> {
    let webhooks = Webhooks::new(table.clone());
    for id in webhooks.ids_of(user).await? {
        match webhooks.state(&id).await? {
            Some(state) => webhooks.remove(&state.webhook).await?,
            None => webhooks.remove_remains(user, &id).await?,
        }
    }
    Ok(())
}
