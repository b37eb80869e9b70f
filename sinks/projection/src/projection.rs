//! What the runner asks of a projection.

use std::sync::Arc;

use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run};
use archivolt_database::Session;

use crate::audit::Audit;
use crate::blocks::Blocks;
use crate::outline::Outline;
use crate::progress::Progress;
use crate::span::Span;
use crate::writer::Writer;

/// Tables that are a function of the chain.
///
/// - **Order.** It gets each block once, lowest first: from memory while it keeps up, and else from stored rows.
///   After a fork or a rollback it is undone to that block, and gets the blocks from there again.
/// - **Atomicity.** Its progress commits with its rows, and at the tip both commit with their blocks. So it must
///   do nothing outside its tables, and keep no state of its own from one call to the next.
/// - **Revisions.** A new one is built beside the old tables. Its SQL needn't know, but must name its tables
///   without a schema.
/// - **Failure.** Beside the standard tables, an error or a panic takes that call back and makes the projection
///   stale until the next start. Without them its blocks could not be had again, so it ends the run.
#[async_trait]
pub trait Projection: Send {
    /// Its name, its tables and what it needs. It must be the same at each call.
    fn outline(&self) -> Outline;

    /// Adds some blocks to its tables.
    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()>;

    /// Takes its last blocks out again. After a fork, the chain tables still have their rows.
    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()>;

    /// Called before the oldest blocks are deleted. It deletes its rows of them, and of any before them, if they
    /// are a history, and says whether they are.
    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        let _ = (writer, span);
        Ok(false)
    }

    /// Gets every batch of its datasource as it comes, if its outline [observes](Outline::observes). It says whether
    /// it may now have more rows for the last block. If it has had that block, it gets it again, as [`Origin::Added`](crate::Origin::Added).
    async fn observe(&mut self, writer: &Writer, batch: &Batch) -> IndexerResult<bool> {
        let _ = (writer, batch);
        Ok(false)
    }

    /// Creates its tables, empty. For one that it leaves out, a new revision gets an empty copy of the old table.
    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Tells it of its pipeline, and of its datasource if it needs its blocks in order.
    fn connect(&mut self, run: &Arc<Run>, source: Option<&DatasourceId>) {
        let _ = (run, source);
    }

    /// Looks at what a run has found, before anything is changed. An error refuses the run.
    async fn inspect(
        &mut self,
        session: &mut Session,
        progress: Option<&Progress>,
    ) -> IndexerResult<Finding> {
        let _ = (session, progress);
        Ok(Finding::Sound)
    }

    /// Called in each run once its tables exist. They are new if they have just been created or adopted.
    async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        let _ = (session, are_new);
        Ok(())
    }

    /// Called when new tables have become those that readers get.
    async fn go_live(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Does a step of any work that belongs to no block, before a new revision or one that was left out gets
    /// blocks. The bookmark is empty at first. It returns the next one, or `None` when it is done.
    async fn prepare(&mut self, writer: &Writer, bookmark: &str) -> IndexerResult<Option<String>> {
        let _ = (writer, bookmark);
        Ok(None)
    }

    /// Whether a transaction of its input could change its tables. A rollback of any other costs nothing.
    fn wants(&mut self, transaction: &Arc<TransactionMetadata>) -> bool {
        let _ = transaction;
        true
    }

    /// Says that no block below `floor` will be undone, if its outline [forgets those](Outline::forgets_settled).
    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        let _ = (writer, floor);
        Ok(())
    }

    /// Undoes the old revision's tables from `height` on, while this one is built beside them, and says whether
    /// it could. If not, readers get no rows until the build is done.
    async fn undo_old(&mut self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        let _ = (session, height);
        Ok(false)
    }

    /// Deletes what it has of one pipeline's blocks outside the tables of its outline, before it starts over there.
    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let _ = (session, pipeline);
        Ok(())
    }

    /// Lets go of its tables, before a reset empties them.
    async fn clear(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Checks the rows that one record of its progress vouches for against the chain tables.
    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let _ = (audit, progress);
        Ok(())
    }
}

/// What a projection makes of its tables at the start of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// They can be gone on with.
    Sound,
    /// Some were written by other means, and are to count as having all blocks so far.
    Adopted,
    /// They must be made again, for this reason. Readers get no rows until then.
    Broken(String),
}
