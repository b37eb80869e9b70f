//! The database of the standard tables, and their versions.

use std::fmt;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, Migrations, with_context};
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use sqlx::{Connection, SqliteConnection};

pub(crate) use archivolt_database::{Row, Session};

const MIGRATIONS_TABLE: &str = "archivolt_table_migrations";
/// The version of the tables from which they record their holdings, options and network.
pub(crate) const RECORDING_VERSION: usize = 3;
/// The version from which they can have the ledger, the history of addresses and typed views, and have a
/// log of changes and tallies.
pub(crate) const FEATURES_VERSION: usize = 4;
/// The version from which the entries of that log have stamps.
pub(crate) const STAMPS_VERSION: usize = 6;
/// The version from which they have all of each transaction, and every other table is a projection.
pub(crate) const PROJECTIONS_VERSION: usize = 7;
/// The version from which they have the declared views, tables and links.
pub(crate) const CATALOG_VERSION: usize = 8;
/// The version from which they have webhooks, and can have the history of accounts and the tables of Bitcoin's side.
pub(crate) const WEBHOOKS_VERSION: usize = 9;
/// The first version with statistics.
pub(crate) const STATISTICS_VERSION: usize = 10;
pub(crate) const MIGRATIONS: Migrations =
    Migrations { table: MIGRATIONS_TABLE, sqlite: SQLITE_MIGRATIONS, postgres: POSTGRES_MIGRATIONS };
pub(crate) const LATEST_VERSION: usize = SQLITE_MIGRATIONS.len();
const SQLITE_MIGRATIONS: &[&str] = &[
    include_str!("../migrations/sqlite/0001_tables.sql"),
    include_str!("../migrations/sqlite/0002_partial.sql"),
    include_str!("../migrations/sqlite/0003_holdings.sql"),
    include_str!("../migrations/sqlite/0004_features.sql"),
    include_str!("../migrations/sqlite/0005_undecoded.sql"),
    include_str!("../migrations/sqlite/0006_stamps.sql"),
    include_str!("../migrations/sqlite/0007_rest.sql"),
    include_str!("../migrations/sqlite/0008_catalog.sql"),
    include_str!("../migrations/sqlite/0009_webhooks.sql"),
    include_str!("../migrations/sqlite/0010_lookups.sql"),
];
const POSTGRES_MIGRATIONS: &[&str] = &[
    include_str!("../migrations/postgres/0001_tables.sql"),
    include_str!("../migrations/postgres/0002_partial.sql"),
    include_str!("../migrations/postgres/0003_holdings.sql"),
    include_str!("../migrations/postgres/0004_features.sql"),
    include_str!("../migrations/postgres/0005_undecoded.sql"),
    include_str!("../migrations/postgres/0006_stamps.sql"),
    include_str!("../migrations/postgres/0007_rest.sql"),
    include_str!("../migrations/postgres/0008_catalog.sql"),
    include_str!("../migrations/postgres/0009_webhooks.sql"),
    include_str!("../migrations/postgres/0010_lookups.sql"),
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

    /// Whether it is a SQLite file that has yet to be created.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Sqlite(store) if store.is_missing())
    }

    /// A transaction that is never committed, in which SQL can be tried on temporary tables. It creates no file.
    pub async fn scratch(&self) -> IndexerResult<Session> {
        let mut session = self.connect().await?;
        session.script("BEGIN").await.map(|()| session)
    }

    /// A connection of its own, outside any pipeline. It creates no file.
    pub async fn connect(&self) -> IndexerResult<Session> {
        Ok(match self {
            Self::Sqlite(store) if store.is_missing() => {
                let memory = SqliteConnection::connect("sqlite::memory:").await.map_err(Error::other)?;
                Session::Sqlite(Box::new(Box::new(memory)))
            }
            Self::Sqlite(store) => Session::Sqlite(Box::new(Box::new(store.connect_existing().await?))),
            Self::Postgres(store) => Session::Postgres(Box::new(Box::new(store.connect_existing().await?))),
        })
    }

    pub(crate) fn store(&self) -> AnyStore {
        self.clone().into()
    }

    /// A view of the standard tables at one moment, which later commits don't change. They may be of an older version.
    pub(crate) async fn snapshot(&self) -> IndexerResult<Session> {
        self.try_snapshot().await?.ok_or_else(|| self.has_no_tables())
    }

    /// The same, for a database in which any pipeline has run, even if only with tables of its own.
    pub(crate) async fn any_snapshot(&self) -> IndexerResult<Session> {
        if let Some(session) = self.try_snapshot().await? {
            return Ok(session);
        }
        let mut session = self.store().snapshot().await?;
        if can_read(&mut session, "archivolt_cursors").await? {
            Ok(session)
        } else {
            Err(self.has_no_tables())
        }
    }

    fn has_no_tables(&self) -> Error {
        Error::Custom(format!("{self} has no Archivolt tables. Index into it first"))
    }

    /// Like `snapshot`, but `None` for a database without them.
    pub(crate) async fn try_snapshot(&self) -> IndexerResult<Option<Session>> {
        let mut session = self.store().snapshot().await?;
        let version = version(&mut session).await.map_err(with_context(format!("can't read {self}")))?;
        if version > LATEST_VERSION {
            return Err(Error::Custom(format!(
                "{self} was written by a newer release of Archivolt. Upgrade to read it"
            )));
        }
        Ok(Some(session).filter(|_| version > 0))
    }
}

/// Whether a query can read a table of this name.
pub(crate) async fn can_read(session: &mut Session, table: &str) -> IndexerResult<bool> {
    let sql = match session.is_postgres() {
        true => "SELECT 1 WHERE to_regclass($1) IS NOT NULL",
        false => "SELECT 1 FROM sqlite_master WHERE name = $1",
    };
    session.exists(sql, [table.into()]).await
}

/// The version of the standard tables, or 0 if there are none.
pub(crate) async fn version(session: &mut Session) -> IndexerResult<usize> {
    if !can_read(session, MIGRATIONS_TABLE).await? {
        return Ok(0);
    }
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
        self.store().fmt(formatter)
    }
}
