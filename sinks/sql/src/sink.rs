//! What the processors share: the queue of rows, and the commit that waits for it.
//!
//! 1. A processor queues its rows with `write`, and returns.
//! 2. Once enough are queued, they go to the store's backlog, and are written while the next are prepared.
//! 3. Whoever needs to read or change stored rows calls `settled`, which waits for all that is queued.
//! 4. A commit comes after all that is queued too, so a cursor never commits without its rows.

use std::collections::HashSet;
use std::sync::Arc;

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use tokio::sync::Mutex;

use crate::accounts::DueChecks;
use crate::bands::{self, Bands};
use crate::database::Session;
use crate::holdings::Holdings;
use crate::ranges::{self, Link, Scope};
use crate::rows::{Decoders, Decoding, Rows, TRANSACTIONS};
use crate::undecoded::Counts;
use crate::{Database, addresses, changes, facts, ledger, options, tallies};

/// Rows are handed to the database once this many are waiting.
const FLUSH_ROWS: usize = 1_000;
/// While it is busy this many may gather, so a slow database gets fewer and larger writes.
const MAX_WAITING_ROWS: usize = 10_000;

pub(crate) struct Sink {
    pub(crate) database: Database,
    pub(crate) store: AnyStore,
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
    waiting_rows: usize,
    bands: Bands,
    /// It is `None` while `address_transactions` is off.
    addresses: Option<addresses::Pending>,
    /// How many spans of blocks there were at the last commit.
    tallied_spans: Option<u64>,
}

impl Sink {
    pub(crate) fn new(database: Database, decoders: Decoders, scope: Scope) -> Self {
        Self { store: database.clone().into(), database, decoders, scope, run: Mutex::default() }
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
        let run = &mut *self.run.lock().await;
        for rows in rows.into_iter().filter(|rows| !rows.is_empty()) {
            run.holdings.add(&rows);
            run.queue_or_hold(rows);
        }
        let enough = if self.store.has_backlog() { MAX_WAITING_ROWS } else { FLUSH_ROWS };
        if run.waiting_rows >= enough {
            self.flush(run).await?;
        }
        Ok(())
    }

    /// The open transaction, with every queued row in it.
    pub(crate) async fn settled(&self) -> IndexerResult<Session> {
        self.settle(&mut *self.run.lock().await).await
    }

    async fn settle(&self, run: &mut Run) -> IndexerResult<Session> {
        run.queue_bands();
        self.flush(run).await?;
        self.store.transaction().await
    }

    /// Puts all that is queued in the backlog, with the counts of it and the pipeline's `outlook`.
    pub(crate) async fn prepare_commit(&self, outlook: Option<Rows>) -> IndexerResult<()> {
        let run = &mut *self.run.lock().await;
        run.queue_bands();
        run.queue_addresses();
        let counts = [run.holdings.changes(&run.pipeline), run.undecoded.take(&run.pipeline)];
        for rows in counts.into_iter().chain(outlook).filter(|rows| !rows.is_empty()) {
            run.queue(rows);
        }
        self.flush(run).await?;
        let Some(due) = run.due_tallies() else { return Ok(()) };
        self.store.later(0, async move |mut direct| due.add(direct.session()).await).await
    }

    async fn flush(&self, run: &mut Run) -> IndexerResult<()> {
        if run.waiting.is_empty() {
            return Ok(());
        }
        run.waiting_rows = 0;
        self.store.write_later(std::mem::take(&mut run.waiting)).await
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
    fn queue(&mut self, rows: Rows) {
        self.waiting_rows += rows.len();
        self.waiting.push(rows);
    }

    fn queue_or_hold(&mut self, rows: Rows) {
        let is_large = self.holdings.rows(TRANSACTIONS.name) >= bands::LARGE_TABLE;
        match is_large && std::ptr::eq(rows.table, &TRANSACTIONS) {
            true => self.bands.hold(&rows).into_iter().for_each(|band| self.queue(band)),
            false => self.queue(rows),
        }
    }

    fn queue_bands(&mut self) {
        self.bands.take_all().for_each(|band| self.queue(band));
    }

    fn queue_addresses(&mut self) {
        if let Some(rows) = self.addresses.as_mut().and_then(addresses::Pending::take) {
            self.queue(rows);
        }
    }

    fn due_tallies(&mut self) -> Option<tallies::Due> {
        let stored = self.holdings.height(Chain::Arch)?;
        let spans = Some(stored.saturating_add(1) / tallies::SPAN);
        let has_new_span = std::mem::replace(&mut self.tallied_spans, spans) != spans;
        let addresses =
            self.addresses.as_mut().map(|pending| std::mem::take(&mut pending.due)).unwrap_or_default();
        (has_new_span || !addresses.is_empty()).then(|| tallies::Due {
            pipeline: self.pipeline.clone(),
            stored,
            has_new_span,
            addresses,
        })
    }
}
