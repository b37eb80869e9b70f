//! What differs between the databases. This is not public API.

use std::fmt;

use archivolt_core::error::{Error, IndexerResult};
use async_trait::async_trait;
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

    /// The statement that starts a transaction.
    const BEGIN: &str;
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

    /// Runs `migrator`, while no other process does.
    async fn migrate(&self, connection: &mut Connection<Self>, migrator: &Migrator) -> sqlx::Result<()>;

    /// Upkeep that needs the writer's connection outside a transaction.
    async fn after_commit(&self, _: &mut Connection<Self>) -> sqlx::Result<()> {
        Ok(())
    }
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
