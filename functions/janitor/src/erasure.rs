//! Erasing a user. Every step is safe to repeat, and a document that is done is not gone through again.

use std::collections::BTreeSet;

use shapesync_editing::Writer;
use shapesync_identity::{Addresses, Keys, PendingErasure, Users};
use shapesync_model::{Caller, Code, Decision, Document, Erasure, Op, Result, Timestamp};
use shapesync_runtime::{now, secret};
use shapesync_store::{Documents, Pass};

use crate::{Janitor, each};

impl Janitor {
    pub(crate) async fn resume_erasures(&self, time: Timestamp) -> Result<usize> {
        let due = Users(self.documents.table()).erasures_due(time).await?;
        each(due, async |user| self.erase(user, time).await).await
    }

    /// False if nothing is due for this user.
    pub(crate) async fn erase(&self, user: &str, time: Timestamp) -> Result<bool> {
        let table = self.documents.table();
        let users = Users(table);
        let Some(PendingErasure { pass, locked_out_at, by }) = users.pending_erasure(user, time).await?
        else {
            return Ok(false);
        };
        self.migrate().await?;
        tokio::time::sleep(locked_out_at.since(now())).await;

        Keys::new(table.clone()).revoke_all(user).await?;
        self.editing.rooms.expel(user).await?;
        shapesync_events::forget_user(table, user).await?;
        self.erase_from_documents(user, &by, pass).await?;
        self.assets.erase_account(user, now()).await?;
        match pass {
            Pass::First => {
                users.mark_erased(user, &by).await?;
                self.publisher.user_erased(user).await?;
            }
            Pass::Second => Addresses(table).forget(user).await?,
        }
        users.end_erasure(user, pass).await.map(|()| true)
    }

    async fn erase_from_documents(&self, user: &str, by: &Caller, pass: Pass) -> Result<()> {
        let documents = &self.documents;
        let digests = Addresses(documents.table()).digests(user).await?;
        let invitees: Vec<_> = digests.iter().map(|digest| Documents::invitee(digest)).collect();
        for grantee in invitees.iter().map(String::as_str).chain([user]) {
            for document in documents.hinted(grantee).await? {
                documents.record_visit(user, &document).await?;
                documents.unhint(grantee, &document).await?;
            }
        }
        let has_address = |email: &str| digests.contains(&secret::digest(email));
        let erasure = Erasure { user, has_address: &has_address, lost_files: &BTreeSet::new() };
        let go_through = async |document: &str| {
            // Boxed, or the nested futures are too deep for the compiler to lay out.
            match Box::pin(self.erase_from(document, erasure, by)).await {
                // Its purge may be unfinished, and hold the name yet.
                Err(gone) if gone.code == Code::NOT_FOUND => drop(self.purge(document, now()).await?),
                outcome => outcome?,
            }
            documents.tick_off_visit(user, document, pass).await.map(|()| true)
        };
        each(documents.visits_left(user, pass).await?, go_through).await.map(drop)
    }

    async fn erase_from(&self, id: &str, erasure: Erasure<'_>, by: &Caller) -> Result<()> {
        loop {
            let document = self.documents.read(id).await?;
            if !erasure.dooms(&document) {
                drop(document);
                return self.scrub(id, erasure, by).await;
            }
            if document.header.access.trashed_at.is_none() {
                // This tells whoever has it open.
                let trash = |document: &Document| match document.header.access.trashed_at {
                    None if erasure.dooms(document) => document.trash(by, now()),
                    _ => Ok(Decision::NOTHING),
                };
                self.documents.remind_to_purge(id, now()).await?;
                self.editing.commit(Writer::new(by, id), trash).await?;
            } else if self.documents.purge_now(&document, now()).await? {
                return self.purge(id, now()).await.map(drop);
            }
        }
    }

    /// The change comes first: it ends every copy of the name that a warm function could write back.
    async fn scrub(&self, id: &str, erasure: Erasure<'_>, by: &Caller) -> Result<()> {
        let lost_files = self.lost_files(id, erasure.user).await?;
        let erasure = Erasure { lost_files: &lost_files, ..erasure };
        let decide = |document: &Document| Ok(erasure.decide(document, by));
        let document = self.editing.commit(Writer::new(by, id), decide).await?.document;
        self.documents.pass_charge_on(&document, erasure.user).await?;
        drop(document);
        self.documents.rewrite(id, |edit| erasure.edit(edit), |snapshot| erasure.document(snapshot)).await?;
        self.documents.forget_summary(id).await?;
        self.assets.blobs().forget_replies(id).await
    }

    /// The files that the user attached to the document, and that have been deleted all the same.
    async fn lost_files(&self, id: &str, user: &str) -> Result<BTreeSet<String>> {
        let (mut attached, mut since) = (BTreeSet::new(), 0);
        loop {
            let changes = self.documents.changes(id, since, usize::MAX).await?;
            let Some(last) = changes.last() else { break };
            since = last.version;
            let theirs = changes.iter().filter(|change| change.edit.author == user);
            for op in theirs.flat_map(|change| &change.edit.ops) {
                if let Op::Attach { attachment: Some(files), .. } = op {
                    attached.extend(files.as_slice().iter().map(|file| file.id.clone()));
                }
            }
        }
        let mut lost = BTreeSet::new();
        for file in attached {
            if self.assets.is_gone(&file).await? {
                lost.insert(file);
            }
        }
        Ok(lost)
    }
}
