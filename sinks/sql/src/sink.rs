//! What the processors share: the queue of rows, and the commit that waits for it.
//!
//! 1. A processor queues its rows with `write`, and returns.
//! 2. Once enough are queued, they are written in the background, while the next are prepared.
//! 3. Whoever needs to read or change stored rows calls `settled`, which writes all that is queued.
//! 4. The commit does the same, so a cursor never commits without its rows.

use std::collections::HashSet;
use std::sync::Arc;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::task::JoinSet;

use crate::database::Session;
use crate::ranges::{self, Link, Scope};
use crate::rows::{Decoders, Mode, Rows};
use crate::{Database, cut_events, redecode};

/// Rows are handed to the database once this many are waiting.
const FLUSH_ROWS: usize = 1_000;

pub(crate) struct Sink {
    database: Database,
    pub(crate) decoders: Decoders,
    scope: Scope,
    run: Mutex<Run>,
}

/// The state of one run.
#[derive(Default)]
struct Run {
    pipeline: String,
    claimed: HashSet<Chain>,
    waiting: Vec<Rows>,
    /// At most one write, which runs while the next rows are prepared.
    writing: JoinSet<IndexerResult<()>>,
    /// Ends that write when the run is dropped.
    closed: CancellationToken,
}

impl Sink {
    pub(crate) fn new(database: Database, decoders: Decoders, scope: Scope) -> Self {
        Self { database, decoders, scope, run: Mutex::default() }
    }

    /// Queues rows. A failure to write them comes from a later call, or from the commit.
    pub(crate) async fn write(&self, rows: impl IntoIterator<Item = Rows>) -> IndexerResult<()> {
        let mut run = self.run.lock().await;
        for rows in rows.into_iter().filter(|rows| !rows.is_empty()) {
            // Rows that replace others may repeat a key, which one statement may not.
            let same_table =
                |other: &&mut Rows| std::ptr::eq(other.table, rows.table) && rows.table.mode == Mode::Insert;
            match run.waiting.iter_mut().find(same_table) {
                Some(earlier) => earlier.cells.extend(rows.cells),
                None => run.waiting.push(rows),
            }
        }
        if run.waiting.iter().map(Rows::len).sum::<usize>() >= FLUSH_ROWS {
            self.start_writing(&mut run).await?;
        }
        Ok(())
    }

    /// The open transaction, with every queued row in it.
    pub(crate) async fn settled(&self) -> IndexerResult<Session> {
        let mut run = self.run.lock().await;
        self.start_writing(&mut run).await?;
        run.finish_writing().await?;
        self.database.transaction().await
    }

    async fn start_writing(&self, run: &mut Run) -> IndexerResult<()> {
        run.finish_writing().await?;
        let (mut session, waiting) = (self.database.transaction().await?, std::mem::take(&mut run.waiting));
        let writing = async move {
            for rows in waiting {
                session.write(rows).await?;
            }
            Ok(())
        };
        // On a thread of its own. The async threads are busy with parsing and with the next rows,
        // and the database would stand idle between statements while it waited for one of them.
        let (runtime, closed) = (Handle::current(), run.closed.clone());
        run.writing.spawn_blocking(move || {
            runtime.block_on(closed.run_until_cancelled(writing)).unwrap_or(Err(Error::Stopped))
        });
        Ok(())
    }

    pub(crate) async fn pipeline(&self) -> String {
        self.run.lock().await.pipeline.clone()
    }

    /// Makes sure that the blocks from `first` to `last` are ours to write, and fit their neighbours.
    pub(crate) async fn admit(&self, chain: Chain, first: Link, last: Link) -> IndexerResult<()> {
        let end = self.scope.ends.get(&chain).copied();
        if let Some(end) = end.filter(|end| last.height > *end) {
            return Err(Error::Config(format!(
                "block {} is above the tables' last height, {end}",
                last.height
            )));
        }
        let is_new = self.run.lock().await.claimed.insert(chain);
        if is_new || Some(last.height) == end {
            let (pipeline, mut session) = (self.pipeline().await, self.settled().await?);
            session.lock_ranges().await?;
            if is_new {
                ranges::claim(&mut session, &pipeline, chain, first.height, &self.scope).await?;
            }
            ranges::check_links(&mut session, chain, &first, &last).await?;
        }
        Ok(())
    }

    /// After a rewind, the next block may again be the one that meets another range.
    pub(crate) async fn forget_claim(&self, chain: Chain) {
        self.run.lock().await.claimed.remove(&chain);
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.closed.cancel();
    }
}

impl Run {
    async fn finish_writing(&mut self) -> IndexerResult<()> {
        self.writing.join_next().await.map_or(Ok(()), |written| written.map_err(Error::other)?)
    }
}

/// The database's store, with the tables' work added to each step.
pub(crate) struct SinkStore(pub(crate) Arc<Sink>);

#[async_trait]
impl CheckpointStore for SinkStore {
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let Sink { database, decoders, scope, run } = &*self.0;
        let cursors = database.store().open(pipeline).await?;
        *run.lock().await = Run::default();
        pipeline.clone_into(&mut run.lock().await.pipeline);
        database.migrate().await?;
        ranges::reopen(&mut database.transaction().await?, pipeline, scope).await?;
        database.commit().await?;
        cut_events::restore(database, pipeline, decoders).await?;
        redecode::catch_up(database, pipeline, decoders).await?;
        Ok(cursors)
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        drop(self.0.settled().await?);
        self.0.database.store().commit(cursors).await
    }

    async fn close(&self) -> IndexerResult<()> {
        *self.0.run.lock().await = Run::default();
        self.0.database.store().close().await
    }
}
