//! The one generic pipe, of which every kind of pipe is a thin use.

use std::collections::HashSet;
use std::sync::Arc;

use async_trait::async_trait;

use crate::Pubkey;
use crate::datasource::{DatasourceId, UpdateType, Updates};
use crate::error::IndexerResult;
use crate::filter::{Filter, Filters};
use crate::metrics::MetricsCollection;
use crate::processor::Processor;
use crate::rewind::Rewind;
use crate::stage::Tracking;
use crate::text::short_type_name;
use crate::transaction::TransactionMetadata;
use crate::undecoded::Undecoded;

/// Filters, a decoder and a processor whose input is `I`.
///
/// The builder's methods make pipes for you. Make one yourself, through an alias such as
/// [`InstructionPipe`](crate::instruction::InstructionPipe), to set an option on it, and add it
/// with [`PipelineBuilder::pipe`](crate::pipeline::PipelineBuilder::pipe).
pub struct Pipe<I, O = ()> {
    select: Box<Select<I>>,
    processor: Box<dyn Processor<InputType = I, OutputType = O> + Send>,
    pub(crate) gate: Gate,
    pub(crate) facts: Facts,
    pub(crate) tracking: Option<Box<dyn Tracking>>,
}

/// Picks and decodes a pipe's input from a batch.
type Select<I> = dyn Fn(&Batch, &DatasourceId, &Gate) -> Vec<I> + Send;

/// What a pipe lets in, and what its decoder had to leave out.
#[derive(Default)]
pub(crate) struct Gate {
    filters: Filters,
    pub(crate) include_unapplied: bool,
    pub(crate) undecoded: Undecoded,
}

impl Gate {
    pub(crate) fn admits(&self, test: impl Fn(&dyn Filter) -> bool) -> bool {
        self.filters.iter().all(|filter| test(filter.as_ref()))
    }

    /// Copies of the items that pass `test` with every filter.
    pub(crate) fn pass<T: Clone>(&self, items: &[T], test: impl Fn(&dyn Filter, &T) -> bool) -> Vec<T> {
        items.iter().filter(|item| self.admits(|filter| test(filter, item))).cloned().collect()
    }

    /// The transactions whose instructions and events the pipe looks at.
    pub(crate) fn transactions<'a>(
        &self,
        batch: &'a Batch,
    ) -> impl Iterator<Item = &'a Arc<TransactionMetadata>> {
        batch.transactions().iter().filter(|transaction| self.include_unapplied || transaction.is_applied())
    }
}

/// What the builder needs to know of a pipe.
pub(crate) struct Facts {
    pub(crate) name: &'static str,
    /// `None` for a rewind pipe.
    pub(crate) input: Option<UpdateType>,
    pub(crate) is_optional: bool,
    /// A reason for `build` to fail.
    pub(crate) mistake: Option<String>,
}

impl<I, O> Pipe<I, O> {
    pub(crate) fn assemble<P: Processor<InputType = I, OutputType = O> + Send + 'static>(
        input: Option<UpdateType>,
        processor: P,
        select: impl Fn(&Batch, &DatasourceId, &Gate) -> Vec<I> + Send + 'static,
    ) -> Self {
        let facts = Facts { name: short_type_name::<P>(), input, is_optional: false, mistake: None };
        Self {
            select: Box::new(select),
            processor: Box::new(processor),
            gate: Gate::default(),
            facts,
            tracking: None,
        }
    }

    /// Makes this the one pipe that writes these tables, and has them put right after each fork,
    /// rollback and reapply. `tables` is a `TrackedTables`, from the crate `archivolt-tracked`.
    ///
    /// The processor then gets the blocks that may still change one at a time, and after a rollback or
    /// a reapply it gets some of them again. So it must have no effect outside its tables, and keep no
    /// state of its own. Instruction, event, transaction and block pipes can be tracked.
    #[must_use]
    pub fn tracking(mut self, tables: impl Tracking + 'static) -> Self {
        if self.tracking.replace(Box::new(tables)).is_some() {
            self.facts.mistake = Some("`tracking` was called twice. Name all its tables at once".to_owned());
        }
        self
    }

    /// Says that it is fine if no datasource feeds this pipe, so that `build` doesn't warn.
    #[must_use]
    pub fn optional(mut self) -> Self {
        self.facts.is_optional = true;
        self
    }

    /// Adds filters. An update must pass all of them.
    #[must_use]
    pub fn with_filters(mut self, filters: Filters) -> Self {
        self.gate.filters.extend(filters);
        self
    }
}

/// What a processor may return: nothing, or the keys of accounts to read again.
pub trait PipeOutput: Send + 'static + sealed::Keys {}

impl PipeOutput for () {}
impl PipeOutput for HashSet<Pubkey> {}

mod sealed {
    use super::{HashSet, Pubkey};

    pub trait Keys {
        fn into_keys(self) -> HashSet<Pubkey>;
    }

    impl Keys for () {
        fn into_keys(self) -> HashSet<Pubkey> {
            HashSet::new()
        }
    }

    impl Keys for HashSet<Pubkey> {
        fn into_keys(self) -> HashSet<Pubkey> {
            self
        }
    }
}

/// A message from a datasource, made ready for the pipes.
pub enum Batch {
    /// Transactions with their call trees, in chain order.
    Transactions(Vec<Arc<TransactionMetadata>>),
    /// A fork.
    Rewind(Rewind),
    /// Any kind that needs no preparing.
    Plain(Updates),
}

impl Batch {
    /// Its transactions, which are none for another kind of batch.
    pub fn transactions(&self) -> &[Arc<TransactionMetadata>] {
        match self {
            Self::Transactions(transactions) => transactions,
            _ => &[],
        }
    }

    /// The kind of a batch of new blocks or their transactions.
    pub(crate) fn history_kind(&self) -> Option<UpdateType> {
        match self {
            Self::Transactions(_) => Some(UpdateType::Transaction),
            Self::Plain(Updates::BlockDetails(_)) => Some(UpdateType::BlockDetails),
            Self::Plain(Updates::BitcoinBlocks(_)) => Some(UpdateType::BitcoinBlock),
            _ => None,
        }
    }
}

/// A pipe with its types erased.
#[async_trait]
pub(crate) trait AnyPipe: Send {
    fn facts(&self) -> &Facts;

    /// Whether the batch holds anything for this pipe.
    fn wants(&mut self, batch: &Batch, source: &DatasourceId) -> bool;

    /// Like `run`, for a batch that it has had before, so that nothing is counted twice.
    async fn run_again(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        metrics: &Arc<MetricsCollection>,
    ) -> IndexerResult<()>;

    /// Returns the accounts to read again, or `None` if the batch held nothing for this pipe.
    async fn run(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        metrics: &Arc<MetricsCollection>,
    ) -> IndexerResult<Option<HashSet<Pubkey>>>;
}

#[async_trait]
impl<I: Send + 'static, O: PipeOutput> AnyPipe for Pipe<I, O> {
    fn facts(&self) -> &Facts {
        &self.facts
    }

    fn wants(&mut self, batch: &Batch, source: &DatasourceId) -> bool {
        let input = (self.select)(batch, source, &self.gate);
        self.gate.undecoded.forget(batch);
        !input.is_empty()
    }

    async fn run_again(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        metrics: &Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        let input = (self.select)(batch, source, &self.gate);
        if !input.is_empty() {
            self.processor.process(input, Arc::clone(metrics)).await?;
        }
        self.gate.undecoded.forget(batch);
        Ok(())
    }

    async fn run(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        metrics: &Arc<MetricsCollection>,
    ) -> IndexerResult<Option<HashSet<Pubkey>>> {
        let input = (self.select)(batch, source, &self.gate);
        let keys = match input.is_empty() {
            true => None,
            false => Some(self.processor.process(input, Arc::clone(metrics)).await?.into_keys()),
        };
        self.gate.undecoded.report(batch, metrics).await.map(|()| keys)
    }
}
