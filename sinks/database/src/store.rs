use std::fmt;
use std::time::Duration;

use archivolt_core::checkpoint::{Committing, Cursors};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use archivolt_sqlx::Job;

use crate::{Boxed, Direct, Rows, Session};

/// How long one statement may take that reads or writes a batch of rows.
const BATCH_LIMIT: Duration = Duration::from_secs(30);

/// The checkpoint store of either database. Clones are handles to one store.
#[derive(Clone)]
#[non_exhaustive]
pub enum AnyStore {
    Sqlite(SqliteStore),
    Postgres(PostgresStore),
}

impl AnyStore {
    /// The transaction that the next cursor commits in.
    pub fn transaction(&self) -> Boxed<'_, Session> {
        Box::pin(async move {
            Ok(match self {
                Self::Sqlite(store) => Session::Sqlite(Box::new(store.transaction().await?)),
                Self::Postgres(store) => Session::Postgres(Box::new(store.transaction().await?)),
            })
        })
    }

    /// The same, for statements that each take less than `limit` unless the server has frozen.
    fn transaction_within(&self, limit: Duration) -> Boxed<'_, Session> {
        Box::pin(async move {
            match self {
                Self::Postgres(store) => {
                    Ok(Session::Postgres(Box::new(store.transaction().await?.statement_limit(limit))))
                }
                Self::Sqlite(_) => self.transaction().await,
            }
        })
    }

    /// Has `work` done in that transaction, after all earlier work and on a thread that may block. Its
    /// failure comes from a later call, or from the commit. `bytes` is about how much memory it holds.
    /// Each of its statements is held to 30 s.
    pub async fn later(
        &self,
        bytes: usize,
        work: impl AsyncFnOnce(Direct) -> IndexerResult<()> + Send + 'static,
    ) -> IndexerResult<()> {
        let store = self.for_a_job();
        let job = move || Box::pin(async move { work(store.direct().await?).await }) as _;
        self.push(Box::new(job), bytes).await
    }

    /// Like `later`, to write rows.
    pub fn write_later(&self, all: Vec<Rows>) -> Boxed<'_, ()> {
        Box::pin(async move {
            let bytes = all.iter().map(|rows| rows.cells.size()).sum();
            self.later(bytes, async move |mut direct| direct.write(all).await).await
        })
    }

    /// Like `later`, to commit.
    pub fn commit_later(&self, cursors: Cursors) -> Boxed<'_, Committing> {
        Box::pin(async move {
            match self {
                Self::Sqlite(store) => store.commit_later(cursors).await,
                Self::Postgres(store) => store.commit_later(cursors).await,
            }
        })
    }

    /// Whether any such work is not done yet.
    pub fn has_backlog(&self) -> bool {
        match self {
            Self::Sqlite(store) => store.has_backlog(),
            Self::Postgres(store) => store.has_backlog(),
        }
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }

    fn for_a_job(&self) -> Self {
        match self {
            Self::Sqlite(store) => Self::Sqlite(store.for_a_job()),
            Self::Postgres(store) => Self::Postgres(store.for_a_job()),
        }
    }

    async fn direct(&self) -> IndexerResult<Direct> {
        self.transaction_within(BATCH_LIMIT).await.map(Direct)
    }

    fn push(&self, job: Job, bytes: usize) -> Boxed<'_, ()> {
        Box::pin(async move {
            match self {
                Self::Sqlite(store) => store.later(job, bytes).await,
                Self::Postgres(store) => store.later(job, bytes).await,
            }
        })
    }

    /// A connection of its own that can't write, and sees the database as it is at one moment.
    pub fn snapshot(&self) -> Boxed<'_, Session> {
        Box::pin(async move {
            let mut session = self.connect_existing().await?;
            if !session.is_postgres() {
                session.script("PRAGMA query_only = ON").await?;
            }
            session.begin_reading().await.map(|()| session)
        })
    }

    /// Runs `reading`, and fails if its snapshot may not have held still. That takes a SQLite file that was
    /// replaced, or one that we may only read and that a writer has opened in the meantime.
    pub async fn undisturbed<T>(&self, reading: impl Future<Output = IndexerResult<T>>) -> IndexerResult<T> {
        let before = self.stamp();
        let outcome = reading.await;
        if self.stamp() == before {
            return outcome;
        }
        Err(Error::Custom(format!(
            "{self} was replaced, or got a writer, while it was being read. Try again"
        )))
    }

    pub(crate) fn stamp(&self) -> u64 {
        match self {
            Self::Sqlite(store) => store.fingerprint(),
            Self::Postgres(store) => store.fingerprint(),
        }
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
