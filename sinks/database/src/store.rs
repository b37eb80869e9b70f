use std::fmt;

use archivolt_core::error::IndexerResult;
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;

use crate::Session;

/// The checkpoint store of either database. Clones are handles to one store.
#[derive(Clone)]
#[non_exhaustive]
pub enum AnyStore {
    Sqlite(SqliteStore),
    Postgres(PostgresStore),
}

impl AnyStore {
    /// The transaction that the next cursor commits in.
    pub async fn transaction(&self) -> IndexerResult<Session> {
        Ok(match self {
            Self::Sqlite(store) => Session::Sqlite(Box::new(store.transaction().await?)),
            Self::Postgres(store) => Session::Postgres(Box::new(store.transaction().await?)),
        })
    }

    /// The same, for another thread to use.
    pub async fn transaction_to_hand_over(&self) -> IndexerResult<Session> {
        Ok(match self {
            Self::Sqlite(store) => Session::Sqlite(Box::new(store.transaction().await?.hand_over())),
            Self::Postgres(store) => Session::Postgres(Box::new(store.transaction().await?.hand_over())),
        })
    }

    /// A connection of its own that can't write, and sees the database as it is at one moment.
    pub async fn snapshot(&self) -> IndexerResult<Session> {
        let mut session = self.connect_existing().await?;
        if !session.is_postgres() {
            session.script("PRAGMA query_only = ON").await?;
        }
        session.begin_reading().await.map(|()| session)
    }

    pub(crate) async fn connect_existing(&self) -> IndexerResult<Session> {
        Ok(match self {
            Self::Sqlite(store) => Session::Sqlite(Box::new(Box::new(store.connect_existing().await?))),
            Self::Postgres(store) => Session::Postgres(Box::new(Box::new(store.connect_existing().await?))),
        })
    }
}

impl From<SqliteStore> for AnyStore {
    fn from(store: SqliteStore) -> Self {
        Self::Sqlite(store)
    }
}

impl From<PostgresStore> for AnyStore {
    fn from(store: PostgresStore) -> Self {
        Self::Postgres(store)
    }
}

/// Names the database, without secrets.
impl fmt::Display for AnyStore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(store) => store.fmt(formatter),
            Self::Postgres(store) => store.fmt(formatter),
        }
    }
}
