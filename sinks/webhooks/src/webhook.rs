//! What a user says of a webhook.

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_projection::{Input, Outline};
use archivolt_sql::Database;

use crate::message::{self, Message};
use crate::receiver::Receiver;
use crate::source::Source;

/// Posts the rows of a source to a receiver.
#[derive(Clone)]
#[must_use]
pub struct Webhook {
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) receiver: Receiver,
    pub(crate) waits_for_final: bool,
    pub(crate) from_height: Option<u64>,
}

impl Webhook {
    /// One that waits for final blocks, and at first starts after the node's tip. Its place is stored under its name.
    pub fn new(name: &str, source: Source, receiver: Receiver) -> Self {
        Self { name: name.to_owned(), source, receiver, waits_for_final: true, from_height: None }
    }

    /// Whether it sends a row only once its block is final.
    pub fn waits_for_final(self, waits_for_final: bool) -> Self {
        Self { waits_for_final, ..self }
    }

    /// The first block of one that has not started yet.
    pub fn from_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { from_height: height.into(), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sends its newest row once, with the type `test`, and returns the body. It changes nothing in the database.
    pub async fn test(&self, database: &Database) -> IndexerResult<String> {
        let (mut session, table) =
            (AnyStore::from(database.clone()).snapshot().await?, &self.source.entry.table.name);
        let newest =
            if session.has_table(table).await? { self.source.newest(&mut session).await? } else { None };
        drop(session);
        let row = newest.ok_or_else(|| {
            Error::Custom(format!(
                "`{table}` has no row for webhook `{}` yet. Index some blocks that have one",
                self.name
            ))
        })?;
        let message =
            Message { number: 0, height: row.height, body: message::body("test", &self.name, &row.json) };
        match self.receiver.post(&message.id(&message::new_salt()), &message.body).await {
            Ok(()) => Ok(message.body),
            Err(refusal) => Err(Error::Custom(format!(
                "{} has not taken the test: {}",
                self.receiver.host(),
                refusal.reason
            ))),
        }
    }

    pub(crate) fn outline(&self) -> Outline {
        let input = if self.source.chain() == Chain::Arch { Input::Rows } else { Input::BitcoinRows };
        let mut outline = Outline::new(format!("webhook {}", self.name), input);
        (outline.title, outline.reads) =
            (format!("webhook `{}`", self.name), self.source.entry.projections.clone());
        outline
    }
}
