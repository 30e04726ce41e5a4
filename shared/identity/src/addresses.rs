//! Digests of the verified addresses that each user has had, by which an erasure finds their invitations.

use shapesync_model::Result;
use shapesync_runtime::secret;
use shapesync_store::{Row, Span, Table};

use crate::memory;

pub struct Addresses<'a>(pub &'a Table);

fn key(user: &str) -> String {
    format!("addresses#{user}")
}

impl Addresses<'_> {
    /// Writes once for each address, and reads once in each function instance.
    pub(crate) async fn note(&self, user: &str, email: &str) -> Result<()> {
        let pair = (user.to_owned(), email.to_owned());
        if memory::current(self.0).await?.addresses.contains(&pair) {
            return Ok(());
        }
        if self.0.get(&key(user), &secret::digest(email)).await?.is_none() {
            self.add(user, email).await?;
        }
        memory::current(self.0).await?.addresses.insert(pair);
        Ok(())
    }

    pub async fn add(&self, user: &str, email: &str) -> Result<()> {
        self.0.put(Row::new(&key(user), &secret::digest(email))).await
    }

    pub async fn digests(&self, user: &str) -> Result<Vec<String>> {
        Ok(self.0.all(Span::of(key(user))).await?.iter().map(|row| row.sk().to_owned()).collect())
    }

    pub async fn forget(&self, user: &str) -> Result<()> {
        self.0.delete_all(Span::of(key(user))).await
    }
}
