//! A webhook's stored messages, and the rows that it has announced.

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{Cell, Rows, Session, Table};
use archivolt_projection::Span;
use archivolt_sql::Database;
use archivolt_sql::read::Coverage;

use crate::message::{self, Message};
use crate::source::Row;

/// How many retractions of a fork are made at a time.
pub(crate) const PAGE: usize = 2_000;

#[rustfmt::skip]
static QUEUE: Table = Table::new("archivolt_webhook_queue", &["webhook", "number"], &[
    ("webhook", Text), ("number", Integer), ("height", Integer), ("body", Text),
]);
#[rustfmt::skip]
static ANNOUNCED: Table = Table::new("archivolt_webhook_rows", &["webhook", "height", "number"], &[
    ("webhook", Text), ("height", Integer), ("number", Integer), ("block_hash", Text), ("json", Text),
]);

/// A row that has been announced, with the number of that message.
pub(crate) type Announced = (u64, Row);

pub(crate) struct Queue {
    name: String,
    pub(crate) salt: String,
    pub(crate) last_number: u64,
}

impl Queue {
    /// With the messages that are still to be delivered.
    pub(crate) async fn open(session: &mut Session, name: &str) -> IndexerResult<(Self, Vec<Message>)> {
        let sql = "INSERT INTO archivolt_webhooks VALUES ($1, $2, 0, 0, NULL) ON CONFLICT (name) DO UPDATE SET failure = NULL RETURNING salt, last_number";
        let own = session
            .query(sql, [name.into(), message::new_salt().into()])
            .await?
            .pop()
            .ok_or(Error::Stopped)?;
        let (sql, mut waiting) = (
            "SELECT number, height, body FROM archivolt_webhook_queue WHERE webhook = $1 ORDER BY 1",
            Vec::new(),
        );
        for row in session.query(sql, [name.into()]).await? {
            waiting.push(Message { number: row.number(0)?, height: row.number(1)?, body: row.get(2)? });
        }
        Ok((Self { name: name.to_owned(), salt: own.get(0)?, last_number: own.number(1)? }, waiting))
    }

    /// Stores a message for each. New rows from block `floor` on are remembered.
    pub(crate) async fn add(
        &mut self,
        session: &mut Session,
        void: Vec<Announced>,
        new: Vec<Row>,
        floor: u64,
    ) -> IndexerResult<Vec<Message>> {
        let (mut messages, mut announced) = (Vec::new(), Rows::new(&ANNOUNCED));
        for (number, row) in void {
            let sql = "DELETE FROM archivolt_webhook_rows WHERE webhook = $1 AND height = $2 AND number = $3";
            session.query(sql, [self.key(), row.height.into(), number.into()]).await?;
            messages.push(self.message("retracted", &row));
        }
        for row in new {
            messages.push(self.message("row", &row));
            if row.height >= floor {
                announced.cells.extend([
                    self.key(),
                    row.height.into(),
                    self.last_number.into(),
                    row.block_hash.into(),
                    row.json.into(),
                ]);
            }
        }
        let queued = messages
            .iter()
            .map(|own| [self.key(), own.number.into(), own.height.into(), own.body.as_str().into()]);
        session.write(Rows::of(&QUEUE, queued)).await?;
        session.write(announced).await.map(|()| messages)
    }

    fn message(&mut self, kind: &str, row: &Row) -> Message {
        self.last_number += 1;
        Message {
            number: self.last_number,
            height: row.height,
            body: message::body(kind, &self.name, &row.json),
        }
    }

    /// Deletes the messages up to `done`, and returns the number of the next, if there is one.
    pub(crate) async fn save(
        &self,
        session: &mut Session,
        done: u64,
        due_below: u64,
        failure: Option<&str>,
    ) -> IndexerResult<Option<u64>> {
        let sql =
            "UPDATE archivolt_webhooks SET last_number = $2, due_below = $3, failure = $4 WHERE name = $1";
        session.query(sql, [self.key(), self.last_number.into(), due_below.into(), failure.into()]).await?;
        session
            .query(
                "DELETE FROM archivolt_webhook_queue WHERE webhook = $1 AND number <= $2",
                [self.key(), done.into()],
            )
            .await?;
        session
            .number("SELECT min(number) FROM archivolt_webhook_queue WHERE webhook = $1", [self.key()])
            .await
    }

    /// Newest first.
    pub(crate) async fn announced_in(
        &self,
        session: &mut Session,
        span: &Span,
    ) -> IndexerResult<Vec<Announced>> {
        self.announced(session, "height BETWEEN $2 AND $3 ORDER BY height DESC, number DESC", &span.bounds())
            .await
    }

    /// A page of those from block `first` on whose block is no longer in the table `blocks`, newest first.
    pub(crate) async fn orphaned(
        &self,
        session: &mut Session,
        blocks: &str,
        first: u64,
    ) -> IndexerResult<Vec<Announced>> {
        let end = format!(
            "height >= $2 AND NOT EXISTS (SELECT 1 FROM {blocks} AS block WHERE block.height = own.height AND hash = block_hash)
             ORDER BY height DESC, number DESC LIMIT {PAGE}"
        );
        self.announced(session, &end, &[first.into()]).await
    }

    async fn announced(
        &self,
        session: &mut Session,
        end: &str,
        values: &[Cell],
    ) -> IndexerResult<Vec<Announced>> {
        let sql = format!(
            "SELECT number, height, block_hash, json FROM archivolt_webhook_rows AS own WHERE webhook = $1 AND {end}"
        );
        let rows = session.query(&sql, [&[self.key()], values].concat()).await?;
        rows.iter()
            .map(|row| {
                Ok((
                    row.number(0)?,
                    Row { height: row.number(1)?, block_hash: row.get(2)?, json: row.get(3)? },
                ))
            })
            .collect()
    }

    /// No row below this block will be retracted.
    pub(crate) async fn forget_below(&self, session: &mut Session, height: u64) -> IndexerResult<()> {
        session
            .query(
                "DELETE FROM archivolt_webhook_rows WHERE webhook = $1 AND height < $2",
                [self.key(), height.into()],
            )
            .await
            .map(drop)
    }

    fn key(&self) -> Cell {
        self.name.as_str().into()
    }
}

/// Deletes the message that a webhook's receiver has not taken, whether its pipeline is running or not, and returns its body.
///
/// That is `None` if none has failed. The next in the queue may then have been delivered a moment ago.
pub async fn skip(database: &Database, name: &str) -> IndexerResult<Option<String>> {
    let mut session = database.connect().await?;
    let all = Coverage::read(&mut session).await?.webhooks(&mut session).await?;
    if all.iter().all(|own| own.name != name) {
        let known = all.into_iter().map(|own| own.name).reduce(|all, next| format!("{all}, {next}"));
        return Err(Error::Config(printable(&format!(
            "{database} has no webhook `{name}`. It has: {}",
            known.as_deref().unwrap_or("none")
        ))));
    }
    let sql = "DELETE FROM archivolt_webhook_queue
               WHERE webhook = $1 AND number = (SELECT min(number) FROM archivolt_webhook_queue WHERE webhook = $1)
                 AND EXISTS (SELECT 1 FROM archivolt_webhooks WHERE name = $1 AND failure IS NOT NULL) RETURNING body";
    let Some(skipped) = session.query(sql, [name.into()]).await?.pop() else { return Ok(None) };
    session.query("UPDATE archivolt_webhooks SET failure = NULL WHERE name = $1", [name.into()]).await?;
    skipped.get(0).map(Some)
}
