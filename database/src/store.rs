use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Committing, Cursors};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use archivolt_sqlx::Job;
use async_trait::async_trait;

use crate::{Boxed, Direct, Rows, Session};

/// How long one statement may take that reads or writes a batch of rows.
const BATCH_LIMIT: Duration = Duration::from_secs(30);

/// The checkpoint store of either database. Clones are handles to one store.
#[derive(Clone)]
pub struct AnyStore(Arc<dyn Store>);

/// The statements that bring a set of tables from each version to the next, oldest first.
pub struct Migrations {
    /// The table that records which have been applied.
    pub table: &'static str,
    /// In SQLite's words.
    pub sqlite: &'static [&'static str],
    /// In Postgres's.
    pub postgres: &'static [&'static str],
}

/// What we need of `SqlStore`, without its database's type.
#[async_trait]
trait Store: CheckpointStore + fmt::Display {
    /// `limit` is how long each statement may take.
    async fn lend(&self, limit: Option<Duration>) -> IndexerResult<Session>;
    async fn dial(&self) -> IndexerResult<Session>;
    async fn upgrade(&self, migrations: &Migrations) -> IndexerResult<()>;
    async fn push(&self, job: Job, bytes: usize) -> IndexerResult<()>;
    async fn push_commit(&self, cursors: Cursors) -> IndexerResult<Committing>;
    fn is_busy(&self) -> bool;
    fn stamp(&self) -> u64;
    fn of_a_job(&self) -> AnyStore;
    fn of_another_writer(&self) -> AnyStore;
}

macro_rules! store {
    ($store:ty, $session:path, $dialect:ident) => {
        impl From<$store> for AnyStore {
            fn from(store: $store) -> Self {
                Self(Arc::new(store))
            }
        }

        #[async_trait]
        impl Store for $store {
            async fn lend(&self, limit: Option<Duration>) -> IndexerResult<Session> {
                let lent = limit
                    .into_iter()
                    .fold(self.transaction().await?, |lent, limit| lent.statement_limit(limit));
                Ok($session(Box::new(lent)))
            }

            async fn dial(&self) -> IndexerResult<Session> {
                Ok($session(Box::new(Box::new(self.connect_existing().await?))))
            }

            async fn upgrade(&self, migrations: &Migrations) -> IndexerResult<()> {
                self.migrate(migrations.table, migrations.$dialect).await
            }

            async fn push(&self, job: Job, bytes: usize) -> IndexerResult<()> {
                self.later(job, bytes).await
            }

            async fn push_commit(&self, cursors: Cursors) -> IndexerResult<Committing> {
                self.commit_later(cursors).await
            }

            fn is_busy(&self) -> bool {
                self.has_backlog()
            }

            fn stamp(&self) -> u64 {
                self.fingerprint()
            }

            fn of_a_job(&self) -> AnyStore {
                self.for_a_job().into()
            }

            fn of_another_writer(&self) -> AnyStore {
                self.another_writer().into()
            }
        }
    };
}

store!(SqliteStore, Session::Sqlite, sqlite);
store!(PostgresStore, Session::Postgres, postgres);

impl AnyStore {
    /// The transaction that the next cursor commits in.
    pub fn transaction(&self) -> Boxed<'_, Session> {
        self.0.lend(None)
    }

    /// Has `work` done in that transaction, after all earlier work and on a thread that may block. Its
    /// failure comes from a later call, or from the commit. `bytes` is about how much memory it holds.
    /// Each of its statements is held to 30 s.
    pub async fn later(
        &self,
        bytes: usize,
        work: impl AsyncFnOnce(Direct) -> IndexerResult<()> + Send + 'static,
    ) -> IndexerResult<()> {
        let Self(store) = self.0.of_a_job();
        let job =
            move || Box::pin(async move { work(Direct(store.lend(Some(BATCH_LIMIT)).await?)).await }) as _;
        self.0.push(Box::new(job), bytes).await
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
        self.0.push_commit(cursors)
    }

    /// Whether any such work is not done yet.
    pub fn has_backlog(&self) -> bool {
        self.0.is_busy()
    }

    /// Applies the migrations that are due, on a connection of its own. No transaction may be open.
    pub fn migrate<'a>(&'a self, migrations: &'a Migrations) -> Boxed<'a, ()> {
        self.0.upgrade(migrations)
    }

    /// A store for the same database that, unlike a clone, can be the writer of another pipeline.
    pub fn another_writer(&self) -> Self {
        self.0.of_another_writer()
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
        self.0.stamp()
    }

    pub(crate) fn connect_existing(&self) -> Boxed<'_, Session> {
        self.0.dial()
    }
}

#[async_trait]
impl CheckpointStore for AnyStore {
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        self.0.open(pipeline).await
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        self.0.commit(cursors).await
    }

    async fn close(&self) -> IndexerResult<()> {
        self.0.close().await
    }

    fn lends_transaction(&self) -> bool {
        true
    }
}

/// Names the database, without secrets.
impl fmt::Display for AnyStore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
