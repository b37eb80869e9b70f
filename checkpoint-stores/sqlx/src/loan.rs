//! Tells a task that waits for the transaction which it holds itself from one that waits its turn.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use tokio::task;

/// A task, or a thread that runs a future outside of any task.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Borrower {
    Task(task::Id),
    Thread(ThreadId),
}

impl Borrower {
    fn current() -> Self {
        task::try_id().map_or_else(|| Self::Thread(thread::current().id()), Self::Task)
    }
}

/// Who last took or used the transaction, and a count of those moments.
#[derive(Default)]
pub(crate) struct Loan(Mutex<(Option<Borrower>, u64)>);

impl Loan {
    fn state(&self) -> MutexGuard<'_, (Option<Borrower>, u64)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note_use(&self) {
        let mut state = self.state();
        *state = (Some(Borrower::current()), state.1 + 1);
    }

    pub(crate) fn note_return(&self) {
        self.state().0 = None;
    }

    /// The count, if the caller is the one who holds the transaction.
    pub(crate) fn own_uses(&self) -> Option<u64> {
        let (borrower, uses) = *self.state();
        (borrower == Some(Borrower::current())).then_some(uses)
    }
}
