//! Names in statements, and statements that the database may refuse.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_sqlx::is_transient;
use sqlx::postgres::PgDatabaseError;

use crate::{Session, native};

/// A name as SQL has it, whatever its characters.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Session {
    /// Runs statements that the database may refuse. It returns the refusal, and the transaction goes on without them.
    pub async fn attempt(&mut self, sql: &str) -> IndexerResult<Option<Error>> {
        self.begin_attempt().await?;
        let outcome = self.script(sql).await;
        self.end_attempt(outcome).await
    }

    /// Like `attempt`, for all that is done until `end_attempt`.
    pub async fn begin_attempt(&mut self) -> IndexerResult<()> {
        self.script("SAVEPOINT archivolt").await
    }

    /// Keeps what was done if `outcome` is good, and else takes it back and returns the refusal. A lost
    /// connection is no refusal, but an error.
    pub async fn end_attempt(&mut self, outcome: IndexerResult<()>) -> IndexerResult<Option<Error>> {
        match outcome {
            Ok(()) => self.script("RELEASE archivolt").await.map(|()| None),
            Err(error) if is_transient(&error) => Err(error),
            Err(refusal) => match self.script("ROLLBACK TO archivolt; RELEASE archivolt").await {
                Ok(()) => Ok(Some(refusal)),
                // The whole transaction is gone, as in SQLite on a full disk.
                Err(_) => Err(refusal),
            },
        }
    }

    /// Turns all triggers of a SQLite connection off, or on again. No rollback undoes that. Postgres is left as it is.
    pub async fn switch_triggers(&mut self, are_on: bool) -> IndexerResult<()> {
        let Self::Sqlite(connection) = self else { return Ok(()) };
        native::switch_triggers(&mut connection.lock_handle().await.map_err(Error::other)?, are_on)
            .map_err(Error::other)
    }

    /// While this is on, a row that SQLite's `REPLACE` deletes fires the triggers. It also lets triggers fire themselves.
    pub async fn see_replaced_rows(&mut self, is_on: bool) -> IndexerResult<()> {
        if self.is_postgres() {
            Ok(())
        } else {
            self.script(&format!("PRAGMA recursive_triggers = {is_on}")).await
        }
    }

    /// While this is on, Postgres reads no whole table where an index serves. Its statistics lag behind a backfill.
    pub async fn keep_to_indexes(&mut self, is_on: bool) -> IndexerResult<()> {
        let value = if is_on { "off" } else { "DEFAULT" };
        let settings = ["enable_seqscan", "enable_hashjoin", "enable_mergejoin", "jit"]
            .map(|name| format!("SET LOCAL {name} TO {value};"));
        if self.is_postgres() { self.script(&settings.concat()).await } else { Ok(()) }
    }
}

fn postgres_error(error: &Error) -> Option<&PgDatabaseError> {
    let mut causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    causes.find_map(|cause| cause.downcast_ref::<sqlx::Error>()?.as_database_error())?.try_downcast_ref()
}

/// What Postgres has added to the message of an error, if it has.
pub fn detail_of(error: &Error) -> Option<String> {
    postgres_error(error).filter(|_| !is_transient(error))?.detail().map(str::to_owned)
}

/// Whether Postgres has ended a statement for taking too long.
pub fn is_timeout(error: &Error) -> bool {
    postgres_error(error).is_some_and(|own| own.code() == "57014")
}

/// The database's own words for an error, if it is one that the database has given.
pub fn message_of(error: &Error) -> Option<String> {
    let mut causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    let own = causes.find_map(|cause| cause.downcast_ref::<sqlx::Error>()?.as_database_error());
    own.filter(|_| !is_transient(error)).map(|own| own.message().to_owned())
}
