use std::sync::Arc;

use archivolt_core::account::AccountPipe;
use archivolt_core::account_deletion::AccountDeletionPipe;
use archivolt_core::block_details::{BitcoinBlockPipe, BlockDetailsPipe};
use archivolt_core::datasource::Chain;
use archivolt_core::describe::Describer;
use archivolt_core::filter::{Filters, ProgramFilter};
use archivolt_core::generation::Generation;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_core::rewind::RewindPipe;
use archivolt_core::rollback::{ReappliedTransactionsPipe, RolledbackTransactionsPipe};
use archivolt_core::transaction::TransactionPipe;
use archivolt_ledger::Ledger;

use crate::ledger::StoredBlocks;
use crate::processors::*;
use crate::ranges::Scope;
use crate::rows::Decoders;
use crate::sink::Sink;
use crate::store::SinkStore;
use crate::{Database, Verification, verify};

/// Adds the standard tables to a pipeline.
///
/// Your own processors can write in the same transaction, through a clone of the same store. The
/// standard rows are written in the background, and are complete only at the commit.
#[must_use]
pub struct Tables {
    database: Database,
    describers: Vec<Arc<dyn Describer>>,
    scope: Scope,
    settings: Vec<(String, String)>,
    ledger: Option<Ledger>,
}

impl Tables {
    /// Tables that store everything and decode nothing. They are created when the pipeline runs.
    pub fn new(database: impl Into<Database>) -> Self {
        let (describers, scope, settings) = Default::default();
        Self { database: database.into(), describers, scope, settings, ledger: None }
    }

    /// Decodes a program. If the describer is new or has changed, the program's earlier rows are
    /// decoded again from their stored bytes before indexing goes on. An IDL also gets typed views.
    pub fn describer(mut self, describer: impl Describer + 'static) -> Self {
        self.describers.push(Arc::new(describer));
        self
    }

    /// Stores only the transactions that call one of these programs, at any depth, each one whole.
    /// Every block is still stored. A database keeps its first choice, and refuses a run with another.
    pub fn programs(mut self, programs: impl IntoIterator<Item = Pubkey>) -> Self {
        self.scope.programs.extend(programs);
        self
    }

    /// Keeps the token ledger, whatever programs are chosen. Stored blocks that it lacks are folded in
    /// first, those of lower pipelines too. `generation` is the network's, if it is known.
    ///
    /// The ledger belongs to the first pipeline that asks for it. A run of that pipeline without it is
    /// refused, and so is a run of another with it: see [`Database::ledger_status`].
    pub fn ledger(mut self, generation: Option<Generation>) -> Self {
        self.ledger = Some(Ledger::new(self.database.clone()).generation(generation));
        self.scope.has_ledger = true;
        self
    }

    /// Turns on `address_transactions`, and fills it in for the stored blocks. Each pipeline keeps it up from then on.
    pub fn addresses(mut self) -> Self {
        self.scope.wants_addresses = true;
        self
    }

    /// Says where this pipeline's datasource for `chain` ends, so that another pipeline may write
    /// the heights above into the same tables.
    pub fn to_height(mut self, chain: Chain, height: impl Into<Option<u64>>) -> Self {
        self.scope.ends.extend(height.into().map(|height| (chain, height)));
        self
    }

    /// Has the database keep a setting, for a later run that isn't given it: see [`Database::remembered`].
    pub fn remember(mut self, name: &str, value: &str) -> Self {
        self.settings.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Like [`Database::verify`], and also decodes again the rows that were made with one of these describers.
    /// A note names each program that was decoded with another.
    pub async fn verify(&self) -> IndexerResult<Verification> {
        let decoders = Decoders::new(self.describers.clone())?;
        self.database.undisturbed(verify::run(&self.database, Some(&decoders))).await
    }

    /// Adds the pipes, and makes the database the pipeline's checkpoint store.
    pub fn attach(self, builder: PipelineBuilder) -> IndexerResult<PipelineBuilder> {
        let history = StoredBlocks::new(self.database.clone());
        let mut filters = Filters::new();
        if !self.scope.programs.is_empty() {
            filters.push(Box::new(ProgramFilter::new(self.scope.programs.iter().copied())));
        }
        let sink = Arc::new(Sink::new(self.database, Decoders::new(self.describers)?, self.scope));
        let sink = || Arc::clone(&sink);
        let builder = builder
            .checkpoint_store(SinkStore::new(sink(), self.settings))
            .pipe(BlockDetailsPipe::new(WriteBlocks(sink())).built_in())
            .pipe(TransactionPipe::new(WriteTransactions(sink()), None).with_filters(filters).built_in())
            .pipe(BitcoinBlockPipe::new(WriteBitcoinBlocks(sink())).built_in())
            .pipe(AccountPipe::new(AnyAccount, WriteAccounts(sink())).built_in())
            .pipe(AccountDeletionPipe::new(DeleteAccounts(sink())).built_in())
            .pipe(RolledbackTransactionsPipe::new(MarkRolledBack(sink())).built_in())
            .pipe(ReappliedTransactionsPipe::new(MarkReapplied(sink())).built_in())
            .pipe(RewindPipe::new(DeleteOrphans(sink())).built_in());
        Ok(match self.ledger {
            Some(ledger) => ledger.attach_after(history, builder),
            None => builder,
        })
    }
}
