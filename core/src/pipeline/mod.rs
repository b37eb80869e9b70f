//! Putting datasources, pipes and a store together, and running them.

mod builder;
mod checks;
mod dispatch;
mod groups;
mod pipes;
mod shutdown;
mod sources;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, mpsc};
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};
use tokio_util::sync::CancellationToken;

pub use self::builder::PipelineBuilder;
use self::dispatch::Dispatcher;
use self::groups::Groups;
use self::shutdown::Shutdown;
pub use self::shutdown::{ShutdownStrategy, shutdown_signal};
use self::sources::{Running, Source};
use self::worker::Worker;
use crate::checkpoint::{CheckpointStore, Cursors};
use crate::error::{Error, IndexerResult};
use crate::metrics::MetricsCollection;

/// How often a standby asks whether the writer is gone.
const STANDBY_POLL: Duration = Duration::from_millis(250);
/// How long the end of a run waits for a datasource to return, or for the store to close.
const GRACE: Duration = Duration::from_secs(1);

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

    /// Runs until every datasource has ended, SIGINT or SIGTERM arrives, the token is cancelled, or
    /// anything fails. Only a failure is an error. Calling it again resumes from the store.
    ///
    /// The process keeps the signal handlers after it returns, as with any use of `tokio::signal`.
    pub async fn run(&mut self) -> IndexerResult<()> {
        let shutdown = Shutdown::listen(&self.settings.token, self.settings.strategy)?;
        self.metrics.each(|backend| backend.initialize()).await?;
        let ran = tokio::select! {
            ran = self.run_as_writer(&shutdown) => ran,
            failure = self.flush_regularly() => Err(failure),
        };
        shutdown.abandon.cancel();
        let closed = match &self.store {
            // A processor that blocks its thread may still hold the store's transaction. Nothing
            // can commit that now, so it is safe to leave.
            Some(store) => timeout(GRACE, store.close()).await.unwrap_or(Ok(())),
            None => Ok(()),
        };
        let flushed = self.metrics.each(|backend| backend.flush()).await;
        ran.and(closed).and(flushed).and(self.metrics.each(|backend| backend.shutdown()).await)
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
            abandon: shutdown.abandon.clone(),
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
        let Some(store) = &self.store else { return Ok(Cursors::new()) };
        let name = &self.settings.name;
        let mut announced = false;
        loop {
            match store.open(name).await {
                Err(Error::Locked { .. }) if self.settings.standby => {}
                opened => return opened,
            }
            if !std::mem::replace(&mut announced, true) {
                tracing::info!("pipeline `{name}` has another writer: standing by");
            }
            sleep(STANDBY_POLL).await;
        }
    }

    async fn flush_regularly(&self) -> Error {
        let period = Duration::from_secs(self.settings.flush_seconds.min(u32::MAX.into()));
        let mut ticks = interval_at(Instant::now() + period, period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            if let Err(error) = self.metrics.each(|backend| backend.flush()).await {
                return error;
            }
        }
    }
}
