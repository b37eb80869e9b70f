use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use archivolt_core::checkpoint::{CheckpointStore, Cursor, Cursors};
use archivolt_core::datasource::DatasourceId;
use archivolt_core::error::{Error, IndexerResult};
use async_trait::async_trait;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{Connection as _, SqlSafeStr};
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::backend::{Backend, Connection, cannot};
use crate::backlog::Backlog;
use crate::lent::{LentTransaction, Session};
use crate::loan::Loan;
use crate::session::{CursorRow, Statements};

/// Two futures of one task may take turns with the transaction. If the task has it and leaves it
/// unused for this long while asking for it again, it is waiting for itself.
const SELF_WAIT: Duration = Duration::from_secs(2);

/// How long the statements that begin and commit a transaction may take.
const OWN_STATEMENTS: Duration = Duration::from_secs(30);

/// A checkpoint store in a SQL database, and the handle through which processors write to it.
///
/// Give one clone to the pipeline and one to each processor. What a processor writes through
/// [`transaction`](Self::transaction) commits with the cursor, and so happens exactly once.
pub struct SqlStore<B: Backend> {
    pub(crate) backend: Arc<B>,
    pub(crate) session: Arc<Mutex<Option<Session<B>>>>,
    pub(crate) loan: Arc<Loan>,
    pub(crate) backlog: Arc<Backlog>,
}

/// A cursor as it was last committed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedCursor {
    /// The pipeline's name.
    pub pipeline: String,
    /// The datasource within it.
    pub datasource: DatasourceId,
    /// How far that has got.
    pub cursor: Cursor,
    /// When it was committed, by the writer's clock.
    pub committed_at: SystemTime,
}

impl<B: Backend<Database: Statements>> SqlStore<B> {
    /// A store for the database at `url`. It connects when the pipeline runs.
    pub fn new(url: &str) -> IndexerResult<Self> {
        Ok(Self::on(Arc::new(B::from_url(url)?)))
    }

    fn on(backend: Arc<B>) -> Self {
        Self { backend, session: Arc::default(), loan: Arc::default(), backlog: Arc::default() }
    }

    /// A store for the same database that, unlike a clone, can be the writer of another pipeline.
    pub fn another_writer(&self) -> Self {
        Self::on(Arc::clone(&self.backend))
    }

    /// Lends the transaction that the next cursor will commit in. It fails outside a run, and if the
    /// caller still holds the one that it was lent before.
    pub async fn transaction(&self) -> IndexerResult<LentTransaction<B>> {
        let session = OwnedMutexGuard::try_map(self.wait_for_turn().await?, Option::as_mut);
        let closed = |_| {
            Error::Custom(format!("{self} is not open. Is it the checkpoint store of a running pipeline?"))
        };
        let (loan, backend) = (Arc::clone(&self.loan), Arc::clone(&self.backend));
        let mut lent = LentTransaction { session: session.map_err(closed)?, loan, backend };
        let Session { connection, pipeline, fence, in_transaction, lock } = &mut *lent.session;
        if !*in_transaction {
            self.check_lock(lock)?;
            self.backend.limit_statements(lock, Some(OWN_STATEMENTS));
            B::begin(connection).await.map_err(self.cannot("write to"))?;
            if !B::Database::move_fence(connection, pipeline, *fence)
                .await
                .map_err(self.cannot("write to"))?
            {
                return Err(Error::Locked { pipeline: pipeline.clone() });
            }
            (*fence, *in_transaction) = (*fence + 1, true);
            self.backend.limit_statements(lock, None);
        }
        self.loan.note_use();
        Ok(lent)
    }

    async fn wait_for_turn(&self) -> IndexerResult<OwnedMutexGuard<Option<Session<B>>>> {
        let mut turn = std::pin::pin!(async {
            self.backlog.emptied().await?;
            Ok(Arc::clone(&self.session).lock_owned().await)
        });
        loop {
            let before = self.loan.own_uses();
            match tokio::time::timeout(SELF_WAIT, &mut turn).await {
                Ok(session) => return session,
                Err(_) if before.is_some() && before == self.loan.own_uses() => {
                    return Err(Error::Custom(
                        "the store's `transaction()` was taken twice: this task still holds the one that it was \
                         lent, and would wait for itself for ever. Use that one, or drop it first"
                            .to_owned(),
                    ));
                }
                Err(_) => {}
            }
        }
    }

    /// The backlog ends with the session that it was for.
    async fn replace_session(&self, next: Option<Session<B>>) -> Option<Session<B>> {
        self.backlog.stop();
        let mut session = self.session.lock().await;
        self.backlog.start_over();
        std::mem::replace(&mut *session, next)
    }

    /// A connection of your own, outside the pipeline's transaction: for your migrations, or to read.
    /// It creates a SQLite file that is missing.
    pub async fn connect(&self) -> IndexerResult<Connection<B>> {
        self.backend.connect(true).await.map_err(self.cannot("open"))
    }

    /// Like `connect`, but a database that doesn't exist is an error.
    pub async fn connect_existing(&self) -> IndexerResult<Connection<B>> {
        self.backend.connect(false).await.map_err(self.cannot("open"))
    }

    /// The cursors of every pipeline in the database. Reading them disturbs no writer.
    pub async fn saved_cursors(&self) -> IndexerResult<Vec<SavedCursor>> {
        let rows = B::Database::cursors(&mut self.connect_existing().await?).await;
        rows.map_err(self.cannot("read the cursors in"))?.into_iter().map(saved_cursor).collect()
    }

    /// Applies migrations, numbered from 1, and records them in `table`. With a table of their own
    /// they can't collide with a user's, which sqlx records in `_sqlx_migrations`.
    pub async fn migrate(&self, table: &'static str, migrations: &[&'static str]) -> IndexerResult<()> {
        let numbered = migrations.iter().zip(1..).map(|(sql, version)| {
            Migration::new(version, table.into(), MigrationType::Simple, sql.into_sql_str(), false)
        });
        let mut migrator = Migrator::with_migrations(numbered.collect());
        migrator.dangerous_set_table_name(table);
        let mut connection = self.connect().await?;
        match self.backend.migrate(&mut connection, &migrator).await {
            Ok(()) => connection.close().await.map_err(self.cannot("write to")),
            Err(sqlx::Error::Migrate(error)) => Err(match *error {
                MigrateError::VersionMissing(_) => Error::Custom(format!(
                    "{self} was written by a newer release of Archivolt. Upgrade to use it"
                )),
                MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => {
                    self.cannot("write to")(error)
                }
                other => self.cannot("migrate")(other.into()),
            }),
            Err(error) => Err(self.cannot("write to")(error)),
        }
    }

    /// Changes when a connection that was opened only to read may no longer show the
    /// database as it is, as after a SQLite file was replaced. Open a new one then. In Postgres it never changes.
    pub fn fingerprint(&self) -> u64 {
        self.backend.stamp()
    }

    /// Its file, if it is SQLite's.
    pub fn path(&self) -> Option<&Path> {
        self.backend.path()
    }

    /// Whether it is a SQLite file that has yet to be created.
    pub fn is_missing(&self) -> bool {
        self.backend.is_missing()
    }

    fn check_lock(&self, lock: &B::Lock) -> IndexerResult<()> {
        self.backend
            .check_lock(lock)
            .map_err(|reason| Error::Custom(format!("can't write to {self}: {reason}")))
    }

    fn cannot(&self, action: &'static str) -> impl Fn(sqlx::Error) -> Error {
        cannot(action, self.backend.as_ref())
    }
}

fn saved_cursor((pipeline, datasource, bytes, micros): CursorRow) -> IndexerResult<SavedCursor> {
    let committed_at = UNIX_EPOCH + Duration::from_micros(micros.try_into().unwrap_or(0));
    Ok(SavedCursor {
        pipeline,
        datasource: DatasourceId::new_named(&datasource),
        cursor: Cursor::from_bytes(&bytes)?,
        committed_at,
    })
}

#[async_trait]
impl<B: Backend<Database: Statements>> CheckpointStore for SqlStore<B> {
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let mut connection = self.connect().await?;
        let lock = self.backend.lock(&mut connection, pipeline).await.map_err(self.cannot("lock"))?;
        let lock = lock.ok_or_else(|| Error::Locked { pipeline: pipeline.to_owned() })?;
        self.migrate("archivolt_store_migrations", B::MIGRATIONS).await?;
        let fence =
            B::Database::take_over(&mut connection, pipeline).await.map_err(self.cannot("write to"))?;
        let rows = B::Database::cursors(&mut connection).await.map_err(self.cannot("read"))?;
        let own = rows.into_iter().filter(|row| row.0 == pipeline).map(saved_cursor);
        let cursors = own
            .map(|saved| saved.map(|saved| (saved.datasource, saved.cursor)))
            .collect::<IndexerResult<_>>()?;
        let pipeline = pipeline.to_owned();
        self.replace_session(Some(Session { connection, pipeline, fence, in_transaction: false, lock }))
            .await;
        Ok(cursors)
    }

    fn lends_transaction(&self) -> bool {
        true
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        let mut lent = self.transaction().await?.statement_limit(OWN_STATEMENTS);
        let Session { connection, pipeline, fence, in_transaction, lock } = &mut *lent.session;
        self.check_lock(lock)?;
        if !B::Database::commit(connection, pipeline, *fence, cursors)
            .await
            .map_err(self.cannot("write to"))?
        {
            return Err(Error::Custom(
                "the lent transaction was rolled back, so its writes are lost".to_owned(),
            ));
        }
        *in_transaction = false;
        self.backend.after_commit(connection, lock).await.map_err(self.cannot("write to"))
    }

    async fn close(&self) -> IndexerResult<()> {
        let session = self.replace_session(None).await;
        if let Some(Session { connection, lock, .. }) = session {
            // If this fails the connection is gone anyway, and its transaction with it.
            let _ = connection.close().await;
            drop(lock);
        }
        Ok(())
    }
}

impl<B: Backend> Clone for SqlStore<B> {
    fn clone(&self) -> Self {
        Self {
            backend: Arc::clone(&self.backend),
            session: Arc::clone(&self.session),
            loan: Arc::clone(&self.loan),
            backlog: Arc::clone(&self.backlog),
        }
    }
}

/// Names the database, without secrets.
impl<B: Backend> fmt::Display for SqlStore<B> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.backend.fmt(formatter)
    }
}
