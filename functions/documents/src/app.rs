//! What the handlers work with.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::extract::FromRef;
use futures::{StreamExt, TryStreamExt, stream};
use shapesync_editing::{Editing, Writer};
use shapesync_identity::Authenticator;
use shapesync_model::{Caller, Decision, Document, Op, Problem, Result, Role, Timestamp};
use shapesync_runtime::{Error, Invoker, SdkConfig, now, settings};
use shapesync_store::{Committed, Documents};

const CONCURRENT_HINTS: usize = 16;

/// Cloned for each request and each route, so it is one pointer.
#[derive(Clone)]
pub struct App(Arc<Parts>);

pub struct Parts {
    pub editing: Editing,
    pub documents: Documents,
    pub authenticator: Authenticator,
    pub janitor: Invoker,
    pub api_url: String,
    pub files_url: String,
    pub socket_url: String,
}

impl std::ops::Deref for App {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

impl FromRef<App> for Authenticator {
    fn from_ref(app: &App) -> Self {
        app.authenticator.clone()
    }
}

impl App {
    pub fn from_settings(aws: &SdkConfig) -> Result<Self, Error> {
        let editing = Editing::from_settings(aws)?;
        Ok(Self(Arc::new(Parts {
            documents: editing.documents.clone(),
            authenticator: Authenticator::from_settings(editing.documents.clone())?,
            janitor: Invoker::from_settings(aws, "JANITOR_FUNCTION")?,
            editing,
            api_url: settings::required("API_URL")?,
            files_url: settings::required("FILES_URL")?,
            socket_url: settings::required("SOCKET_URL")?,
        })))
    }

    /// The document as it is now, and the caller's role, which is at least `needed`.
    pub async fn open(&self, id: &str, caller: &Caller, needed: Role) -> Result<(Arc<Document>, Role)> {
        let document = self.documents.read(id).await?;
        let role = document.authorize(caller, needed, now())?;
        Ok((document, role))
    }

    /// A version that a request body or a base names: one that does not exist makes the request wrong.
    pub async fn named_version(&self, present: Arc<Document>, version: u64) -> Result<Arc<Document>> {
        present.require_version(version).map_err(|problem| Problem::invalid(problem.detail()))?;
        self.documents.read_version(present, version).await
    }

    pub async fn commit(
        &self,
        id: &str,
        caller: &Caller,
        decide: impl Fn(&Document) -> Result<Decision>,
    ) -> Result<Committed> {
        self.editing.commit(Writer::new(caller, id), decide).await
    }

    /// Commits a change that gives access.
    pub async fn grant(
        &self,
        id: &str,
        caller: &Caller,
        decide: impl Fn(&Document) -> Result<Decision>,
    ) -> Result<Committed> {
        let decision = decide(&*self.documents.read(id).await?)?;
        if let Decision::Write(edit) = decision {
            self.hint_grantees(id, &edit.ops).await?;
        }
        self.commit(id, caller, decide).await
    }

    /// Comes before `ops` are committed, so that no list is ever missing the document.
    pub async fn hint_grantees(&self, id: &str, ops: &[Op]) -> Result<()> {
        self.hint(id, ops.iter().filter_map(Op::grantee).collect(), now()).await
    }

    pub async fn hint(&self, id: &str, grantees: BTreeSet<String>, changed_at: Timestamp) -> Result<()> {
        let hint = |grantee: String| async move { self.documents.hint(&grantee, id, changed_at).await };
        stream::iter(grantees).map(hint).buffer_unordered(CONCURRENT_HINTS).try_collect().await
    }
}
