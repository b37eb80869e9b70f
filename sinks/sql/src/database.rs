//! The database of the standard tables, and their versions.

use std::fmt;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, with_context};
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use sqlx::Connection;

pub(crate) use archivolt_database::{Row, Session};

const MIGRATIONS_TABLE: &str = "archivolt_table_migrations";
/// The version of the tables from which they record their holdings, options and network.
pub(crate) const RECORDING_VERSION: usize = 3;
/// The version from which they can have the ledger, the history of addresses and typed views, and have a
/// log of changes and tallies.
pub(crate) const FEATURES_VERSION: usize = 4;
/// The version from which the entries of that log have stamps.
pub(crate) const STAMPS_VERSION: usize = 6;
pub(crate) const LATEST_VERSION: usize = SQLITE_MIGRATIONS.len();
const SQLITE_MIGRATIONS: &[&str] = &[
    include_str!("../migrations/sqlite/0001_tables.sql"),
    include_str!("../migrations/sqlite/0002_partial.sql"),
    include_str!("../migrations/sqlite/0003_holdings.sql"),
    include_str!("../migrations/sqlite/0004_features.sql"),
    include_str!("../migrations/sqlite/0005_undecoded.sql"),
    include_str!("../migrations/sqlite/0006_stamps.sql"),
];
const POSTGRES_MIGRATIONS: &[&str] = &[
    include_str!("../migrations/postgres/0001_tables.sql"),
    include_str!("../migrations/postgres/0002_partial.sql"),
    include_str!("../migrations/postgres/0003_holdings.sql"),
    include_str!("../migrations/postgres/0004_features.sql"),
    include_str!("../migrations/postgres/0005_undecoded.sql"),
    include_str!("../migrations/postgres/0006_stamps.sql"),
];

/// A database that holds, or will hold, the standard tables. Clones are handles to one store.
#[derive(Clone)]
#[non_exhaustive]
pub enum Database {
    /// A SQLite file.
    Sqlite(SqliteStore),
    /// A Postgres database.
    Postgres(PostgresStore),
}

impl Database {
    /// The database at a `sqlite://PATH` or `postgres://…` URL. It connects when it is used.
    pub fn new(url: &str) -> IndexerResult<Self> {
        match url.trim_start().split_once(':') {
            Some(("sqlite", _)) => SqliteStore::new(url).map(Self::Sqlite),
            Some(("postgres" | "postgresql", _)) => PostgresStore::new(url).map(Self::Postgres),
            _ => Err(Error::Config(
                "the database URL is malformed: it must start with sqlite:// or postgres://".to_owned(),
            )),
        }
    }

    /// Connects once, to find out whether that can be done. It creates a SQLite file that is missing.
    pub async fn check(&self) -> IndexerResult<()> {
        match self {
            Self::Sqlite(store) => store.connect().await?.close().await,
            Self::Postgres(store) => store.connect().await?.close().await,
        }
        .map_err(Error::other)
    }

    pub(crate) fn store(&self) -> &dyn CheckpointStore {
        match self {
            Self::Sqlite(store) => store,
            Self::Postgres(store) => store,
        }
    }

    pub(crate) async fn migrate(&self) -> IndexerResult<()> {
        match self {
            Self::Sqlite(store) => store.migrate(MIGRATIONS_TABLE, SQLITE_MIGRATIONS).await,
            Self::Postgres(store) => store.migrate(MIGRATIONS_TABLE, POSTGRES_MIGRATIONS).await,
        }
    }

    /// The transaction that the next cursor commits in.
    pub(crate) async fn transaction(&self) -> IndexerResult<Session> {
        AnyStore::from(self.clone()).transaction().await
    }

    /// A handle to the same database that can be the writer of another pipeline.
    pub(crate) fn another_writer(&self) -> Self {
        match self {
            Self::Sqlite(store) => Self::Sqlite(store.another_writer()),
            Self::Postgres(store) => Self::Postgres(store.another_writer()),
        }
    }

    /// Commits that transaction, and moves no cursor.
    pub(crate) async fn commit(&self) -> IndexerResult<()> {
        self.store().commit(&Cursors::new()).await
    }

    /// A view of the tables at one moment, which later commits don't change. They may be of an older version.
    pub(crate) async fn snapshot(&self) -> IndexerResult<Session> {
        let none = || Error::Custom(format!("{self} has no Archivolt tables. Index into it first"));
        self.try_snapshot().await?.ok_or_else(none)
    }

    /// Runs `reading`, which takes a snapshot, and fails if that may not have held still.
    pub(crate) async fn undisturbed<T>(
        &self,
        reading: impl Future<Output = IndexerResult<T>>,
    ) -> IndexerResult<T> {
        AnyStore::from(self.clone()).undisturbed(reading).await
    }

    /// Like `snapshot`, but `None` for a database without the tables.
    pub(crate) async fn try_snapshot(&self) -> IndexerResult<Option<Session>> {
        let mut session = AnyStore::from(self.clone()).snapshot().await?;
        let tables = match self {
            Self::Sqlite(_) => "SELECT 1 FROM sqlite_master WHERE name = $1",
            Self::Postgres(_) => "SELECT 1 WHERE to_regclass($1) IS NOT NULL",
        };
        let found = session.query(tables, ["archivolt_ranges".into()]).await;
        if found.map_err(with_context(format!("can't read {self}")))?.is_empty() {
            return Ok(None);
        }
        if version(&mut session).await? > LATEST_VERSION {
            return Err(Error::Custom(format!(
                "{self} was written by a newer release of Archivolt. Upgrade to read it"
            )));
        }
        Ok(Some(session))
    }
}

/// The version of the tables.
pub(crate) async fn version(session: &mut Session) -> IndexerResult<usize> {
    Ok(session.number(&format!("SELECT count(*) FROM {MIGRATIONS_TABLE}"), []).await?.unwrap_or(0) as usize)
}

impl From<Database> for AnyStore {
    fn from(database: Database) -> Self {
        match database {
            Database::Sqlite(store) => store.into(),
            Database::Postgres(store) => store.into(),
        }
    }
}

impl From<SqliteStore> for Database {
    fn from(store: SqliteStore) -> Self {
        Self::Sqlite(store)
    }
}

impl From<PostgresStore> for Database {
    fn from(store: PostgresStore) -> Self {
        Self::Postgres(store)
    }
}

/// Names the database, without secrets.
impl fmt::Display for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(store) => store.fmt(formatter),
            Self::Postgres(store) => store.fmt(formatter),
        }
    }
}
