//! The writer's connection, and the loan of it.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::OwnedMappedMutexGuard;

use crate::backend::{Backend, Connection};
use crate::loan::Loan;

/// The state of being a pipeline's writer. The connection is dropped before the lock.
pub(crate) struct Session<B: Backend> {
    pub(crate) connection: Connection<B>,
    pub(crate) pipeline: String,
    pub(crate) fence: i64,
    pub(crate) in_transaction: bool,
    pub(crate) lock: B::Lock,
}

/// The open transaction that the next cursor will commit in. It derefs to the sqlx connection.
///
/// Drop it before `process` returns: the pipeline can't commit while it is held. Don't run `COMMIT`
/// or `ROLLBACK` on it. sqlx's `begin()` is fine, and makes a savepoint.
pub struct LentTransaction<B: Backend> {
    pub(crate) session: OwnedMappedMutexGuard<Option<Session<B>>, Session<B>>,
    pub(crate) loan: Arc<Loan>,
    pub(crate) backend: Arc<B>,
}

impl<B: Backend> LentTransaction<B> {
    /// Says how long each statement may run until this is dropped: an hour unless set. After that a
    /// Postgres process is taken to have frozen, and its connection is given up. A wait for a lock doesn't
    /// count, and the limit doubles each time that it is hit.
    pub fn statement_limit(self, limit: Duration) -> Self {
        self.backend.limit_statements(&self.session.lock, Some(limit));
        self
    }
}

impl<B: Backend> Drop for LentTransaction<B> {
    fn drop(&mut self) {
        self.backend.limit_statements(&self.session.lock, None);
        self.loan.note_return();
    }
}

impl<B: Backend> Deref for LentTransaction<B> {
    type Target = Connection<B>;

    fn deref(&self) -> &Connection<B> {
        &self.session.connection
    }
}

impl<B: Backend> DerefMut for LentTransaction<B> {
    fn deref_mut(&mut self) -> &mut Connection<B> {
        self.loan.note_use();
        &mut self.session.connection
    }
}
