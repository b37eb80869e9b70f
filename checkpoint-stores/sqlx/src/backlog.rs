//! Work that is done in the store's transaction, in order and on a thread of its own, while the pipeline goes on.
//!
//! 1. `push` adds a job, once there is room. A thread takes one job after another until none is left.
//! 2. Whoever asks for the transaction itself first waits until the backlog is empty. So all writes
//!    and commits happen in the order in which they were asked for.
//! 3. After a job has failed, no later one runs, and every caller gets that failure. So a cursor
//!    never commits without its rows.
//! 4. The end of a run stops the backlog, and clears it for the next.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::error::{Error, IndexerResult};
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

/// Enough that the next job is ready when one ends.
const USUAL_BYTES: usize = 6 << 20;
/// A commit mostly waits for the disk. The pipeline gets room to work meanwhile.
const BYTES_DURING_A_COMMIT: usize = 24 << 20;
/// The least that a job counts for. Small ones take their round trips too, and nobody should wait for thousands.
const JOB_BYTES: usize = 64 << 10;

/// Starts a piece of work, on a thread that may block.
pub type Job = Box<dyn FnOnce() -> Pin<Box<dyn Future<Output = IndexerResult<()>>>> + Send>;

/// Dropping it ends its work.
#[derive(Default)]
pub(crate) struct Backlog(Arc<Shared>);

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Notify,
}

#[derive(Default)]
struct State {
    /// Those that have not begun.
    jobs: VecDeque<(Job, Load)>,
    /// Of those, and of the one under way.
    bytes: usize,
    commits: usize,
    /// The room above the usual that the last commit has left.
    extra_room: usize,
    has_thread: bool,
    failure: Option<Arc<Error>>,
    stop: CancellationToken,
}

/// What a job is to the backlog's limit.
#[derive(Clone, Copy)]
pub(crate) enum Load {
    /// About how much memory it holds.
    Bytes(usize),
    Commit,
}

impl Load {
    fn bytes(self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.clamp(JOB_BYTES, BYTES_DURING_A_COMMIT),
            Self::Commit => JOB_BYTES,
        }
    }
}

impl State {
    fn has_room(&self) -> bool {
        self.bytes < USUAL_BYTES + self.extra_room
    }

    fn take_on(&mut self, load: Load) {
        self.bytes += load.bytes();
        if let Load::Commit = load {
            self.commits += 1;
            self.extra_room = BYTES_DURING_A_COMMIT - USUAL_BYTES;
        }
    }

    /// The extra room goes at half the pace of the work, so nobody waits for all of it to be worked off.
    fn release(&mut self, load: Load) {
        self.bytes -= load.bytes();
        match load {
            Load::Commit => self.commits -= 1,
            Load::Bytes(_) if self.commits == 0 => {
                self.extra_room = self.extra_room.saturating_sub(load.bytes() / 2);
            }
            Load::Bytes(_) => {}
        }
    }
}

impl Backlog {
    pub(crate) async fn push(&self, job: Job, load: Load) -> IndexerResult<()> {
        let mut state = self.0.wait_until(State::has_room).await?;
        state.jobs.push_back((job, load));
        state.take_on(load);
        if !std::mem::replace(&mut state.has_thread, true) {
            let (shared, runtime) = (Arc::clone(&self.0), Handle::current());
            drop(state);
            tokio::task::spawn_blocking(move || shared.work(&runtime));
        }
        Ok(())
    }

    /// Waits until all jobs are done, or one has failed.
    pub(crate) fn emptied(&self) -> impl Future<Output = IndexerResult<()>> + Send + use<> {
        let shared = Arc::clone(&self.0);
        async move { shared.wait_until(|state| state.bytes == 0).await.map(drop) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.state().bytes == 0
    }

    /// Drops the jobs, ends the one under way at its next wait, and takes no more.
    pub(crate) fn stop(&self) {
        let state = self.0.state();
        state.stop.cancel();
        self.0.fail(state, Error::Stopped);
    }

    /// Takes jobs again. The transaction that the earlier ones were for must be gone.
    pub(crate) fn start_over(&self) {
        let mut state = self.0.state();
        (state.failure, state.stop) = (None, CancellationToken::new());
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn wait_until(&self, is_ready: fn(&State) -> bool) -> IndexerResult<MutexGuard<'_, State>> {
        loop {
            let changed = self.changed.notified();
            {
                let state = self.state();
                match &state.failure {
                    Some(failure) => return Err(copy_of(failure)),
                    None if is_ready(&state) => return Ok(state),
                    None => {}
                }
            }
            changed.await;
        }
    }

    fn work(&self, runtime: &Handle) {
        while let Some((job, load, stop)) = self.next_job() {
            let run = || runtime.block_on(stop.run_until_cancelled(job())).unwrap_or(Err(Error::Stopped));
            let panicked = |payload| Err(Error::from_panic(payload));
            if let Err(error) = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(panicked) {
                let state = self.state();
                // The failure of a job that was stopped is of no concern to the next run.
                if !stop.is_cancelled() {
                    self.fail(state, error);
                }
            }
            self.state().release(load);
            self.changed.notify_waiters();
        }
    }

    fn next_job(&self) -> Option<(Job, Load, CancellationToken)> {
        let mut state = self.state();
        let next = state.jobs.pop_front();
        state.has_thread = next.is_some();
        next.map(|(job, load)| (job, load, state.stop.clone()))
    }

    fn fail(&self, mut state: MutexGuard<'_, State>, error: Error) {
        state.failure.get_or_insert_with(|| Arc::new(error));
        let dropped = std::mem::take(&mut state.jobs);
        dropped.iter().for_each(|(_, load)| state.release(*load));
        drop(state);
        self.changed.notify_waiters();
    }
}

/// It has the same text and causes, so a lost connection is still known for one.
fn copy_of(failure: &Arc<Error>) -> Error {
    match failure.as_ref() {
        Error::Locked { pipeline } => Error::Locked { pipeline: pipeline.clone() },
        Error::Custom(text) => Error::Custom(text.clone()),
        _ => Error::other(Arc::clone(failure)),
    }
}
