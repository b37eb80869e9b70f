//! What differs between the databases.

use std::fmt;
use std::pin::Pin;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use async_trait::async_trait;
use sqlx::Executor;
use sqlx::migrate::Migrator;

/// A connection to a backend's database.
pub type Connection<B> = <<B as Backend>::Database as sqlx::Database>::Connection;

/// One kind of database. Its `Display` names the database, without secrets.
#[async_trait]
pub trait Backend: fmt::Display + Sized + Send + Sync + 'static {
    /// Its sqlx driver.
    type Database: sqlx::Database;
    /// Held for as long as we are a pipeline's writer.
    type Lock: Send;

    /// The migrations of the store's own tables, oldest first.
    const MIGRATIONS: &[&str];

    /// Checks the URL, without connecting.
    fn from_url(url: &str) -> IndexerResult<Self>;

    /// Connects. Only if `create` is set may that create the database.
    async fn connect(&self, create: bool) -> sqlx::Result<Connection<Self>>;

    /// Is `None` if the pipeline has another writer.
    async fn lock(
        &self,
        connection: &mut Connection<Self>,
        pipeline: &str,
    ) -> sqlx::Result<Option<Self::Lock>>;

    /// Fails if the database is no longer the one that was locked.
    fn check_lock(&self, _: &Self::Lock) -> Result<(), String> {
        Ok(())
    }

    /// Sets or lifts the time after which a statement of the writer's is taken to have frozen.
    fn limit_statements(&self, _: &Self::Lock, _: Option<Duration>) {}

    /// The database's file, if it is one.
    fn path(&self) -> Option<&std::path::Path> {
        None
    }

    /// Whether the database is one that `connect(true)` has yet to create.
    fn is_missing(&self) -> bool {
        self.path().is_some_and(|file| !file.exists())
    }

    /// It changes when a connection from `connect(false)` no longer shows the database as it is.
    fn stamp(&self) -> u64 {
        0
    }

    /// Starts a transaction, with [`begin`]. Each backend calls that itself, so it is compiled only there.
    async fn begin(connection: &mut Connection<Self>) -> sqlx::Result<()>;

    /// Runs `migrator`, while no other process does.
    async fn migrate(&self, connection: &mut Connection<Self>, migrator: &Migrator) -> sqlx::Result<()>;

    /// Upkeep that needs the writer's connection outside a transaction.
    async fn after_commit(&self, _: &mut Connection<Self>, _: &Self::Lock) -> sqlx::Result<()> {
        Ok(())
    }
}

/// sqlx's guard would borrow the connection, so we forget the first one and go on in plain SQL.
/// sqlx then counts one open transaction for good, and a processor's `begin()` makes a savepoint.
pub fn begin<'a, C: sqlx::Connection>(
    connection: &'a mut C,
    statement: &'static str,
) -> Pin<Box<dyn Future<Output = sqlx::Result<()>> + Send + 'a>>
where
    for<'c> &'c mut C: Executor<'c>,
{
    Box::pin(async move {
        match connection.is_in_transaction() {
            true => connection.execute(statement).await.map(drop),
            false => connection.begin_with(statement).await.map(std::mem::forget),
        }
    })
}

/// A database error that says which database.
#[derive(Debug)]
struct Failure {
    context: String,
    source: sqlx::Error,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            sqlx::Error::Database(error) => write!(formatter, "{}: {}", self.context, error.message()),
            other => write!(formatter, "{}: {other}", self.context),
        }
    }
}

impl std::error::Error for Failure {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.source)
    }
}

/// For `map_err`: "can't {action} {database}: {cause}".
pub(crate) fn cannot(action: &str, backend: &impl Backend) -> impl Fn(sqlx::Error) -> Error {
    move |source| Error::other(Failure { context: format!("can't {action} {backend}"), source })
}
