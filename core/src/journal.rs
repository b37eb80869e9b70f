//! What a pipeline asks of the database behind tracked tables. This is not public API.
//!
//! Every method works in the store's transaction, so all that it does commits with the cursor.

use async_trait::async_trait;

use crate::datasource::TransactionUpdate;
use crate::error::IndexerResult;

/// What the tracked pipe is about to write for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writing {
    /// One block that may have to be undone.
    Block(u64),
    /// Blocks that are settled.
    Settled,
    /// It is not the pipe's turn.
    Nothing,
}

/// The tables of one pipe, the earlier states of their rows, and the pipe's unsettled transactions.
#[async_trait]
pub trait Journal: Send {
    /// The tables' names.
    fn tables(&self) -> &[String];

    /// Whether the user has given a revision.
    fn has_revision(&self) -> bool;

    /// How many settled transactions to gather before the pipe gets them.
    fn settled_batch_size(&self) -> usize;

    /// Whether the pipe may look at a transaction's logs and signatures. If not, they aren't kept.
    fn needs_logs(&self) -> bool;

    /// Begins a run. `height` is that of the pipe's cursor. It changes none of the user's tables, and
    /// returns why they must be made again, if they must.
    async fn inspect(&mut self, pipeline: &str, height: Option<u64>) -> IndexerResult<Option<String>>;

    /// Deletes the pipeline's cursors.
    async fn forget_cursors(&mut self) -> IndexerResult<()>;

    /// Makes the tables ready, and empty if `rebuild` is set. Returns the lowest block that can be undone.
    async fn open(&mut self, rebuild: bool) -> IndexerResult<u64>;

    /// Says what the next writes are for.
    async fn set_writing(&mut self, writing: Writing) -> IndexerResult<()>;

    /// Puts the tables back as they were before block `height`.
    async fn undo_from(&mut self, height: u64) -> IndexerResult<()>;

    /// Keeps transactions, in place of any at the same places.
    async fn keep(&mut self, transactions: Vec<TransactionUpdate>) -> IndexerResult<()>;

    /// Up to `limit` of the kept transactions in order, from this height and position on.
    async fn kept(&mut self, from: (u64, u64), limit: u32) -> IndexerResult<Vec<TransactionUpdate>>;

    /// Drops the kept transactions of block `height` and above.
    async fn discard_from(&mut self, height: u64) -> IndexerResult<()>;

    /// Records that the tables are at block `height`, and forgets all that is below `floor`.
    async fn prepare_commit(&mut self, height: u64, floor: u64) -> IndexerResult<()>;
}

/// The blocks that were stored before a tracked pipe could have them.
#[async_trait]
pub trait History: Send {
    /// Begins a run whose datasource will start with block `next`. It empties tables that must be filled again.
    async fn begin(&mut self, pipeline: &str, next: u64) -> IndexerResult<Progress>;

    /// The applied transactions of the next blocks that the tables lack, and the height of the last of those blocks.
    async fn next_page(&mut self) -> IndexerResult<Option<(Vec<TransactionUpdate>, u64)>>;
}

/// Where tables that have a [`History`] stand.
pub struct Progress {
    /// Their first block, if that is a stored one. It may be below the pipeline's own.
    pub first: Option<u64>,
    /// The last block that they have.
    pub height: Option<u64>,
    /// A block that has changed since they had it. They are undone to there, and the pages start there.
    pub changed_from: Option<u64>,
    /// No fork or rollback will touch a stored block below this.
    pub settled_below: u64,
}
