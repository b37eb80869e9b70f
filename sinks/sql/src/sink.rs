//! What the processors share: the queue of rows, and the commit that waits for it.
//!
//! 1. A processor queues its rows with `write`, and returns.
//! 2. Once enough are queued, they are written in the background, while the next are prepared.
//! 3. Whoever needs to read or change stored rows calls `settled`, which writes all that is queued.
//! 4. The commit does the same, so a cursor never commits without its rows.

use std::collections::HashSet;
use std::sync::Arc;

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::Background;
use tokio::sync::Mutex;

use crate::accounts::DueChecks;
use crate::database::Session;
use crate::holdings::Holdings;
use crate::ranges::{self, Link, Scope};
use crate::rows::{Decoders, Decoding, Mode, Rows};
use crate::undecoded::Counts;
use crate::{Database, addresses, changes, facts, ledger, options, tallies};

/// Rows are handed to the database once this many are waiting.
const FLUSH_ROWS: usize = 1_000;
/// While it is busy this many may gather, so a slow database gets fewer and larger writes.
const MAX_WAITING_ROWS: usize = 10_000;

pub(crate) struct Sink {
    pub(crate) database: Database,
    pub(crate) decoders: Decoders,
    pub(crate) scope: Scope,
    run: Mutex<Run>,
}

/// The state of one run.
#[derive(Default)]
struct Run {
    pipeline: String,
    claimed: HashSet<Chain>,
    /// The networks that have been found to be the database's.
    checked: HashSet<(Chain, Hash)>,
    holdings: Holdings,
    /// What the next commit adds to the counts of undecoded rows.
    undecoded: Counts,
    due_checks: DueChecks,
    waiting: Vec<Rows>,
    /// It is `None` while `address_transactions` is off.
    addresses: Option<addresses::Pending>,
    /// How many spans of blocks there were at the last commit.
    tallied_spans: Option<u64>,
    /// It runs while the next rows are prepared.
    writing: Option<Background<()>>,
}

impl Sink {
    pub(crate) fn new(database: Database, decoders: Decoders, scope: Scope) -> Self {
        Self { database, decoders, scope, run: Mutex::default() }
    }

    /// Drops all that an earlier run left.
    pub(crate) async fn begin_run(&self, pipeline: &str, holdings: Holdings, has_addresses: bool) {
        let mut run = self.run.lock().await;
        *run = Run::default();
        (run.pipeline, run.holdings) = (pipeline.to_owned(), holdings);
        run.addresses = has_addresses.then(Default::default);
    }

    /// Queues these transactions' rows of `address_transactions`, if that is on.
    pub(crate) async fn write_addresses(
        &self,
        transactions: impl Iterator<Item = &Arc<TransactionMetadata>>,
    ) {
        let run = &mut *self.run.lock().await;
        let Some(pending) = &mut run.addresses else { return };
        transactions.for_each(|transaction| pending.add(transaction));
        if pending.is_full() {
            run.queue_addresses();
        }
    }

    pub(crate) async fn count_undecoded(&self, decoding: &Decoding<'_>) {
        decoding.count_in(&mut self.run.lock().await.undecoded);
    }

    /// Queues rows. A failure to write them comes from a later call, or from the commit.
    pub(crate) async fn write(&self, rows: impl IntoIterator<Item = Rows>) -> IndexerResult<()> {
        self.queue(rows).await;
        let mut run = self.run.lock().await;
        let is_busy = run.writing.as_ref().is_some_and(|writing| !writing.has_ended());
        if run.waiting.iter().map(Rows::len).sum::<usize>()
            >= if is_busy { MAX_WAITING_ROWS } else { FLUSH_ROWS }
        {
            self.start_writing(&mut run).await?;
        }
        Ok(())
    }

    /// Like `write`, but leaves the database free until the next call of that.
    pub(crate) async fn queue(&self, rows: impl IntoIterator<Item = Rows>) {
        let mut run = self.run.lock().await;
        for rows in rows.into_iter().filter(|rows| !rows.is_empty()) {
            run.holdings.add(&rows);
            // Rows that replace others may repeat a key, which one statement may not.
            let same_table =
                |other: &&mut Rows| std::ptr::eq(other.table, rows.table) && rows.table.mode == Mode::Insert;
            match run.waiting.iter_mut().find(same_table) {
                Some(earlier) => earlier.cells.append(&rows.cells),
                None => run.waiting.push(rows),
            }
        }
    }

    /// The open transaction, with every queued row in it.
    pub(crate) async fn settled(&self) -> IndexerResult<Session> {
        self.settle(&mut *self.run.lock().await).await
    }

    async fn settle(&self, run: &mut Run) -> IndexerResult<Session> {
        if !run.waiting.is_empty() {
            self.start_writing(run).await?;
        }
        run.finish_writing().await?;
        self.database.transaction().await
    }

    /// Writes all that is queued, and the counts of it.
    pub(crate) async fn prepare_commit(&self) -> IndexerResult<()> {
        let run = &mut *self.run.lock().await;
        run.queue_addresses();
        let counts = [run.holdings.changes(&run.pipeline), run.undecoded.take(&run.pipeline)];
        run.waiting.extend(counts.into_iter().filter(|counts| !counts.is_empty()));
        let mut session = self.settle(run).await?;
        run.add_tallies(&mut session).await
    }

    async fn start_writing(&self, run: &mut Run) -> IndexerResult<()> {
        run.finish_writing().await?;
        let session = self.database.transaction_to_hand_over().await?;
        run.writing = Some(session.write_all(std::mem::take(&mut run.waiting)));
        Ok(())
    }

    pub(crate) async fn pipeline(&self) -> String {
        self.run.lock().await.pipeline.clone()
    }

    /// The height of the pipeline's last Arch block.
    pub(crate) async fn stored_height(&self) -> Option<u64> {
        self.run.lock().await.holdings.height(Chain::Arch)
    }

    /// The next accounts that are due to be read again.
    pub(crate) async fn stale_accounts(&self) -> IndexerResult<Vec<Pubkey>> {
        let run = &mut *self.run.lock().await;
        let Some(height) = run.holdings.height(Chain::Arch).filter(|height| run.due_checks.has_work(*height))
        else {
            return Ok(Vec::new());
        };
        let mut session = self.settle(run).await?;
        let stale = run.due_checks.next_page(&mut session, height).await?;
        drop(session);
        // An open transaction would hold up other writers while we wait for the node.
        self.database.commit().await.map(|()| stale)
    }

    pub(crate) async fn stale_accounts_were_read(&self, tip: Option<BlockId>) -> IndexerResult<()> {
        let run = &mut *self.run.lock().await;
        let mut session = self.settle(run).await?;
        run.due_checks.were_read(&mut session, tip).await
    }

    pub(crate) async fn check_network(&self, chain: Chain, genesis: Hash) -> IndexerResult<()> {
        let run = &mut *self.run.lock().await;
        if run.checked.insert((chain, genesis)) {
            facts::check_genesis(&mut self.settle(run).await?, chain, genesis).await?;
        }
        Ok(())
    }

    /// Makes sure that the blocks from `first` to `last` are ours to write, and fit their neighbours.
    pub(crate) async fn admit(&self, chain: Chain, first: Link, last: Link) -> IndexerResult<()> {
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
        let is_new = self.run.lock().await.claimed.insert(chain);
        if is_new || Some(last.height) == end {
            let (pipeline, mut session) = (self.pipeline().await, self.settled().await?);
            ranges::lock(&mut session).await?;
            if is_new {
                let is_first = ranges::own(&mut session, &pipeline, chain).await?.is_none();
                ranges::claim(&mut session, &pipeline, chain, first.height, &self.scope).await?;
                if is_first && chain == Chain::Arch {
                    ledger::admit(&mut session, &pipeline, self.scope.has_ledger, first.height).await?;
                }
            }
            ranges::check_links(&mut session, chain, &first, &last).await?;
        }
        Ok(())
    }

    /// Undoes a fork. It is false if the pipeline has no blocks of that chain.
    pub(crate) async fn delete_above(&self, chain: Chain, height: u64) -> IndexerResult<bool> {
        let run = &mut *self.run.lock().await;
        // The next block may again be the one that meets another range.
        run.claimed.remove(&chain);
        run.queue_addresses();
        let mut session = self.settle(run).await?;
        let Some(range) = ranges::own(&mut session, &run.pipeline, chain).await? else { return Ok(false) };
        if chain == Chain::Arch {
            let first_void = height.saturating_add(1).max(range.first);
            changes::note_rewind(&mut session, first_void).await?;
            tallies::rewind(&mut session, &run.pipeline, first_void).await?;
            run.tallied_spans = None;
            run.undecoded.read_calls(&mut session, (first_void, range.end()), -1).await?;
            addresses::delete(&mut session, first_void, range.end()).await?;
            ledger::note_change(&mut session, &run.pipeline, first_void).await?;
            options::rewind(&mut session, &run.pipeline, height).await?;
        }
        run.holdings.delete_above(&mut session, chain, &range, height).await?;
        Ok(true)
    }
}

impl Run {
    fn queue_addresses(&mut self) {
        self.waiting.extend(self.addresses.as_mut().and_then(addresses::Pending::take));
    }

    async fn add_tallies(&mut self, session: &mut Session) -> IndexerResult<()> {
        let Some(stored) = self.holdings.height(Chain::Arch) else { return Ok(()) };
        let spans = Some(stored.saturating_add(1) / tallies::SPAN);
        let has_new_span = std::mem::replace(&mut self.tallied_spans, spans) != spans;
        let due = self.addresses.as_mut().map(|pending| std::mem::take(&mut pending.due)).unwrap_or_default();
        if !has_new_span && due.is_empty() {
            return Ok(());
        }
        let Some(range) = ranges::own(session, &self.pipeline, Chain::Arch).await? else { return Ok(()) };
        if has_new_span {
            tallies::add_blocks(session, &range, stored).await?;
        }
        if !due.is_empty() {
            tallies::add_addresses(session, &range, stored, &due).await?;
        }
        Ok(())
    }

    async fn finish_writing(&mut self) -> IndexerResult<()> {
        let Some(writing) = &mut self.writing else { return Ok(()) };
        let written = writing.finish().await;
        self.writing = None;
        written
    }
}
