//! A projection's way into the transaction, which keeps its failure from the others.
//!
//! 1. Its first use in a step sets a savepoint.
//! 2. Work that is left to the backlog is skipped once any has failed.
//! 3. At the step's end the savepoint is released, or else rolled back to. The projection's progress is then
//!    what it was before that step, and all its later steps are skipped.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, Direct, Rows, Session, with_context};

use crate::progress::Progress;

/// The pipeline's open transaction, for one step of one projection. All that is written in a step that fails is taken back.
pub struct Writer {
    store: AnyStore,
    /// It is `None` if a failure ends the run.
    trouble: Option<Trouble>,
    has_savepoint: AtomicBool,
    /// What a failure in the backlog begins with.
    context: String,
}

/// What has gone wrong in one projection. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Trouble(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// Of the step under way.
    error: Option<Error>,
    /// The progress before the step that was taken back, with its failure.
    left_at: Option<Progress>,
}

impl Trouble {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn left_at(&self) -> Option<Progress> {
        self.state().left_at.clone()
    }

    fn has_any(&self) -> bool {
        let state = self.state();
        state.error.is_some() || state.left_at.is_some()
    }
}

impl Writer {
    /// A writer outside a run, whose failures are the caller's.
    pub fn new(store: AnyStore) -> Self {
        Self::for_step(store, None, "a write failed".to_owned())
    }

    pub(crate) fn for_step(store: AnyStore, trouble: Option<Trouble>, context: String) -> Self {
        Self { store, trouble, has_savepoint: AtomicBool::new(false), context }
    }

    /// The transaction, once all earlier work is done. Drop it before you use the writer again.
    pub async fn session(&self) -> IndexerResult<Session> {
        self.set_savepoint().await?;
        let session = self.store.transaction().await?;
        match self.trouble.as_ref().is_some_and(Trouble::has_any) {
            true => Err(Error::Custom("an earlier write has failed".to_owned())),
            false => Ok(session),
        }
    }

    /// Has `work` done after all earlier work, on a thread that may block, while the pipeline goes on. `bytes` is
    /// about how much memory it holds.
    pub async fn later(
        &self,
        bytes: usize,
        work: impl AsyncFnOnce(Direct) -> IndexerResult<()> + Send + 'static,
    ) -> IndexerResult<()> {
        self.set_savepoint().await?;
        let (trouble, context) = (self.trouble.clone(), with_context(self.context.clone()));
        let guarded = async move |direct| match trouble {
            None => work(direct).await.map_err(context),
            Some(trouble) if trouble.has_any() => Ok(()),
            Some(trouble) => {
                let error = work(direct).await.err().map(context);
                trouble.state().error = error;
                Ok(())
            }
        };
        self.store.later(bytes, guarded).await
    }

    /// Like `later`, to write rows.
    pub async fn write(&self, rows: Rows) -> IndexerResult<()> {
        self.later(rows.cells.size(), async move |mut direct| direct.write(vec![rows]).await).await
    }

    async fn set_savepoint(&self) -> IndexerResult<()> {
        if self.trouble.is_none() || self.has_savepoint.swap(true, Ordering::Relaxed) {
            return Ok(());
        }
        self.store.later(0, async |mut direct| direct.session().begin_attempt().await).await
    }

    /// Ends the step. `before` is the progress that a failure leaves.
    pub(crate) async fn finish(self, outcome: IndexerResult<()>, mut before: Progress) -> IndexerResult<()> {
        let is_unused = outcome.is_ok() && !self.has_savepoint.load(Ordering::Relaxed);
        let Some(trouble) = self.trouble.clone().filter(|_| !is_unused) else { return outcome };
        self.set_savepoint().await?;
        let has_failed = outcome.is_err();
        let end = async move |mut direct: Direct| {
            let outcome = trouble.state().error.take().map_or(outcome, Err);
            if let Some(failure) = direct.session().end_attempt(outcome).await? {
                // No rollback puts these back.
                direct.session().switch_triggers(true).await?;
                direct.session().see_replaced_rows(false).await?;
                before.failure = Some(failure.to_string());
                trouble.state().left_at.get_or_insert(before);
            }
            Ok(())
        };
        self.store.later(0, end).await?;
        if has_failed { self.store.transaction().await.map(drop) } else { Ok(()) }
    }
}
