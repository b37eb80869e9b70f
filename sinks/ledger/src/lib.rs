#![doc = include_str!("../README.md")]

mod audit;
mod book;
mod change;
mod earlier;
mod openings;
mod past;
mod projection;
mod reading;
mod rows;
mod schema;

use archivolt_core::generation::Generation;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_database::AnyStore;

pub use self::book::NATIVE_MINT;
pub use self::past::{PastHolder, PastHolders};
pub use self::projection::TokenLedger;
pub use self::schema::TABLES;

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

    /// Adds its projection.
    pub fn attach(self, builder: PipelineBuilder) -> PipelineBuilder {
        archivolt_projection::attach(builder, self.store, Box::new(TokenLedger::new(self.generation)))
    }
}
