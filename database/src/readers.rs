//! A pool of connections for those who only read, and only for a short while.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use archivolt_core::error::{Error, IndexerResult};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{AnyStore, Boxed, Session};

/// After a failover, a connection may stay with a server that no longer gets our rows.
const LIFETIME: Duration = Duration::from_secs(60);
/// How many of SQLite's steps lie between two looks at the clock.
const STEPS: i32 = 20_000;
/// Our queries are written for an index. Statistics lag behind a backfill, and would have tables scanned.
/// Planning such a query for each request would take a third of its time.
const POSTGRES_SETTINGS: &str = "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; \
                                 SET max_parallel_workers_per_gather = 0; \
                                 SET plan_cache_mode = force_generic_plan";

/// Clones are handles to one pool.
#[derive(Clone)]
pub struct Readers(Arc<Pool>);

struct Pool {
    store: AnyStore,
    time_limit: Duration,
    idle: Mutex<Vec<Reader>>,
    room: Arc<Semaphore>,
}

struct Reader {
    session: Session,
    opened: Instant,
    /// The store's, when it was opened.
    stamp: u64,
    /// When its snapshot began, for SQLite's thread to see.
    began: Arc<Mutex<Instant>>,
}

/// The database at one moment. It derefs to its connection, and gives that back when it is dropped.
pub struct Snapshot {
    held: Option<(Reader, OwnedSemaphorePermit)>,
    pool: Arc<Pool>,
}

impl Readers {
    /// It opens connections as they are needed, up to `limit`. The database itself ends a query after `time_limit`.
    pub fn new(store: AnyStore, limit: u16, time_limit: Duration) -> Self {
        let room = Arc::new(Semaphore::new(limit.into()));
        Self(Arc::new(Pool { store, time_limit, idle: Mutex::default(), room }))
    }

    /// Waits while all connections are in use.
    pub fn snapshot(&self) -> Boxed<'_, Snapshot> {
        Box::pin(async move {
            let room = Arc::clone(&self.0.room).acquire_owned().await.map_err(Error::other)?;
            let mut idle = {
                let (stamp, mut idle) = (self.0.store.stamp(), lock(&self.0.idle));
                idle.retain(|reader| reader.opened.elapsed() < LIFETIME && reader.stamp == stamp);
                idle.pop()
            };
            // The server may have closed it in the meantime.
            if let Some(reader) = &mut idle
                && reader.begin().await.is_err()
            {
                idle = None;
            }
            let reader = match idle {
                Some(reader) => reader,
                None => self.0.open().await?,
            };
            Ok(Snapshot { held: Some((reader, room)), pool: Arc::clone(&self.0) })
        })
    }
}

impl Pool {
    async fn open(&self) -> IndexerResult<Reader> {
        let stamp = self.store.stamp();
        let (mut session, limit) = (self.store.connect_existing().await?, self.time_limit);
        let began = Arc::new(Mutex::new(Instant::now()));
        if let Session::Sqlite(connection) = &mut session {
            let (began, mut handle) =
                (Arc::clone(&began), connection.lock_handle().await.map_err(Error::other)?);
            handle.set_progress_handler(STEPS, move || lock(&began).elapsed() < limit);
        }
        let millis = limit.as_millis();
        let settings = match session.is_postgres() {
            true => format!(
                "{POSTGRES_SETTINGS}; SET statement_timeout = {millis}; SET idle_in_transaction_session_timeout = {millis}"
            ),
            false => format!("PRAGMA query_only = ON; PRAGMA busy_timeout = {millis}"),
        };
        session.script(&settings).await?;
        let mut reader = Reader { session, opened: Instant::now(), stamp, began };
        reader.begin().await.map(|()| reader)
    }
}

impl Reader {
    async fn begin(&mut self) -> IndexerResult<()> {
        *lock(&self.began) = Instant::now();
        self.session.begin_reading().await
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Deref for Snapshot {
    type Target = Session;

    fn deref(&self) -> &Session {
        &self.held.as_ref().expect("it is taken only by `drop`").0.session
    }
}

impl DerefMut for Snapshot {
    fn deref_mut(&mut self) -> &mut Session {
        &mut self.held.as_mut().expect("it is taken only by `drop`").0.session
    }
}

/// A query may still be running, if its caller has gone. The connection counts as in use until that ends.
impl Drop for Snapshot {
    fn drop(&mut self) {
        let (Some((mut reader, room)), Ok(runtime)) =
            (self.held.take(), tokio::runtime::Handle::try_current())
        else {
            return;
        };
        let pool = Arc::clone(&self.pool);
        runtime.spawn(async move {
            if let Ok(Ok(())) = tokio::time::timeout(pool.time_limit, reader.session.script("ROLLBACK")).await
            {
                lock(&pool.idle).push(reader);
            }
            drop(room);
        });
    }
}
