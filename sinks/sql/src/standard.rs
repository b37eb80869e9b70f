//! The standard tables, as the runner of projections sees them.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::{AccountDeletion, AccountUpdate, Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run};
use archivolt_core::text::printable;
use archivolt_database::AnyStore;
use archivolt_projection::chain::{ChainTables, Phase, Stretch, Upkeep};
use archivolt_projection::{Input, Projection, Span};

use crate::chain::accounts::Reading;
use crate::chain::board::Board;
use crate::chain::fetching::{Fetcher, Refetch};
use crate::chain::ranges::Scope;
use crate::chain::writing::ChainWriter;
use crate::chain::{changes, facts, options, stored, unsettled, widening};
use crate::database::Session;
use crate::declaring::Declared;
use crate::decoders::Decoders;
use crate::projections::{self, LEDGER, When, views};
use crate::read::LedgerStatus;
use crate::reset;
use crate::upkeep::Chores;

/// What a user has chosen.
#[derive(Default)]
pub(crate) struct Choices {
    pub(crate) scope: Scope,
    /// Names and values for the database to remember.
    pub(crate) settings: Vec<(String, String)>,
    /// The names of our projections that are asked for.
    pub(crate) asked_for: Vec<&'static str>,
    pub(crate) declared: Declared,
    pub(crate) keep: Option<Duration>,
    pub(crate) refetch: Option<Refetch>,
}

pub(crate) struct StandardTables {
    pub(crate) store: AnyStore,
    pub(crate) choices: Choices,
    pub(crate) decoders: Decoders,
    pub(crate) board: Board,
    pub(crate) running: Option<Running>,
}

pub(crate) struct Running {
    writer: ChainWriter,
    fetcher: Fetcher,
    chores: Chores,
    settled_below: u64,
    has_saved_settings: bool,
}

impl StandardTables {
    fn running(&mut self) -> IndexerResult<&mut Running> {
        self.running.as_mut().ok_or_else(|| Error::Custom("the standard tables are not open".to_owned()))
    }

    /// Those of our projections that this run has.
    async fn choose(
        &self,
        session: &mut Session,
        run: &Run,
        given: &[String],
    ) -> IndexerResult<Vec<Box<dyn Projection>>> {
        let on = projections::progress(session).await?;
        if let Some(ledger) = LedgerStatus::among(&on)
            .filter(|ledger| ledger.height.is_some() && !given.iter().any(|name| name == LEDGER))
        {
            let (owner, sources) = (printable(&ledger.pipeline), run.sources_of(UpdateType::BlockDetails));
            if ledger.pipeline == run.pipeline() {
                return Err(Error::Config(format!(
                    "pipeline `{owner}` keeps the token ledger, which would go stale without it. Call `Tables::ledger`"
                )));
            }
            if sources.iter().any(|(_, source)| source.first_height() > ledger.height) {
                tracing::warn!(
                    "the token ledger belongs to pipeline `{owner}`, and gets no blocks above that one's"
                );
            }
        }
        let has_it = |when: When, name: String| match when {
            When::Always => true,
            When::WithAccounts => !run.sources_of(UpdateType::AccountUpdate).is_empty(),
            When::OnceAskedFor => {
                self.choices.asked_for.contains(&name.as_str()) || on.iter().any(|row| row.name == name)
            }
            When::Attached => false,
        };
        let all = projections::list(&self.decoders, &self.board).into_iter();
        Ok(all
            .filter(|ours| has_it(ours.when, ours.projection.outline().name))
            .map(|ours| ours.projection)
            .collect())
    }
}

#[async_trait]
impl ChainTables for StandardTables {
    async fn open(&mut self, run: Arc<Run>, given: &[String]) -> IndexerResult<Vec<Box<dyn Projection>>> {
        let (mut session, resumed) = (self.store.transaction().await?, self.board.notes().resumed.clone());
        projections::take_over(&mut session).await?;
        if resumed.is_empty() {
            reset::forget_if_emptied(&mut session, run.pipeline()).await?;
        }
        let chosen = self.choose(&mut session, &run, given).await?;
        drop(session);

        let (scope, decoders, board) =
            (self.choices.scope.clone(), self.decoders.clone(), self.board.clone());
        let mut writer =
            ChainWriter::open(self.store.clone(), Arc::clone(&run), scope, decoders, board).await?;
        widening::begin(&mut writer, self.can_fetch()).await?;
        let (chores, mut session) =
            (Chores::new(self.choices.keep, &mut writer).await?, writer.settled().await?);
        let stored = writer.own().and_then(|own| Some(own.first..=own.last?));
        options::begin_run(
            &mut session,
            run.pipeline(),
            stored,
            !run.sources_of(UpdateType::RolledbackTransactions).is_empty(),
        )
        .await?;
        self.choices.declared.make_way(&mut session).await?;
        views::bring_up_to_date(&mut session, &self.decoders).await?;
        changes::note_start(&mut session).await?;

        let asked_for =
            run.sources_of(UpdateType::BlockDetails).first().and_then(|(_, source)| source.first_height());
        let next = writer.stored_height().map(|last| last + 1).or(asked_for).unwrap_or(0);
        let settled_below = unsettled::all_settled_below(&mut session, run.pipeline(), next).await?;
        let fetcher = Fetcher::new(self.choices.refetch.clone(), unsettled::record_in(&resumed)?);
        self.running = Some(Running { writer, fetcher, chores, settled_below, has_saved_settings: false });
        Ok(chosen)
    }

    async fn note_new_tables(&mut self) -> IndexerResult<()> {
        let pipeline = self.board.notes().pipeline.clone();
        self.choices.declared.record(&mut self.store.transaction().await?, &pipeline).await
    }

    fn shared_projections(&self) -> Vec<Box<dyn Projection>> {
        projections::without_decoders()
            .into_iter()
            .filter(|ours| ours.when != When::Attached)
            .map(|ours| ours.projection)
            .collect()
    }

    fn begin_group(&mut self, source: &DatasourceId, cursor: &Cursor, settled_below: u64) {
        let Some(running) = &mut self.running else { return };
        running.writer.settled.insert(source.clone(), settled_below);
        if running.writer.source().as_ref() == Some(source) {
            running.settled_below = settled_below;
            running.fetcher.note_checkpoint(cursor);
        }
    }

    async fn take(&mut self, batch: &Batch, _: &DatasourceId) -> IndexerResult<HashSet<Pubkey>> {
        let Running { writer, fetcher, .. } = self.running()?;
        let written = |all: &[TransactionUpdate]| {
            Vec::from_iter(all.iter().flat_map(|own| own.transaction.runtime_transaction.writable_keys()))
        };
        match batch {
            Batch::Transactions(all) => {
                let heights =
                    all.first().zip(all.last()).map_or(0..=0, |(first, last)| first.height..=last.height);
                Arc::clone(&writer.run)
                    .guard("the standard tables", &heights, writer.transactions(all))
                    .await?;
            }
            Batch::Rewind(rewind) => {
                if rewind.chain == Chain::Arch {
                    fetcher.fork(rewind.height);
                }
                return writer.fork(rewind.chain, rewind.height).await;
            }
            Batch::Plain(Updates::BlockDetails(blocks)) => writer.blocks(blocks).await?,
            Batch::Plain(Updates::BitcoinBlocks(blocks)) => writer.bitcoin_blocks(blocks).await?,
            Batch::Plain(Updates::Accounts(all)) if !all.is_empty() => {
                let reading = |AccountUpdate { pubkey, account, height }| Reading {
                    pubkey,
                    height,
                    account: Some(account),
                };
                writer.accounts(all.iter().cloned().map(reading).collect()).await?;
            }
            Batch::Plain(Updates::AccountDeletions(all)) if !all.is_empty() => {
                let reading = |&AccountDeletion { pubkey, height }: &AccountDeletion| Reading {
                    pubkey,
                    height,
                    account: None,
                };
                writer.accounts(all.iter().map(reading).collect()).await?;
            }
            Batch::Plain(Updates::RolledbackTransactions(events)) => {
                return Ok(events.iter().flat_map(|event| written(&event.transactions)).collect());
            }
            Batch::Plain(Updates::ReappliedTransactions(events)) => {
                return Ok(events.iter().flat_map(|event| written(&event.transactions)).collect());
            }
            _ => {}
        }
        Ok(HashSet::new())
    }

    async fn amend(&mut self, transaction: &Arc<TransactionMetadata>) -> IndexerResult<Option<bool>> {
        let running = self.running()?;
        running.fetcher.hear(transaction);
        running.writer.amend(transaction).await
    }

    async fn flush(&mut self) -> IndexerResult<()> {
        self.running()?.writer.flush().await
    }

    async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        // Not at the start, so that a run that is refused leaves no setting behind.
        if !cursors.is_empty() && !std::mem::replace(&mut self.running()?.has_saved_settings, true) {
            for (name, value) in &self.choices.settings {
                facts::set(&mut self.store.transaction().await?, &facts::setting(name), value).await?;
            }
        }
        self.running()?.writer.prepare_commit(cursors).await
    }

    fn stores(&self, transaction: &Arc<TransactionMetadata>) -> bool {
        self.running.as_ref().is_some_and(|running| running.writer.stores(transaction))
    }

    fn programs(&self) -> Vec<Pubkey> {
        self.choices.scope.programs.0.iter().copied().collect()
    }

    fn stretches(&self) -> Vec<Stretch> {
        self.running.as_ref().map(|running| running.writer.stretches.clone()).unwrap_or_default()
    }

    fn settled_below(&self) -> u64 {
        self.running.as_ref().map_or(0, |running| running.settled_below)
    }

    async fn read(
        &self,
        session: &mut Session,
        span: &Span,
        input: &Input,
    ) -> IndexerResult<(Vec<BlockDetails>, Vec<TransactionUpdate>)> {
        session.keep_to_indexes(true).await?;
        let read = match input {
            Input::Headers => (stored::headers(session, span).await?, Vec::new()),
            Input::Calls(programs) => (Vec::new(), stored::calling(session, span, programs).await?),
            Input::Transactions => (Vec::new(), stored::transactions(session, span).await?),
            _ => Default::default(),
        };
        session.keep_to_indexes(false).await.map(|()| read)
    }

    fn can_fetch(&self) -> bool {
        self.choices.refetch.is_some()
    }

    fn has_fetched(&mut self, reader: &str, heights: RangeInclusive<u64>) -> IndexerResult<bool> {
        let running = self.running()?;
        running.fetcher.has_fetched(reader, heights, &running.writer)
    }

    async fn take_fetched(
        &mut self,
        reader: &str,
        size: u64,
    ) -> IndexerResult<Option<(u64, Vec<TransactionUpdate>)>> {
        let running = self.running()?;
        running.fetcher.take(reader, size, &mut running.writer).await
    }

    async fn upkeep(&mut self, size: u64, phase: Phase) -> IndexerResult<Upkeep> {
        let Running { writer, fetcher, chores, settled_below, .. } = self.running()?;
        fetcher.may_see_forks = phase == Phase::Following;
        chores.step((writer, fetcher), *settled_below, size, phase == Phase::Last).await
    }

    async fn delete(&mut self, span: &Span) -> IndexerResult<()> {
        let running = self.running()?;
        running.chores.delete(&mut running.writer, span).await
    }

    fn close(&mut self) {
        self.running = None;
    }
}
