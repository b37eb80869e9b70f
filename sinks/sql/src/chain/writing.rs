//! Writes a run's blocks, transactions and accounts.
//!
//! 1. Rows are queued, and go to the store's backlog once there are enough. They are written while the next are made.
//! 2. Whoever needs to read or change stored rows calls `settled`, which waits for all that is queued.
//! 3. A commit comes after all that is queued too, so a cursor never commits without its rows.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use archivolt_core::Hash;
use archivolt_core::checkpoint::Cursors;
use archivolt_core::datasource::{BitcoinBlock, Chain};
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{AnyStore, Cell, Direct, Mode, Rows, Table, with_context};
use archivolt_format::ArchEntries;
use archivolt_projection::Span;
use archivolt_projection::chain::Stretch;

use super::accounts::{self, Reading};
use super::board::Board;
use super::holdings::{self, Holdings};
use super::ranges::{self, Link, Scope};
use super::{facts, rows};
use crate::database::Session;
use crate::decoders::Decoders;
use crate::schema::{BITCOIN_BLOCKS, BLOCKS};

/// Rows are handed to the database once this many are waiting.
const FLUSH_ROWS: usize = 1_000;
/// While it is busy this many may gather, so a slow database gets fewer and larger writes.
const MAX_WAITING_ROWS: usize = 10_000;

#[rustfmt::skip]
static OUTLOOKS: Table = Table::new("archivolt_outlooks", &["pipeline"], &[
    ("pipeline", Text), ("final_height", Integer), ("tip_height", Integer), ("settled_below", Integer),
]).mode(Mode::Replace);

/// The chain tables in one run.
pub(crate) struct ChainWriter {
    pub(crate) store: AnyStore,
    pub(crate) run: Arc<Run>,
    pub(crate) scope: Scope,
    pub(crate) board: Board,
    decoders: Decoders,
    /// Our own is always up to date.
    pub(crate) stretches: Vec<Stretch>,
    /// What each datasource has last said of its settled blocks.
    pub(crate) settled: HashMap<DatasourceId, u64>,
    /// How many blocks and transactions this run has written.
    pub(crate) written: u64,
    pub(super) claimed: HashSet<Chain>,
    /// The last stored block of each chain, when the run began.
    heights_at_start: HashMap<Chain, u64>,
    /// The networks that have been found to be the database's.
    checked: HashSet<(Chain, Hash)>,
    /// What the holdings have yet to get.
    added: Holdings,
    waiting: Vec<Rows>,
}

impl ChainWriter {
    pub(crate) async fn open(
        store: AnyStore,
        run: Arc<Run>,
        scope: Scope,
        decoders: Decoders,
        board: Board,
    ) -> IndexerResult<Self> {
        let mut session = store.transaction().await?;
        ranges::reopen(&mut session, run.pipeline(), &scope).await?;
        holdings::adopt(&mut session, run.pipeline()).await?;
        let held = Holdings::load(&mut session, run.pipeline()).await?;
        let heights_at_start = [Chain::Arch, Chain::Bitcoin]
            .into_iter()
            .filter_map(|chain| Some((chain, held.height(chain)?)))
            .collect();
        let stretches = ranges::stretches(&mut session).await?;
        let (settled, claimed, checked, added, waiting) = Default::default();
        let mut writer = Self {
            store,
            run,
            scope,
            board,
            decoders,
            stretches,
            settled,
            written: 0,
            claimed,
            heights_at_start,
            checked,
            added,
            waiting,
        };
        writer.set_stored_height(held.height(Chain::Arch));
        writer.board.notes().first_written = held.height(Chain::Arch).map_or(0, |last| last + 1);
        Ok(writer)
    }

    pub(crate) fn own(&self) -> Option<&Stretch> {
        self.stretches.iter().find(|stretch| stretch.pipeline == self.run.pipeline())
    }

    /// The datasource of its Arch blocks.
    pub(crate) fn source(&self) -> Option<DatasourceId> {
        self.run.sources_of(UpdateType::BlockDetails).first().map(|(id, _)| (*id).clone())
    }

    pub(crate) fn stored_height(&self) -> Option<u64> {
        self.own()?.last
    }

    pub(super) fn set_stored_height(&mut self, height: Option<u64>) {
        let own = self.stretches.iter_mut().filter(|stretch| stretch.pipeline == self.run.pipeline());
        own.for_each(|stretch| stretch.last = height);
        self.board.notes().stored_height = height;
    }

    pub(crate) async fn reload_stretches(&mut self) -> IndexerResult<()> {
        self.stretches = ranges::stretches(&mut self.settled().await?).await?;
        self.set_stored_height(self.stored_height());
        Ok(())
    }

    pub(crate) fn stores(&self, transaction: &Arc<TransactionMetadata>) -> bool {
        let (chosen, mut called) =
            (&self.scope.programs.0, transaction.instructions().filter_map(|call| call.program_id()));
        chosen.is_empty() || called.any(|program| chosen.contains(&program))
    }

    pub(crate) async fn blocks(&mut self, blocks: &[BlockDetails]) -> IndexerResult<()> {
        let link = |block: &BlockDetails| Link {
            height: block.height,
            hash: block.block_hash.to_string(),
            previous_hash: block.previous_block_hash.to_string(),
        };
        let Some((first, last)) = blocks.first().zip(blocks.last()) else { return Ok(()) };
        self.admit(Chain::Arch, link(first), link(last)).await?;
        self.set_stored_height(Some(last.height));
        self.written += blocks.len() as u64;
        self.write([Rows::of(&BLOCKS, blocks.iter().map(rows::block))]).await
    }

    pub(crate) async fn bitcoin_blocks(&mut self, blocks: &[BitcoinBlock]) -> IndexerResult<()> {
        let link = |block: &BitcoinBlock| Link {
            height: block.block_height,
            hash: block.block_hash.to_string(),
            previous_hash: block.block.header.prev_blockhash.to_string(),
        };
        let Some((first, last)) = blocks.first().zip(blocks.last()) else { return Ok(()) };
        self.admit(Chain::Bitcoin, link(first), link(last)).await?;
        self.write([Rows::of(&BITCOIN_BLOCKS, blocks.iter().map(rows::bitcoin_block))]).await
    }

    /// Writes those that the choice of programs lets in.
    pub(crate) async fn transactions(&mut self, all: &[Arc<TransactionMetadata>]) -> IndexerResult<()> {
        let mut decoding = self.decoders.decoding();
        let (rows, calls) =
            rows::transactions(all.iter().filter(|transaction| self.stores(transaction)), &mut decoding)?;
        self.board.notes().undecoded = decoding.counts();
        self.board.notes().calls = calls;
        decoding.report(self.run.metrics()).await?;
        self.written += rows[0].len() as u64;
        self.write(rows).await
    }

    pub(crate) async fn accounts(&mut self, readings: Vec<Reading>) -> IndexerResult<()> {
        let mut session = self.settled().await?;
        let mut decoding = self.decoders.decoding();
        accounts::write(&mut session, readings, self.stored_height(), &mut decoding).await?;
        decoding.report(self.run.metrics()).await
    }

    /// Queues rows. A failure to write them comes from a later call, or from the commit.
    async fn write(&mut self, rows: impl IntoIterator<Item = Rows>) -> IndexerResult<()> {
        for rows in rows.into_iter().filter(|rows| !rows.is_empty()) {
            self.added.add(&rows);
            self.waiting.push(rows);
        }
        let enough = if self.store.has_backlog() { MAX_WAITING_ROWS } else { FLUSH_ROWS };
        if self.waiting.iter().map(Rows::len).sum::<usize>() < enough {
            return Ok(());
        }
        self.write_waiting().await
    }

    /// A failure comes to light in some later call, so it must name its own blocks.
    async fn write_waiting(&mut self) -> IndexerResult<()> {
        let all = std::mem::take(&mut self.waiting);
        let heights = all.iter().filter(|rows| rows.table.is_history).filter_map(Rows::heights);
        let what = match heights.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1))) {
            Some((first, last)) => Span::new("", first, last).to_string(),
            None => "the standard tables".to_owned(),
        };
        let bytes = all.iter().map(|rows| rows.cells.size()).sum();
        let write = async move |mut direct: Direct| {
            direct.write(all).await.map_err(with_context(format!("can't write {what}")))
        };
        self.store.later(bytes, write).await
    }

    /// Puts all that is queued in the backlog, with the counts of it.
    pub(crate) async fn flush(&mut self) -> IndexerResult<()> {
        self.waiting.push(std::mem::take(&mut self.added).into_additions(self.run.pipeline()));
        self.waiting.retain(|rows| !rows.is_empty());
        if self.waiting.is_empty() { Ok(()) } else { self.write_waiting().await }
    }

    /// The open transaction, with every queued row in it.
    pub(crate) async fn settled(&mut self) -> IndexerResult<Session> {
        self.flush().await?;
        self.store.transaction().await
    }

    pub(crate) async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        for chain in [Chain::Arch, Chain::Bitcoin] {
            for (id, cursor) in cursors {
                let Some(genesis) = cursor.genesis(chain) else { continue };
                self.check_start(chain, id, cursor.first().height)?;
                self.check_network(chain, genesis).await?;
            }
        }
        self.waiting.extend(self.outlook(cursors));
        self.flush().await
    }

    /// The row that says how far the Arch blocks up to these cursors are final, and where the tip is.
    fn outlook(&self, cursors: &Cursors) -> Option<Rows> {
        let (stored, mut on_arch) = (
            self.stored_height()?,
            cursors.iter().filter(|(_, cursor)| cursor.genesis(Chain::Bitcoin).is_none()),
        );
        let (id, cursor) = on_arch.find(|(_, cursor)| cursor.height() == stored)?;
        let settled_below = *self.settled.get(id)?;
        let final_height = cursor.finalized().unwrap_or(settled_below.saturating_sub(1)).min(stored);
        let row: [Cell; 4] = [
            self.run.pipeline().into(),
            final_height.into(),
            self.run.tip(id).into(),
            settled_below.min(stored + 1).into(),
        ];
        Some(Rows::of(&OUTLOOKS, [row]))
    }

    /// A new cursor must not start above a gap in the pipeline's own range.
    fn check_start(&self, chain: Chain, id: &DatasourceId, first: u64) -> IndexerResult<()> {
        match self.heights_at_start.get(&chain).filter(|_| !self.board.notes().resumed.contains_key(id)) {
            Some(stored) if first > stored + 1 => Err(Error::Custom(format!(
                "the pipeline's blocks end at {stored}, and `{id}` has no cursor and starts at {first}. Was the cursor \
                 deleted? Start over with `archivolt reset`, or index under another name"
            ))),
            _ => Ok(()),
        }
    }

    async fn check_network(&mut self, chain: Chain, genesis: Hash) -> IndexerResult<()> {
        if self.checked.insert((chain, genesis)) {
            facts::check_genesis(&mut self.settled().await?, chain, genesis).await?;
        }
        Ok(())
    }

    /// Makes sure that the blocks from `first` to `last` are ours to write, and fit their neighbours.
    async fn admit(&mut self, chain: Chain, first: Link, last: Link) -> IndexerResult<()> {
        let end = self.scope.ends.get(&chain).copied();
        if let Some(end) = end.filter(|end| last.height > *end) {
            return Err(Error::Config(format!(
                "block {} is above the tables' last height, {end}",
                last.height
            )));
        }
        if first.height <= 1 {
            let genesis = if first.height == 0 { &first.hash } else { &first.previous_hash };
            self.check_network(chain, facts::parse_hash(genesis)?).await?;
        }
        let is_new = self.claimed.insert(chain);
        if is_new || Some(last.height) == end {
            let mut session = self.settled().await?;
            ranges::lock(&mut session).await?;
            if is_new {
                ranges::claim(&mut session, self.run.pipeline(), chain, first.height, &self.scope).await?;
                self.stretches = ranges::stretches(&mut session).await?;
            }
            ranges::check_links(&mut session, chain, &first, &last).await?;
        }
        Ok(())
    }
}
