//! Which documents refer to which assets. A hold and a removal both write the asset's record on a
//! condition, so of two that race, one fails.

use shapesync_model::Result;
use shapesync_store::{Failed, Row, Span, Write};

use super::{Catalog, asset_key, update_record};
use crate::record::{Record, Stage};

const HOLD_PREFIX: &str = "document#";

impl Catalog {
    pub async fn is_held(&self, id: &str, document: &str) -> Result<bool> {
        let row = hold_row(id, document);
        Ok(self.table.get(row.pk(), row.sk()).await?.is_some())
    }

    /// Says false if the asset has been removed. Safe to repeat.
    pub async fn hold(&self, id: &str, document: &str, by_its_owner: bool) -> Result<bool> {
        let count =
            update_record(id, if by_its_owner { "SET tied = :one ADD uses :one" } else { "ADD uses :one" })
                .with_number(":one", 1)
                .only_if("attribute_exists(pk) AND stage <> :removed")
                .with_text(":removed", Stage::Removed(None).name());
        let hold = Write::put(hold_row(id, document)).only_if("attribute_not_exists(pk)");
        let failed = self.table.transact(vec![count, hold, Write::put(list_row(id, document))]).await?;
        Ok(!matches!(failed, Some(Failed::First)))
    }

    /// Lets a purge remove the asset.
    pub async fn tie(&self, id: &str) -> Result<()> {
        let tie = update_record(id, "SET tied = :one").with_number(":one", 1).only_if("attribute_exists(pk)");
        self.table.transact(vec![tie]).await.map(drop)
    }

    /// Does nothing if the document has no hold on the asset.
    pub async fn let_go(&self, id: &str, document: &str) -> Result<()> {
        let count =
            update_record(id, "ADD uses :less").with_number(":less", -1).only_if("attribute_exists(pk)");
        let hold = Write::delete(hold_row(id, document)).only_if("attribute_exists(pk)");
        self.table.transact(vec![count, hold]).await.map(drop)
    }

    /// The assets that a document holds, or that were uploaded for it.
    pub async fn files_of(&self, document: &str) -> Result<Vec<String>> {
        let rows = self.table.all(Span::of(document_key(document))).await?;
        Ok(rows.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub async fn unlist(&self, id: &str, document: &str) -> Result<()> {
        self.table.delete(&document_key(document), id).await
    }

    /// For a removed asset, whose count no longer matters.
    pub(super) async fn drop_holds(&self, record: &Record) -> Result<()> {
        for row in self.table.all(Span::of(asset_key(&record.id))).await? {
            if let Some(document) = row.sk().strip_prefix(HOLD_PREFIX) {
                self.unlist(&record.id, document).await?;
                self.table.delete(row.pk(), row.sk()).await?;
            }
        }
        match &record.owner.document {
            Some(document) => self.unlist(&record.id, document).await,
            None => Ok(()),
        }
    }
}

pub(super) fn list_row(id: &str, document: &str) -> Row {
    Row::new(&document_key(document), id)
}

fn hold_row(id: &str, document: &str) -> Row {
    Row::new(&asset_key(id), &format!("{HOLD_PREFIX}{document}"))
}

fn document_key(document: &str) -> String {
    format!("docfiles#{document}")
}
