//! How tables that look after themselves take part in a run.
//!
//! A pipe only gets its input. A [`Stage`] also hears of each start, group and commit, and gets time for
//! work of its own between commits. The runner of `archivolt-projection` is one, and few programs need another.

use std::any::Any;
use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use async_trait::async_trait;

use crate::Pubkey;
use crate::checkpoint::{Cursor, Cursors};
use crate::datasource::{
    AccountDatasource, BitcoinDatasource, Datasource, DatasourceId, TransactionUpdate, UpdateType, Waiting,
};
use crate::error::IndexerResult;
use crate::metrics::MetricsCollection;
use crate::pipe::AnyPipe;
pub use crate::pipe::Batch;
use crate::pipeline::{PipelineBuilder, dispatch};
use crate::transaction::TransactionMetadata;
use crate::waits::Waiter;

/// Tables that are written in the checkpoint store's transaction. A pipeline has at most one stage.
///
/// Its methods are called one at a time, and an error from any of them ends the run.
#[async_trait]
pub trait Stage: Any + Send {
    /// Called by `build`, which fails with this mistake if there is one.
    fn check(&mut self, run: Arc<Run>) -> Result<(), String>;

    /// Called once the store is open, and followed by a commit. A datasource whose cursor it takes out starts over.
    async fn open(&mut self, cursors: &mut Cursors) -> IndexerResult<()>;

    /// Called before the batches of each group that ends in a checkpoint, with that checkpoint.
    async fn begin_group(
        &mut self,
        source: &DatasourceId,
        cursor: &Cursor,
        settled_below: u64,
    ) -> IndexerResult<()>;

    /// Called for each batch, in each of the stage's turns among the pipes. It returns the accounts to read again.
    async fn take(
        &mut self,
        turn: usize,
        batch: &Batch,
        source: &DatasourceId,
    ) -> IndexerResult<HashSet<Pubkey>>;

    /// Brings its tables to the state that these cursors are about to vouch for.
    async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()>;

    /// Does one short step of its own work, when all else is committed. New blocks wait meanwhile, unless
    /// the datasources have ended. The run then ends when the stage is idle.
    async fn work(&mut self, has_ended: bool) -> IndexerResult<Work>;

    /// Called at the end of a run.
    fn close(&mut self);
}

/// What came of a stage's step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    /// There was nothing to do, and it didn't use the transaction.
    Idle,
    /// There is more to do, and it can't be done yet. It didn't use the transaction.
    Waiting,
    /// It has used the transaction, which is now committed.
    Done,
}

/// What a stage knows of its pipeline, and can ask of it.
pub struct Run {
    pub(crate) pipeline: String,
    pub(crate) metrics: Arc<MetricsCollection>,
    pub(crate) datasources: Vec<(DatasourceId, Arc<dyn Datasource>)>,
    pub(crate) plain_pipe: Option<&'static str>,
    pub(crate) has_store: bool,
    pub(crate) bitcoin: Option<Arc<dyn BitcoinDatasource>>,
    pub(crate) accounts: Option<Arc<dyn AccountDatasource>>,
}

impl Run {
    /// The pipeline's name.
    pub fn pipeline(&self) -> &str {
        &self.pipeline
    }

    /// Its metrics.
    pub fn metrics(&self) -> &Arc<MetricsCollection> {
        &self.metrics
    }

    /// Those of its datasources that send this kind of update.
    pub fn sources_of(&self, kind: UpdateType) -> Vec<(&DatasourceId, &dyn Datasource)> {
        let all = self.datasources.iter().map(|(id, source)| (id, source.as_ref()));
        all.filter(|(_, source)| source.update_types().contains(&kind)).collect()
    }

    /// The name of a pipe that is not the stage's, if the pipeline has any.
    pub fn plain_pipe(&self) -> Option<&'static str> {
        self.plain_pipe
    }

    /// Whether the pipeline has a checkpoint store.
    pub fn has_store(&self) -> bool {
        self.has_store
    }

    /// Its provider of accounts, if it has one.
    pub fn account_datasource(&self) -> Option<&dyn AccountDatasource> {
        self.accounts.as_deref()
    }

    /// The highest block that a datasource has heard of.
    pub fn tip(&self, source: &DatasourceId) -> Option<u64> {
        self.metrics.waits.with_pulse(source, |pulse| pulse.tip)
    }

    /// Makes transactions ready as for the pipes: with their call trees, and what the Bitcoin provider knows.
    pub async fn prepare(
        &self,
        updates: Vec<TransactionUpdate>,
    ) -> IndexerResult<Vec<Arc<TransactionMetadata>>> {
        dispatch::prepare(updates, self.bitcoin.as_deref()).await
    }

    /// Runs `work`, and names it and these heights if it hangs, fails or panics.
    pub async fn guard<T>(
        &self,
        name: &str,
        heights: &RangeInclusive<u64>,
        work: impl Future<Output = IndexerResult<T>>,
    ) -> IndexerResult<T> {
        dispatch::guard(&self.metrics, name, heights, work).await
    }

    /// Names a wait that doesn't hold up new blocks. If it lasts 20 s, it is logged and the pipeline is not ready.
    pub fn waiting_for(&self, what: impl Into<String>) -> Waiting {
        self.metrics.waits.begin(Waiter::Stage, what)
    }

    /// Until the result is dropped, the pipeline is not ready, and logs this sentence now and then.
    pub fn report_fault(&self, sentence: impl Into<String>) -> Waiting {
        self.metrics.waits.begin(Waiter::Fault, sentence)
    }
}

/// Tables that take over the pipe that writes them: see [`Pipe::tracking`](crate::pipe::Pipe::tracking).
pub trait Tracking: Send {
    /// Adds the pipe to the builder's stage.
    fn attach(self: Box<Self>, pipe: StagedPipe, builder: PipelineBuilder) -> PipelineBuilder;
}

/// A pipe that a stage runs.
pub struct StagedPipe(pub(crate) Box<dyn AnyPipe>);

impl StagedPipe {
    /// The name of its processor's type.
    pub fn name(&self) -> &'static str {
        self.0.facts().name
    }

    /// The kind of update that it takes. A pipe for forks has none.
    pub fn input(&self) -> Option<UpdateType> {
        self.0.facts().input
    }

    /// Whether a batch holds anything for it.
    pub fn wants(&mut self, batch: &Batch, source: &DatasourceId) -> bool {
        self.0.wants(batch, source)
    }

    /// Hands it a batch. What it can't decode is counted only if the batch `is_new`.
    pub async fn run(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        metrics: &Arc<MetricsCollection>,
        is_new: bool,
    ) -> IndexerResult<()> {
        match is_new {
            true => self.0.run(batch, source, metrics).await.map(drop),
            false => self.0.run_again(batch, source, metrics).await,
        }
    }
}
