//! What all requests share, and the one snapshot that each is answered from.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, Readers, Snapshot};
use archivolt_sql::Database;
use archivolt_sql::reading::Coverage;
use tokio_util::sync::CancellationToken;

use crate::error::{ApiError, Outcome, is_missing_table};
use crate::stream::Hub;
use crate::{limits, tables};

pub(crate) struct App {
    database: Database,
    /// By lane.
    readers: [Readers; 4],
    queued: AtomicUsize,
    exposed: Arc<[String]>,
    pub(crate) hub: Hub,
    /// Ends the streams.
    pub(crate) closing: CancellationToken,
}

/// Each has connections of its own, so that none can keep another waiting.
#[derive(Clone, Copy)]
pub(crate) enum Lane {
    Quick,
    Slow,
    CatchingUp,
    Hub,
}

/// The database at one moment.
pub(crate) struct View {
    pub(crate) session: Snapshot,
    pub(crate) coverage: Coverage,
    pub(crate) exposed: Arc<[String]>,
    /// A page asks for these several times.
    ledger: Option<Outcome<Ledger>>,
    addresses: Option<Outcome<()>>,
}

/// The blocks that the token ledger has had.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub(crate) first: u64,
    pub(crate) height: u64,
}

struct Queued<'a>(&'a AtomicUsize);

impl Drop for Queued<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

impl App {
    pub(crate) fn new(database: Database, exposed: Vec<String>, closing: CancellationToken) -> Self {
        let store = AnyStore::from(database.clone());
        let readers = [limits::QUICK_READERS, limits::SLOW_READERS, limits::STREAM_READERS, 1]
            .map(|limit| Readers::new(store.clone(), limit, limits::QUERY_TIME));
        let (queued, hub) = Default::default();
        Self { database, readers, queued, exposed: exposed.into(), hub, closing }
    }

    /// For a request. It is refused if no connection comes free soon.
    pub(crate) async fn view(&self, lane: Lane) -> Outcome<View> {
        let busy =
            || ApiError::unavailable("the server is too busy, or its database doesn't answer. Try again");
        let (ahead, queued) = (self.queued.fetch_add(1, Ordering::Relaxed), Queued(&self.queued));
        // Requests that may scan leave half of the queue to the others.
        if ahead >= limits::QUEUED_REQUESTS / if matches!(lane, Lane::Slow) { 2 } else { 1 } {
            return Err(busy());
        }
        let waiting = tokio::time::timeout(limits::QUEUE_TIME, self.readers[lane as usize].snapshot());
        let mut session = waiting.await.map_err(|_| busy())??;
        drop(queued);
        // The best plan for a filter depends on its value.
        if matches!(lane, Lane::Slow) && session.is_postgres() {
            session.script("SET LOCAL plan_cache_mode = force_custom_plan").await?;
        }
        Ok(self.view_of(session).await?)
    }

    /// For a stream, which waits its turn.
    pub(crate) async fn view_in_turn(&self, lane: Lane) -> Outcome<View> {
        Ok(self.view_of(self.readers[lane as usize].snapshot().await?).await?)
    }

    async fn view_of(&self, mut session: Snapshot) -> IndexerResult<View> {
        let coverage = Coverage::read(&mut session).await?;
        Ok(View { session, coverage, exposed: Arc::clone(&self.exposed), ledger: None, addresses: None })
    }

    pub(crate) async fn check(&self) -> IndexerResult<()> {
        let readers = &self.readers[Lane::Quick as usize];
        match Coverage::read(&mut *readers.snapshot().await?).await {
            Ok(coverage) if !coverage.is_current() => tracing::warn!(
                "{} was written by an earlier release, so some routes are off until `archivolt index` has run on it",
                self.database
            ),
            Ok(_) => {}
            Err(error) if is_missing_table(&error) => {
                tracing::warn!(
                    "{} has no Archivolt tables yet. Requests get 503 until it has",
                    self.database
                );
            }
            Err(error) => return Err(Error::Custom(format!("can't serve {}: {error}", self.database))),
        }
        for name in self.exposed.iter() {
            tables::check_name(name).map_err(Error::Config)?;
            if let Ok(mut view) = self.view(Lane::Quick).await
                && tables::is_ours(&mut view, name).await
            {
                continue;
            }
            tables::describe_exposed(&mut *readers.snapshot().await?, name).await?.map_err(Error::Config)?;
        }
        Ok(())
    }
}

impl View {
    /// The highest stored block.
    pub(crate) fn height(&self) -> Outcome<u64> {
        self.coverage.height().ok_or_else(ApiError::no_blocks)
    }

    /// Whether every transaction up to that is stored.
    pub(crate) fn has_all_transactions(&self) -> bool {
        self.coverage.has_all_blocks() && self.coverage.only_programs().is_empty()
    }

    pub(crate) async fn ledger(&mut self) -> Outcome<Ledger> {
        if let Some(known) = &self.ledger {
            return known.clone();
        }
        let found = self.read_ledger().await;
        self.ledger.insert(found).clone()
    }

    async fn read_ledger(&mut self) -> Outcome<Ledger> {
        let Some(status) = self.coverage.ledger(&mut self.session).await? else {
            return Err(ApiError::off("this needs the token ledger. Run `archivolt index` with --tokens"));
        };
        if let Some(height) = status.outdated_from {
            return Err(ApiError::unfinished(format!(
                "the token ledger is out of date from block {height} on, until its pipeline is started again"
            )));
        }
        Ok(Ledger { first: status.first_height, height: status.height.ok_or_else(ApiError::no_blocks)? })
    }

    /// Fails unless `address_transactions` has every stored transaction.
    pub(crate) async fn need_addresses(&mut self) -> Outcome<()> {
        if let Some(known) = &self.addresses {
            return known.clone();
        }
        let found = self.check_addresses().await;
        self.addresses.insert(found).clone()
    }

    async fn check_addresses(&mut self) -> Outcome<()> {
        let Some(gaps) = self.coverage.address_gaps(&mut self.session).await? else {
            return Err(ApiError::off(
                "this needs the history of addresses. Run `archivolt index` with --addresses",
            ));
        };
        match gaps.first() {
            None => Ok(()),
            Some(gap) => Err(ApiError::unfinished(format!(
                "the history of addresses lacks blocks {} to {}, until a run of `archivolt index` has filled them in",
                gap.start(),
                gap.end()
            ))),
        }
    }
}

impl Ledger {
    /// Block 0 holds no transactions.
    pub(crate) fn is_from_the_start(self) -> bool {
        self.first <= 1
    }

    /// The height that a request asks for, or else the ledger's own.
    pub(crate) fn at(self, height: Option<u64>) -> Outcome<u64> {
        let Self { first, height: last } = self;
        match height {
            Some(height) if height > last || (height < first && !self.is_from_the_start()) => {
                Err(ApiError::absent(format!(
                    "`height` is {height}, and the token ledger has blocks {first} to {last}"
                )))
            }
            _ => Ok(height.unwrap_or(last)),
        }
    }
}
