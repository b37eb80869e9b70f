//! Bulk work on a thread of its own.
//!
//! The async threads are busy with parsing and with the next rows, and a database would stand idle between
//! statements while it waited for one of them. A thread that may block can also call SQLite itself.

use archivolt_core::error::{Error, IndexerResult};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{Cell, Cells, Kind, Rows, Session, native};

/// A session on a thread that may block.
pub struct Direct(Session);

/// Work that is under way. Dropping this ends the work at its next wait.
#[must_use]
pub struct Background<T> {
    task: JoinHandle<IndexerResult<T>>,
    _stop: DropGuard,
}

impl Session {
    pub fn on_own_thread<T: Send + 'static>(
        self,
        work: impl AsyncFnOnce(Direct) -> IndexerResult<T> + Send + 'static,
    ) -> Background<T> {
        let (runtime, stop) = (Handle::current(), CancellationToken::new());
        let guard = stop.clone().drop_guard();
        let task = tokio::task::spawn_blocking(move || {
            runtime.block_on(stop.run_until_cancelled(work(Direct(self)))).unwrap_or(Err(Error::Stopped))
        });
        Background { task, _stop: guard }
    }

    /// Like `write`, for many rows.
    pub fn write_all(self, all: Vec<Rows>) -> Background<()> {
        self.on_own_thread(async move |mut direct| {
            for rows in all {
                direct.write(rows).await?;
            }
            Ok(())
        })
    }
}

impl<T> Background<T> {
    pub fn has_ended(&self) -> bool {
        self.task.is_finished()
    }

    /// Waits for the end. A call that was cancelled may be repeated, but not one that returned.
    pub async fn finish(&mut self) -> IndexerResult<T> {
        (&mut self.task).await.map_err(Error::other)?
    }
}

impl Direct {
    pub fn session(&mut self) -> &mut Session {
        &mut self.0
    }

    /// Like [`Session::write`].
    pub async fn write(&mut self, rows: Rows) -> IndexerResult<()> {
        match &mut self.0 {
            Session::Sqlite(connection) if !rows.is_empty() => {
                let mut handle = connection.lock_handle().await.map_err(Error::other)?;
                native::write(&mut handle, &rows).map_err(Error::other)
            }
            session => session.write(rows).await,
        }
    }

    /// Like [`Session::read`].
    pub async fn read(&mut self, sql: &str, parameters: Vec<Cell>, kinds: &[Kind]) -> IndexerResult<Cells> {
        match &mut self.0 {
            Session::Sqlite(connection) => {
                let mut handle = connection.lock_handle().await.map_err(Error::other)?;
                native::read(&mut handle, sql, &parameters, kinds).map_err(Error::other)
            }
            session => session.read(sql, parameters, kinds).await,
        }
    }
}
