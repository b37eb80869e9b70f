//! A pool of connections for those who only read.

use std::sync::{Mutex, MutexGuard, PoisonError};

use archivolt_core::error::{Error, IndexerResult};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::store::begin_reading;
use crate::{AnyStore, Session};

pub struct Readers {
    store: AnyStore,
    idle: Mutex<Vec<Session>>,
    room: Semaphore,
}

/// The database at one moment. Call `finish` to give its connection back: dropping it closes that.
pub struct Snapshot<'a> {
    pub session: Session,
    readers: &'a Readers,
    _room: SemaphorePermit<'a>,
}

impl Readers {
    /// It opens connections as they are needed, up to `limit`.
    pub fn new(store: AnyStore, limit: u16) -> Self {
        Self { store, idle: Mutex::default(), room: Semaphore::new(limit.into()) }
    }

    /// Waits while all connections are in use.
    pub async fn snapshot(&self) -> IndexerResult<Snapshot<'_>> {
        let room = self.room.acquire().await.map_err(Error::other)?;
        let mut idle = self.idle().pop();
        // The server may have closed it in the meantime.
        if let Some(session) = &mut idle
            && begin_reading(session).await.is_err()
        {
            idle = None;
        }
        let session = match idle {
            Some(session) => session,
            None => self.store.snapshot().await?,
        };
        Ok(Snapshot { session, readers: self, _room: room })
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Session>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Snapshot<'_> {
    pub async fn finish(mut self) {
        if self.session.script("ROLLBACK").await.is_ok() {
            self.readers.idle().push(self.session);
        }
    }
}
