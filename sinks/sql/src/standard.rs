//! The standard tables, as the runner of projections sees them.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run};
use archivolt_database::AnyStore;
use archivolt_projection::chain::{ChainTables, Fetched, Phase, Stretch, Upkeep};
use archivolt_projection::{Input, Projection, Span};

use crate::chain::accounts::Reading;
use crate::chain::board::Board;
use crate::chain::fetching::Fetcher;
use crate::chain::writing::ChainWriter;
use crate::chain::{changes, facts, options, stored, unsettled, widening};
use crate::choices::Choices;
use crate::database::Session;
use crate::decoders::Decoders;
use crate::projections::{self, When, views};
use crate::reset;
use crate::upkeep::Chores;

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
    bitcoin_fetcher: Fetcher,
    chores: Chores,
    settled_below: u64,
    has_saved_settings: bool,
    /// The views of `account_history` can be made only once that table has been.
    lacks_history_views: bool,
}

impl StandardTables {
    fn running(&mut self) -> IndexerResult<&mut Running> {
        self.running.as_mut().ok_or_else(|| Error::Custom("the standard tables are not open".to_owned()))
    }
}

impl Running {
    fn fetcher(&mut self, chain: Chain) -> (&mut Fetcher, &mut ChainWriter) {
        (
            if chain == Chain::Bitcoin { &mut self.bitcoin_fetcher } else { &mut self.fetcher },
            &mut self.writer,
        )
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
        let chosen =
            self.choices.projections(&mut session, (&run, given), (&self.decoders, &self.board)).await?;
        drop(session);

        let (scope, decoders, board) =
            (self.choices.scope.clone(), self.decoders.clone(), self.board.clone());
        let mut writer =
            ChainWriter::open(self.store.clone(), Arc::clone(&run), scope, decoders, board).await?;
        widening::begin(&mut writer, self.can_fetch(Chain::Arch)).await?;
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
        let has_history = self.board.notes().has_account_history;
        views::bring_up_to_date(&mut session, &self.decoders, has_history).await?;
        changes::note_start(&mut session).await?;

        let asked_for =
            run.sources_of(UpdateType::BlockDetails).first().and_then(|(_, source)| source.first_height());
        let next = writer.stored_height().map(|last| last + 1).or(asked_for).unwrap_or(0);
        let settled_below = unsettled::all_settled_below(&mut session, run.pipeline(), next).await?;
        let fetcher =
            |chain, unsettled| Fetcher::new(chain, self.choices.refetch.get(&chain).cloned(), unsettled);
        let (fetcher, bitcoin_fetcher) = (
            fetcher(Chain::Arch, unsettled::record_in(&resumed)?),
            fetcher(Chain::Bitcoin, Default::default()),
        );
        self.running = Some(Running {
            writer,
            fetcher,
            bitcoin_fetcher,
            lacks_history_views: !has_history,
            chores,
            settled_below,
            has_saved_settings: false,
        });
        Ok(chosen)
    }

    async fn note_new_tables(&mut self) -> IndexerResult<()> {
        let pipeline = self.board.notes().pipeline.clone();
        let mut session = self.store.transaction().await?;
        let has_history = self.board.notes().has_account_history;
        if has_history && std::mem::take(&mut self.running()?.lacks_history_views) {
            views::bring_up_to_date(&mut session, &self.decoders, true).await?;
        }
        self.choices.declared.record(&mut session, &pipeline).await
    }

    fn shared_projections(&self) -> Vec<Box<dyn Projection>> {
        projections::without_decoders()
            .into_iter()
            .filter(|ours| ![When::Attached, When::WithLedger].contains(&ours.when))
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
        let running = self.running()?;
        let writer = &mut running.writer;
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
                let (fetcher, writer) = running.fetcher(rewind.chain);
                fetcher.fork(rewind.height);
                return writer.fork(rewind.chain, rewind.height).await;
            }
            Batch::Plain(Updates::BlockDetails(blocks)) => writer.blocks(blocks).await?,
            Batch::Plain(Updates::BitcoinBlocks(blocks)) => writer.bitcoin_blocks(blocks).await?,
            Batch::Plain(all @ (Updates::Accounts(_) | Updates::AccountDeletions(_))) if !all.is_empty() => {
                writer.accounts(Reading::all_of(batch)).await?;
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
            Input::Transactions => {
                (Vec::new(), stored::transactions(session, stored::Among::Blocks(span)).await?)
            }
            _ => Default::default(),
        };
        session.keep_to_indexes(false).await.map(|()| read)
    }

    fn can_fetch(&self, chain: Chain) -> bool {
        self.choices.refetch.contains_key(&chain)
    }

    fn has_fetched(
        &mut self,
        chain: Chain,
        reader: &str,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<bool> {
        let (fetcher, writer) = self.running()?.fetcher(chain);
        fetcher.has_fetched(reader, heights, writer)
    }

    async fn take_fetched(
        &mut self,
        chain: Chain,
        reader: &str,
        size: u64,
    ) -> IndexerResult<Option<Fetched>> {
        let (fetcher, writer) = self.running()?.fetcher(chain);
        fetcher.take(reader, size, writer).await
    }

    async fn upkeep(&mut self, size: u64, phase: Phase) -> IndexerResult<Upkeep> {
        let Running { writer, fetcher, bitcoin_fetcher, chores, settled_below, .. } = self.running()?;
        [fetcher.may_see_forks, bitcoin_fetcher.may_see_forks] = [phase == Phase::Following; 2];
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
