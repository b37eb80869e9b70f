//! What all requests share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, Readers};
use archivolt_sql::Database;
use tokio_util::sync::CancellationToken;

use crate::error::{ApiError, Outcome};
use crate::forward::Forwarder;
use crate::stream::Hub;
use crate::view::View;
use crate::{graphql, limits, tables};

pub(crate) struct App {
    database: Database,
    /// By lane.
    readers: [Readers; 5],
    queued: AtomicUsize,
    exposed: Arc<[String]>,
    pub(crate) hub: Hub,
    pub(crate) graphql: graphql::Shared,
    pub(crate) forwarder: Option<Forwarder>,
    /// Ends the streams.
    pub(crate) closing: CancellationToken,
}

/// Each has connections of its own, so that none can keep another waiting.
#[derive(Clone, Copy)]
pub(crate) enum Lane {
    Quick,
    Slow,
    CatchingUp,
    AtTheTip,
    Hub,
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
        let readers = [
            limits::QUICK_READERS,
            limits::SLOW_READERS,
            limits::STREAM_READERS,
            limits::STREAM_READERS,
            limits::STREAM_READERS,
        ]
        .map(|limit| Readers::new(store.clone(), limit, limits::QUERY_TIME));
        let (queued, hub, graphql) = Default::default();
        Self { database, readers, queued, exposed: exposed.into(), hub, graphql, forwarder: None, closing }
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
        Ok(View::of(session, Arc::clone(&self.exposed)).await?)
    }

    /// For a stream or a subscription, which waits its turn.
    pub(crate) async fn view_in_turn(&self, lane: Lane) -> Outcome<View> {
        Ok(View::of(self.readers[lane as usize].snapshot().await?, Arc::clone(&self.exposed)).await?)
    }

    pub(crate) async fn check(&self) -> IndexerResult<()> {
        let (database, session) = (&self.database, self.readers[Lane::Quick as usize].snapshot().await?);
        let failure = |error: Error| Error::Custom(format!("can't serve {database}: {error}"));
        let mut view = View::of(session, Arc::clone(&self.exposed)).await.map_err(failure)?;
        if !view.coverage.is_in_use(&mut view.session).await? {
            tracing::warn!("{database} has no Archivolt tables yet. Requests get 503 until it has");
        } else if view.coverage.has_standard_tables() && !view.coverage.is_current() {
            tracing::warn!(
                "{database} was written by an earlier release, so some routes are off until `archivolt index` has run on it"
            );
        }
        for name in self.exposed.iter() {
            tables::check_name(name).map_err(Error::Config)?;
            if !tables::is_ours(&mut view, name).await {
                tables::describe_exposed(&mut view.session, name).await?.map_err(Error::Config)?;
            }
        }
        Ok(())
    }
}
