#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod audit;
mod book;
mod change;
mod reading;
mod rows;
mod schema;

use std::sync::Arc;

use archivolt_core::generation::Generation;
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::journal::History;
use archivolt_core::pipe::Pipe;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_database::{AnyStore, Direct, with_context};
use archivolt_tracked::TrackedTables;

use self::change::{Change, ChangeDecoder};
use self::reading::Named;
use self::rows::{Entries, Place};
#[doc(hidden)]
pub use self::{book::NATIVE_MINT, change::PROGRAMS, schema::TABLES};

/// A busy account is then written once for this many transactions.
const SETTLED_BATCH: usize = 5_000;

type Input = (DecodedInstruction<Change>, InstructionContext);

/// Adds the ledger to a pipeline.
#[must_use]
pub struct Ledger {
    store: AnyStore,
    generation: Option<Generation>,
}

impl Ledger {
    /// `store` is a clone of the pipeline's `SqliteStore` or `PostgresStore`. The tables are created when it runs.
    pub fn new(store: impl Into<AnyStore>) -> Self {
        Self { store: store.into(), generation: None }
    }

    /// Says which version of Arch the network runs, for metadata instructions that fit two numberings.
    pub fn generation(self, generation: impl Into<Option<Generation>>) -> Self {
        Self { generation: generation.into(), ..self }
    }

    /// Adds its one pipe.
    pub fn attach(self, builder: PipelineBuilder) -> PipelineBuilder {
        builder.pipe(self.pipe())
    }

    /// Like `attach`, with the blocks that are stored already. This is not public API.
    #[doc(hidden)]
    pub fn attach_after(self, history: impl History + 'static, builder: PipelineBuilder) -> PipelineBuilder {
        builder.pipe(self.pipe().after(history))
    }

    fn pipe(self) -> Pipe<Input> {
        let tables = TrackedTables::new(self.store.clone(), TABLES)
            .schema(&schema::sql(&self.store))
            .by_height(schema::MOVEMENTS.name)
            .without_logs()
            .settled_batch_size(SETTLED_BATCH);
        InstructionPipe::new(ChangeDecoder(self.generation), TokenLedger(self.store)).tracking(tables)
    }
}

/// Leaves each batch to the store's backlog, since it has to read what the batch before wrote.
struct TokenLedger(AnyStore);

#[async_trait]
impl Processor for TokenLedger {
    type InputType = Input;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Input>, metrics: Arc<MetricsCollection>) -> IndexerResult<()> {
        let changes: Vec<_> =
            batch.into_iter().map(|(change, call)| (change.data, Place::of(&call))).collect();
        let named = Named::by(changes.iter().map(|(change, _)| change));
        let bytes = size_of_val(changes.as_slice()) + named.size();
        let Some(((_, first), (_, last))) = changes.first().zip(changes.last()) else { return Ok(()) };
        // The failure comes up in whichever step next uses the store, so it says where it arose.
        let failure =
            with_context(format!("the token ledger failed in blocks {} to {}", first.height, last.height));
        let work = async move |direct| fold(direct, named, changes, &metrics).await.map_err(failure);
        self.0.later(bytes, work).await
    }
}

/// Reads the rows that the changes name, folds the changes over them, and writes what has changed.
async fn fold(
    mut direct: Direct,
    named: Named,
    changes: Vec<(Change, Place)>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let before = named.load(&mut direct).await?;
    let (mut book, mut entries) = (before.clone(), Entries::new());
    for (change, place) in &changes {
        entries.add(book.apply(change, place.height), place);
    }
    if let Some(first) = &entries.first_contradiction {
        let count = entries.contradiction_count();
        tracing::warn!(
            "the chain contradicts the ledger: {first}. That account is now unknown. `token_contradictions` has \
             this case, of {count} in its batch"
        );
        metrics.increment_counter("ledger_contradictions", count).await?;
    }
    entries.save(&mut direct, &before, &book).await
}
