//! Putting datasources, pipes and a store together, and running them.

mod builder;
mod checks;
mod commits;
pub(crate) mod dispatch;
mod groups;
mod pipes;
mod shutdown;
mod sources;
mod undoing;
mod watchdog;
mod worker;

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use tokio::sync::{Mutex, mpsc};
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};
use tokio_util::sync::CancellationToken;

pub use self::builder::PipelineBuilder;
use self::commits::Commits;
use self::dispatch::Dispatcher;
use self::groups::Groups;
use self::shutdown::Shutdown;
pub use self::shutdown::{ShutdownStrategy, shutdown_signal};
use self::sources::{Running, Source};
use self::worker::Worker;
use crate::checkpoint::{CheckpointStore, Cursors};
use crate::datasource::{Chain, UpdateType};
use crate::error::{Error, IndexerResult};
use crate::metrics::MetricsCollection;
use crate::waits::Waiter;

/// How often a standby asks whether the writer is gone.
const STANDBY_POLL: Duration = Duration::from_millis(250);
/// How long the end of a run waits for a datasource to return, or for the store to close.
const GRACE: Duration = Duration::from_secs(1);
/// How long the end of a run waits for the metrics backends.
const LAST_FLUSH: Duration = Duration::from_secs(10);

/// Datasources, pipes and a checkpoint store, ready to run.
pub struct Pipeline {
    settings: Settings,
    sources: Vec<Source>,
    dispatcher: Arc<Mutex<Dispatcher>>,
    store: Option<Arc<dyn CheckpointStore>>,
    metrics: Arc<MetricsCollection>,
}

struct Settings {
    name: String,
    standby: bool,
    strategy: ShutdownStrategy,
    token: CancellationToken,
    flush_seconds: u64,
    buffer: usize,
    max_group: usize,
}

impl Pipeline {
    /// Starts building one.
    pub fn builder() -> PipelineBuilder {
        PipelineBuilder::new()
    }

    /// Whether it waits for another writer to leave, and then takes over.
    pub fn is_standby(&self) -> bool {
        self.settings.standby
    }

    /// The token that stops its runs.
    pub fn cancellation_token(&self) -> CancellationToken {
        self.settings.token.clone()
    }

    /// Runs until every datasource has ended, SIGINT or SIGTERM arrives, the token is cancelled, or
    /// anything fails. Only a failure is an error. Calling it again resumes from the store.
    ///
    /// Whatever it has been waiting for since 20 s is logged, again now and then, and reported to the
    /// metrics backends as a stall.
    ///
    /// The process keeps the signal handlers after it returns, as with any use of `tokio::signal`.
    pub async fn run(&mut self) -> IndexerResult<()> {
        let shutdown = Shutdown::listen(&self.settings.token, self.settings.strategy)?;
        let ran = tokio::select! {
            biased;
            ran = self.run_with_metrics(&shutdown) => ran,
            failure = watchdog::watch(&self.metrics, &shutdown) => Err(failure),
        };
        self.metrics.waits.forget_pulses();
        shutdown.abandon.cancel();
        let closed = match &self.store {
            // A processor that blocks its thread may still hold the store's transaction. Nothing
            // can commit that now, so it is safe to leave.
            Some(store) => timeout(GRACE, store.close()).await.unwrap_or(Ok(())),
            None => Ok(()),
        };
        // The worker lets go of the stage at once, unless a processor blocks its thread.
        if let Ok(mut dispatcher) = timeout(GRACE / 10, self.dispatcher.lock()).await {
            dispatcher.stage.iter_mut().for_each(|stage| stage.close());
        }
        let ending = async {
            let flushed = self.metrics.each(|backend| backend.flush()).await;
            flushed.and(self.metrics.each(|backend| backend.shutdown()).await)
        };
        let ended = timeout(LAST_FLUSH, ending).await.unwrap_or_else(|_| {
            Err(Error::Custom(format!(
                "a metrics backend took more than {LAST_FLUSH:?} to flush and shut down"
            )))
        });
        ran.and(closed).and(ended)
    }

    async fn run_with_metrics(&self, shutdown: &Shutdown) -> IndexerResult<()> {
        let waiting = self.metrics.waits.begin(Waiter::Metrics, "a metrics backend to start");
        tokio::select! {
            biased;
            started = self.metrics.each(|backend| backend.initialize()) => started?,
            () = shutdown.signalled.cancelled() => return Ok(()),
        }
        drop(waiting);
        tokio::select! {
            ran = self.run_as_writer(shutdown) => ran,
            failure = self.flush_regularly() => Err(failure),
        }
    }

    async fn run_as_writer(&self, shutdown: &Shutdown) -> IndexerResult<()> {
        let Some(cursors) = shutdown.drain.run_until_cancelled(self.open_store()).await.transpose()? else {
            return Ok(());
        };
        for source in &self.sources {
            if let Some(cursor) = cursors.get(&source.id) {
                self.metrics.report_committed(&source.id, cursor.height()).await?;
            }
        }
        let (sender, receiver) = mpsc::channel(self.settings.buffer);
        let running = Running::start(&self.sources, &cursors, sender, &shutdown.drain, &self.metrics);
        let worker = Worker {
            receiver,
            groups: Groups::new(&self.sources, &cursors, self.settings.max_group),
            dispatcher: Arc::clone(&self.dispatcher),
            store: self.store.clone(),
            metrics: Arc::clone(&self.metrics),
            drain: shutdown.drain.clone(),
            commits: Commits::new(self.store.clone(), Arc::clone(&self.metrics), shutdown.abandon.clone()),
            on_arch: None,
        };
        // The worker has a task of its own, so that abandoning it needs nothing from a processor.
        let worker = tokio::spawn(shutdown.abandon.clone().run_until_cancelled_owned(worker.run()));
        let worked = shutdown.abandon.run_until_cancelled(worker).await.transpose().map_err(Error::other)?;
        let Some(groups) = worked.flatten().transpose()? else { return Ok(()) };
        let interrupted = shutdown.drain.is_cancelled();
        if let Some((id, error)) = running.finish(GRACE).await {
            return Err(groups.blame(id, error));
        }
        if interrupted { Ok(()) } else { groups.check_empty() }
    }

    async fn open_store(&self) -> IndexerResult<Cursors> {
        for Source { id, datasource } in &self.sources {
            let _waiting =
                self.metrics.waits.begin(Waiter::Pipeline, format!("datasource `{id}` to start listening"));
            datasource.start_listening().await;
        }
        let Some(store) = &self.store else { return Ok(Cursors::new()) };
        let kinds: Vec<UpdateType> =
            self.sources.iter().flat_map(|source| source.datasource.update_types()).collect();
        store.expect_updates(&kinds);
        let (name, waits) = (&self.settings.name, &self.metrics.waits);
        let mut standing_by = None;
        loop {
            let opening = waits.begin(Waiter::Pipeline, "its store to open and bring itself up to date");
            match store.open(name).await {
                Err(Error::Locked { .. }) if self.settings.standby => drop(opening),
                Err(error) => return Err(error),
                Ok(mut cursors) => {
                    if let Some(stage) = &mut self.dispatcher.lock().await.stage {
                        stage.open(&mut cursors).await?;
                        store.commit(&Cursors::new()).await?;
                    }
                    drop(opening);
                    let _waiting = waits.begin(Waiter::Pipeline, "its store to say what it holds");
                    return self.learn_stored_chains(store.as_ref()).await.map(|()| cursors);
                }
            }
            standing_by.get_or_insert_with(|| {
                tracing::info!("pipeline `{name}` has another writer: standing by");
                waits.begin(Waiter::Pipeline, format!("the other writer of `{name}` to stop")).expected()
            });
            sleep(STANDBY_POLL).await;
        }
    }

    async fn learn_stored_chains(&self, store: &dyn CheckpointStore) -> IndexerResult<()> {
        for chain in [Chain::Arch, Chain::Bitcoin] {
            let stored = store.stored_chain(chain).await?;
            self.metrics.stored.lock().unwrap_or_else(PoisonError::into_inner).insert(chain, stored);
        }
        Ok(())
    }

    async fn flush_regularly(&self) -> Error {
        let period = Duration::from_secs(self.settings.flush_seconds.min(u32::MAX.into()));
        let mut ticks = interval_at(Instant::now() + period, period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            let _waiting = self.metrics.waits.begin(Waiter::Metrics, "a metrics backend to flush");
            if let Err(error) = self.metrics.each(|backend| backend.flush()).await {
                return error;
            }
        }
    }
}
