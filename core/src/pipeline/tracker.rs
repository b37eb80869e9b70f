//! Feeds one tracked pipe, so that its tables always equal a fresh run's.
//!
//! 1. Settled blocks go to the pipe in batches, and nothing is recorded.
//! 2. Any other block goes alone. The journal records each row as it was before, and keeps the
//!    transactions that the pipe wanted.
//! 3. A fork undoes the blocks above it.
//! 4. A rollback or a reapply changes the kept transactions, and makes a replay due. Until then, later
//!    blocks are only kept.
//! 5. Before the commit, the replay undoes back to the earliest change and plays the kept blocks again.

use std::sync::Arc;

use super::dispatch::{guard, prepare};
use super::parts::{Part, split};
use crate::chain::RollbackStatus;
use crate::datasource::{BitcoinDatasource, DatasourceId, TransactionUpdate, Updates};
use crate::error::{Error, IndexerResult};
use crate::journal::{History, Journal, Writing};
use crate::metrics::{MetricsCollection, labelled};
use crate::pipe::{AnyPipe, Batch};
use crate::transaction::TransactionMetadata;

/// How many kept transactions are read at a time.
const REPLAY_PAGE: u32 = 2_000;
/// The journal is pruned when this many more blocks have settled.
const PRUNE_EVERY: u64 = 64;

pub(super) struct Tracker {
    pub(super) journal: Box<dyn Journal>,
    pub(super) history: Option<Box<dyn History>>,
    /// The tables' first block, if the history gave it.
    pub(super) first: Option<u64>,
    /// What the history says of its blocks.
    pub(super) settled_below: u64,
    /// The one datasource that feeds the pipe. `build` sets it.
    pub(super) source: DatasourceId,
    /// The lowest block that can be undone.
    pub(super) floor: u64,
    /// The earliest block that a rollback or a reapply has changed since the last replay.
    pub(super) replay_from: Option<u64>,
    /// Settled transactions that the pipe has not had yet. They go before anything else.
    gathered: Vec<Arc<TransactionMetadata>>,
}

/// What the group that is being run says of its datasource.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    /// The pipeline's first block.
    pub(super) first: u64,
    pub(super) settled_below: u64,
}

/// The pipe, and what it is run with.
pub(super) struct Turn<'a> {
    pub(super) pipe: &'a mut dyn AnyPipe,
    pub(super) metrics: &'a Arc<MetricsCollection>,
    pub(super) bitcoin: Option<&'a dyn BitcoinDatasource>,
    pub(super) span: Span,
}

impl Tracker {
    pub(super) fn new(journal: Box<dyn Journal>, history: Option<Box<dyn History>>) -> Self {
        let source = DatasourceId::new_named("");
        Self {
            journal,
            history,
            first: None,
            settled_below: 0,
            source,
            floor: 0,
            replay_from: None,
            gathered: Vec::new(),
        }
    }

    pub(super) async fn open(&mut self, rebuild: bool) -> IndexerResult<()> {
        self.gathered.clear();
        (self.floor, self.replay_from) = (self.journal.open(rebuild).await?, None);
        Ok(())
    }

    /// Leaves the tables at the block before `height`, for the history to go on from.
    pub(super) async fn go_back_before(&mut self, height: u64) -> IndexerResult<()> {
        self.rewind(height).await?;
        self.journal.prepare_commit(height.saturating_sub(1), self.floor).await
    }

    /// Takes any batch of its datasource. Says whether that was of the pipe's own kind.
    pub(super) async fn take(&mut self, batch: &Batch, turn: &mut Turn<'_>) -> IndexerResult<bool> {
        match batch {
            Batch::Rewind(rewind) => self.rewind(rewind.height.saturating_add(1)).await?,
            Batch::Plain(Updates::RolledbackTransactions(events)) => {
                for event in events {
                    self.amend(&event.transactions, true, turn).await?;
                }
            }
            Batch::Plain(Updates::ReappliedTransactions(events)) => {
                for event in events {
                    self.amend(&event.transactions, false, turn).await?;
                }
            }
            _ if batch.history_kind() == turn.pipe.facts().input => {
                return self.feed(batch, turn).await.map(|()| true);
            }
            _ => {}
        }
        Ok(false)
    }

    async fn feed(&mut self, batch: &Batch, turn: &mut Turn<'_>) -> IndexerResult<()> {
        let mut wanted = Vec::new();
        for Part { first, last, batch } in split(batch, turn.span.settled_below) {
            if last < turn.span.settled_below {
                self.replay(turn).await?;
                self.floor = self.floor.max(last + 1);
                if let Batch::Transactions(transactions) = batch {
                    self.gather(transactions, turn).await?;
                    continue;
                }
                self.journal.set_writing(Writing::Settled).await?;
            } else {
                self.play_gathered(turn).await?;
                let has_input = self.note_wanted(&batch, turn, &mut wanted);
                if self.replay_from.is_some() {
                    continue;
                }
                if has_input {
                    self.journal.set_writing(Writing::Block(first)).await?;
                }
            }
            turn.pipe.run(&batch, &self.source, turn.metrics).await?;
        }
        self.journal.set_writing(Writing::Nothing).await?;
        self.journal.keep(wanted).await
    }

    async fn gather(
        &mut self,
        settled: Vec<Arc<TransactionMetadata>>,
        turn: &mut Turn<'_>,
    ) -> IndexerResult<()> {
        self.gathered.extend(settled);
        if self.gathered.len() >= self.journal.settled_batch_size() {
            self.play_gathered(turn).await
        } else {
            Ok(())
        }
    }

    async fn play_gathered(&mut self, turn: &mut Turn<'_>) -> IndexerResult<()> {
        let Some((first, last)) = self.gathered.first().zip(self.gathered.last()) else { return Ok(()) };
        let (heights, name) = (first.height..=last.height, turn.pipe.facts().name);
        let batch = Batch::Transactions(std::mem::take(&mut self.gathered));
        self.journal.set_writing(Writing::Settled).await?;
        guard(turn.metrics, name, &heights, turn.pipe.run(&batch, &self.source, turn.metrics)).await?;
        self.journal.set_writing(Writing::Nothing).await
    }

    /// Says whether a block holds anything for the pipe, and adds the transactions that do to `wanted`.
    fn note_wanted(&self, block: &Batch, turn: &mut Turn<'_>, wanted: &mut Vec<TransactionUpdate>) -> bool {
        let Batch::Transactions(transactions) = block else { return turn.pipe.wants(block, &self.source) };
        let before = wanted.len();
        for transaction in transactions {
            if turn.pipe.wants(&Batch::Transactions(vec![Arc::clone(transaction)]), &self.source) {
                wanted.push(transaction.to_update(self.journal.needs_logs()));
            }
        }
        wanted.len() > before
    }

    async fn rewind(&mut self, first_void: u64) -> IndexerResult<()> {
        if first_void < self.floor {
            return Err(self.too_deep("a fork", first_void));
        }
        self.replay_from.take_if(|height| *height >= first_void);
        self.journal.undo_from(first_void).await?;
        self.journal.discard_from(first_void).await
    }

    /// An event carries whole transactions, so one that the pipe wants only now needn't have been kept.
    async fn amend(
        &mut self,
        updates: &[TransactionUpdate],
        is_rollback: bool,
        turn: &mut Turn<'_>,
    ) -> IndexerResult<()> {
        // A datasource also reports those of other pipelines' blocks, for the standard tables.
        let first = self.first.unwrap_or(turn.span.first);
        for update in updates.iter().filter(|update| update.height >= first) {
            let (height, amended) = (update.height, marked(update, is_rollback));
            if height < self.floor {
                let states = vec![amended, marked(update, !is_rollback)];
                match self.wants_any(states, turn).await? {
                    true => {
                        return Err(
                            self.too_deep(if is_rollback { "a rollback" } else { "a reapply" }, height)
                        );
                    }
                    false => continue,
                }
            }
            let kept = self.journal.kept((height, update.position.into()), 1).await?;
            let is_change =
                match kept.first().filter(|kept| (kept.height, kept.position) == (height, update.position)) {
                    Some(kept) => is_rolled_back(kept) != is_rollback,
                    None => self.wants_any(vec![amended.clone()], turn).await?,
                };
            if is_change {
                self.journal.keep(vec![amended]).await?;
                self.replay_from = Some(self.replay_from.unwrap_or(height).min(height));
            }
        }
        Ok(())
    }

    async fn wants_any(
        &mut self,
        updates: Vec<TransactionUpdate>,
        turn: &mut Turn<'_>,
    ) -> IndexerResult<bool> {
        let batch = Batch::Transactions(prepare(updates, turn.bitcoin).await?);
        Ok(turn.pipe.wants(&batch, &self.source))
    }

    async fn replay(&mut self, turn: &mut Turn<'_>) -> IndexerResult<()> {
        let Some(from) = self.replay_from.take() else { return Ok(()) };
        self.play_gathered(turn).await?;
        let name = turn.pipe.facts().name;
        tracing::info!("playing the blocks from {from} again for {name}, after a rollback or a reapply");
        turn.metrics.increment_counter(&labelled("replays", "pipe", name), 1).await?;
        self.journal.undo_from(from).await?;
        let mut next = (from, 0);
        loop {
            let page = self.journal.kept(next, REPLAY_PAGE).await?;
            let Some(last) = page.last() else { break };
            next = (last.height, u64::from(last.position) + 1);
            let page = Batch::Transactions(prepare(page, turn.bitcoin).await?);
            for Part { first, batch, .. } in split(&page, 0) {
                self.journal.set_writing(Writing::Block(first)).await?;
                turn.pipe.run_again(&batch, &self.source, turn.metrics).await?;
            }
        }
        self.journal.set_writing(Writing::Nothing).await
    }

    pub(super) async fn prepare_commit(&mut self, height: u64, turn: &mut Turn<'_>) -> IndexerResult<()> {
        let (metrics, name) = (turn.metrics, turn.pipe.facts().name);
        let heights = self.replay_from.unwrap_or(height)..=height;
        let work = async {
            self.play_gathered(turn).await?;
            self.replay(turn).await?;
            let settled_below = turn.span.settled_below.min(height.saturating_add(1));
            if settled_below >= self.floor.saturating_add(PRUNE_EVERY) {
                self.floor = settled_below;
            }
            self.journal.prepare_commit(height, self.floor).await
        };
        guard(metrics, name, &heights, work).await
    }

    fn too_deep(&self, what: &str, height: u64) -> Error {
        Error::Custom(format!(
            "{what} changes block {height}, and the journal of `{}` reaches back only to block {}. Nothing was \
             changed. To fill the tracked tables again from the first block, raise their `revision`, or drop them",
            self.journal.tables().join("`, `"),
            self.floor
        ))
    }
}

fn is_rolled_back(update: &TransactionUpdate) -> bool {
    matches!(update.transaction.rollback_status, RollbackStatus::Rolledback(_))
}

fn marked(update: &TransactionUpdate, is_rollback: bool) -> TransactionUpdate {
    let mut marked = update.clone();
    if is_rolled_back(update) != is_rollback {
        marked.transaction.rollback_status = if is_rollback {
            RollbackStatus::Rolledback(String::new())
        } else {
            RollbackStatus::NotRolledback
        };
    }
    marked
}
