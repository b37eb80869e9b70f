//! What the runner asks of the chain tables. `archivolt-sql` provides them.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::{BitcoinBlock, Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run, Work};
use archivolt_database::Session;

use crate::outline::Input;
use crate::projection::Projection;
use crate::span::Span;
pub use crate::stretch::Stretch;

/// The tables that come straight from a pipeline's datasources. They write in the store's transaction.
#[async_trait]
pub trait ChainTables: Send + Sync {
    /// Begins a run that was given the projections with these names, and returns those that come with the tables.
    async fn open(&mut self, run: Arc<Run>, given: &[String]) -> IndexerResult<Vec<Box<dyn Projection>>>;

    /// Called once all projections are open, and again whenever new tables have taken the place of old ones.
    async fn note_new_tables(&mut self) -> IndexerResult<()>;

    /// Those projections that another pipeline may have applied to our blocks without us.
    fn shared_projections(&self) -> Vec<Box<dyn Projection>>;

    /// Takes note of a group's checkpoint, before its batches.
    fn begin_group(&mut self, source: &DatasourceId, cursor: &Cursor, settled_below: u64);

    /// Takes any batch, and returns the accounts to read again. A rollback or a reapply has been through `amend`.
    async fn take(&mut self, batch: &Batch, source: &DatasourceId) -> IndexerResult<HashSet<Pubkey>>;

    /// Gives a stored transaction the rollback status that this one has. It says whether that was a change,
    /// or is `None` if the transaction is not stored.
    async fn amend(&mut self, transaction: &Arc<TransactionMetadata>) -> IndexerResult<Option<bool>>;

    /// Hands all rows so far to the store, so that they can be read.
    async fn flush(&mut self) -> IndexerResult<()>;

    /// Called last before each commit of blocks.
    async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()>;

    /// Whether the choice of programs lets a new transaction in.
    fn stores(&self, transaction: &Arc<TransactionMetadata>) -> bool;

    /// That choice. It is empty if all are let in.
    fn programs(&self) -> Vec<Pubkey>;

    /// Each pipeline's Arch blocks, lowest first.
    fn stretches(&self) -> Vec<Stretch>;

    /// No fork or rollback will touch a block below this, as far as is known before a datasource has spoken.
    fn settled_below(&self) -> u64;

    /// The headers or the transactions of stored blocks of one stretch.
    async fn read(
        &self,
        session: &mut Session,
        span: &Span,
        input: &Input,
    ) -> IndexerResult<(Vec<BlockDetails>, Vec<TransactionUpdate>)>;

    /// Whether stored blocks can be fetched again, for what their rows lack.
    fn can_fetch(&self, chain: Chain) -> bool;

    /// Has these blocks fetched for the projection `reader`, and says whether the first of them have come.
    fn has_fetched(
        &mut self,
        chain: Chain,
        reader: &str,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<bool>;

    /// Some of those that have come, with about `size` transactions. It is `None` if they were not our blocks.
    async fn take_fetched(&mut self, chain: Chain, reader: &str, size: u64)
    -> IndexerResult<Option<Fetched>>;

    /// Does one step of their own work, on about `size` transactions.
    async fn upkeep(&mut self, size: u64, phase: Phase) -> IndexerResult<Upkeep>;

    /// Deletes the oldest blocks of a stretch, after `upkeep` has asked to.
    async fn delete(&mut self, span: &Span) -> IndexerResult<()>;

    /// Ends the run.
    fn close(&mut self);
}

/// Blocks that have been fetched again.
#[derive(Default)]
#[non_exhaustive]
pub struct Fetched {
    /// The height of the last.
    pub last: u64,
    /// Their transactions, on Arch.
    pub transactions: Vec<TransactionUpdate>,
    /// The blocks themselves, on Bitcoin.
    pub bitcoin: Vec<BitcoinBlock>,
}

/// How far a run is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// New blocks may come.
    Following,
    /// The datasources have ended.
    Ended,
    /// Nothing else is left to do.
    Last,
}

/// What came of a step of the chain tables' own.
#[non_exhaustive]
pub enum Upkeep {
    /// Nothing that concerns a projection.
    Own(Work),
    /// These transactions were added to stored blocks.
    Added(Span, Vec<Arc<TransactionMetadata>>),
    /// Blocks that were fetched again have turned out to have these rollbacks and reapplies.
    Amended(DatasourceId, Vec<TransactionUpdate>),
    /// These blocks are due to be deleted, if no projection needs them.
    Prune(Span),
}
