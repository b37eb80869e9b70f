//! Bulk work on a thread of its own.
//!
//! The async threads are busy with parsing and with the next rows, and a database would stand idle between
//! statements while it waited for one of them. A thread that may block can also call SQLite itself.

use archivolt_core::error::{Error, IndexerResult};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{Boxed, Cell, Cells, Kind, Mode, Rows, Session, native};

/// A session on a thread that may block.
pub struct Direct(pub(crate) Session);

/// Work that is under way. Dropping this ends the work at its next wait.
#[must_use]
pub struct Background<T> {
    task: JoinHandle<IndexerResult<T>>,
    _stop: DropGuard,
}

impl Session {
    /// Like [`read`](Self::read), and several times as fast in SQLite, where it blocks the thread. So keep it short.
    pub fn read_at_once<'a>(
        &'a mut self,
        sql: &'a str,
        parameters: Vec<Cell>,
        kinds: &'a [Kind],
    ) -> Boxed<'a, Cells> {
        Box::pin(async move {
            let Self::Sqlite(connection) = self else { return self.read(sql, parameters, kinds).await };
            let mut handle = connection.lock_handle().await.map_err(Error::other)?;
            native::read(&mut handle, sql, &parameters, kinds).map_err(Error::other)
        })
    }

    /// Has `work` done with this session, on a thread that may block.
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
}

impl<T> Background<T> {
    /// Waits for the end. A call that was cancelled may be repeated, but not one that returned.
    pub async fn finish(&mut self) -> IndexerResult<T> {
        (&mut self.task).await.map_err(Error::other)?
    }
}

impl Direct {
    /// The session, for any other statement.
    pub fn session(&mut self) -> &mut Session {
        &mut self.0
    }

    /// Like [`Session::write`], for each in turn. Rows that are only added to a table join the first that are.
    pub fn write(&mut self, all: Vec<Rows>) -> Boxed<'_, ()> {
        Box::pin(async move {
            let groups = by_table(all);
            match &mut self.0 {
                _ if groups.is_empty() => Ok(()),
                Session::Sqlite(connection) => {
                    let mut handle = connection.lock_handle().await.map_err(Error::other)?;
                    groups
                        .into_iter()
                        .try_for_each(|group| native::write(&mut handle, &group))
                        .map_err(Error::other)
                }
                session => {
                    for group in groups {
                        session.write_group(&group).await?;
                    }
                    Ok(())
                }
            }
        })
    }

    /// Like [`Session::read`].
    pub fn read<'a>(
        &'a mut self,
        sql: &'a str,
        parameters: Vec<Cell>,
        kinds: &'a [Kind],
    ) -> Boxed<'a, Cells> {
        self.0.read_at_once(sql, parameters, kinds)
    }
}

fn by_table(all: Vec<Rows>) -> Vec<Vec<Rows>> {
    let mut groups: Vec<Vec<Rows>> = Vec::new();
    for rows in all.into_iter().filter(|rows| !rows.is_empty()) {
        // Rows that replace others may repeat a key, which one statement may not.
        let may_join = rows.table.mode == Mode::Insert;
        match groups.iter_mut().find(|group| may_join && std::ptr::eq(group[0].table, rows.table)) {
            Some(group) => group.push(rows),
            None => groups.push(vec![rows]),
        }
    }
    groups
}
