//! A run's commits, and how long groups may share one.
//!
//! At most one is under way. A store may do it in the background, while the pipes take the next groups.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::checkpoint::{CheckpointStore, Cursor, Cursors};
use crate::error::{Error, IndexerResult};
use crate::metrics::MetricsCollection;
use crate::waits::{Waiter, Waiting};

/// While more work is waiting, groups share one commit for this many times as long as the last
/// commit took, within bounds. A commit gets dearer as a database's indexes grow.
const MERGE_FACTOR: u32 = 25;
const MERGE_BOUNDS: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(4));
/// Below the tip, the next block is waited for as long as a commit takes, within these bounds.
const PATIENCE_BOUNDS: (Duration, Duration) = (Duration::from_millis(20), Duration::from_millis(500));

pub(super) struct Commits {
    store: Option<Arc<dyn CheckpointStore>>,
    metrics: Arc<MetricsCollection>,
    abandon: CancellationToken,
    in_background: Option<JoinHandle<Option<IndexerResult<Duration>>>>,
    /// How long the last one took.
    duration: Duration,
    run_began: Instant,
}

impl Commits {
    pub(super) fn new(
        store: Option<Arc<dyn CheckpointStore>>,
        metrics: Arc<MetricsCollection>,
        abandon: CancellationToken,
    ) -> Self {
        Self {
            store,
            metrics,
            abandon,
            in_background: None,
            duration: Duration::ZERO,
            run_began: Instant::now(),
        }
    }

    /// Whether groups that began at `since` have shared a commit for long enough.
    pub(super) fn is_due(&self, since: Instant) -> bool {
        let merge_for = merge_time(self.duration, since.saturating_duration_since(self.run_began));
        self.in_background.is_none() && since.elapsed() >= merge_for
    }

    pub(super) fn patience(&self) -> Duration {
        self.duration.clamp(PATIENCE_BOUNDS.0, PATIENCE_BOUNDS.1)
    }

    pub(super) async fn commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        self.finish().await?;
        // A processor that blocked its thread can come back after the run has ended.
        if self.abandon.is_cancelled() {
            return Ok(());
        }
        let (mut duration, _waiting) = (None, self.name_the_wait(cursors));
        if let Some(store) = &self.store {
            let started = Instant::now();
            store.commit(cursors).await.map_err(failure(cursors))?;
            duration = Some(started.elapsed());
        }
        // One without cursors is small, and says nothing of the next.
        if let Some(duration) = duration.filter(|_| !cursors.is_empty()) {
            self.duration = duration;
        }
        report(&self.metrics, cursors, duration).await
    }

    /// Like `commit`, but it may return before the commit is done.
    pub(super) async fn begin(&mut self, cursors: Cursors) -> IndexerResult<()> {
        self.finish().await?;
        let Some(store) = self.store.as_ref().filter(|_| !self.abandon.is_cancelled()) else {
            return self.commit(&cursors).await;
        };
        let waiting = self.name_the_wait(&cursors);
        let Some(committing) = store.commit_in_background(&cursors).await.map_err(failure(&cursors))? else {
            drop(waiting);
            return self.commit(&cursors).await;
        };
        let metrics = Arc::clone(&self.metrics);
        let ending = async move {
            let _waiting = waiting;
            let duration = committing.await.map_err(failure(&cursors))?;
            report(&metrics, &cursors, Some(duration)).await.map(|()| duration)
        };
        self.in_background = Some(tokio::spawn(self.abandon.clone().run_until_cancelled_owned(ending)));
        Ok(())
    }

    /// Waits for the commit in the background, if there is one. A call that was cancelled may be repeated.
    pub(super) async fn finish(&mut self) -> IndexerResult<()> {
        let Some(task) = &mut self.in_background else { return Ok(()) };
        let ended = task.await;
        self.in_background = None;
        if let Some(duration) = ended.map_err(Error::other)? {
            self.duration = duration?;
        }
        Ok(())
    }

    fn name_the_wait(&self, cursors: &Cursors) -> Waiting {
        let block = height(cursors).map(|height| format!(" block {height}")).unwrap_or_default();
        self.metrics.waits.begin(Waiter::Pipeline, format!("the store to commit{block}"))
    }
}

/// Nothing overlaps a run's last commit, so the commits of a young run stay small.
fn merge_time(last_commit: Duration, run_age: Duration) -> Duration {
    let while_young = last_commit + run_age / 4;
    (last_commit * MERGE_FACTOR).min(while_young).clamp(MERGE_BOUNDS.0, MERGE_BOUNDS.1)
}

fn height(cursors: &Cursors) -> Option<u64> {
    cursors.values().map(Cursor::height).max()
}

fn failure(cursors: &Cursors) -> impl FnOnce(Error) -> Error {
    move |error| Error::Commit { height: height(cursors), source: Box::new(error) }
}

/// `duration` is `None` for a pipeline without a store.
async fn report(
    metrics: &MetricsCollection,
    cursors: &Cursors,
    duration: Option<Duration>,
) -> IndexerResult<()> {
    if let Some(duration) = duration {
        metrics.record_histogram("commit_time_seconds", duration.as_secs_f64()).await?;
    }
    for (id, cursor) in cursors {
        metrics.report_committed(id, cursor.height()).await?;
    }
    Ok(())
}
