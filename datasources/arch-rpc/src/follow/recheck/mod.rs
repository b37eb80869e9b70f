//! Finds the rollbacks and reapplies that we didn't hear, by reading the unsettled blocks again.
//!
//! 1. The cursor records which unsettled blocks have transactions, and which of those are rolled back.
//! 2. A *sweep* is due unless one connection of the socket has been listening since they were last read.
//!    Without one, it is due at the start, at intervals, and once more after the last block.
//! 3. It reads them beside the new blocks, lowest first, and delivers each difference. Blocks that this run has sent
//!    are only skimmed, and read whole if a status, their header or their number of transactions differs.
//! 4. No block counts as settled until it has been read, or listened for, up to the time that it settled.

mod reading;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::SystemTime;

use archivolt_core::Hash;
use archivolt_core::datasource::{ROLLBACK_DEPTH, TransactionUpdate, Updates};
use archivolt_core::error::IndexerResult;
use archivolt_format::{Unsettled, rolled_back};
use archivolt_wire::{FullBlock, full_block, skimmed_block};
use tokio::time::Instant;

use super::{Failure, Follower};
use crate::Follow;
use crate::fetch::{Fetcher, Next, Sizer};

/// How many blocks are searched for a transaction that shows whether the node reports `rollback_status`.
const PROBE_DEPTH: usize = 8;

/// What a skimmed block has in place of a hash: its parent's hash, its time and its number of transactions.
type Header = (Hash, u64, u32);

fn header_of(FullBlock { details, .. }: &FullBlock) -> Header {
    (details.previous_block_hash, details.timestamp_us, details.transaction_count)
}

pub(super) struct Recheck {
    pub(super) record: Unsettled,
    /// Of the recorded blocks that this run has sent, by height.
    headers: BTreeMap<u64, Header>,
    sweep: Option<Sweep>,
    last_began: Option<Instant>,
    /// Whether a sweep has begun since the last block that was asked for was sent.
    has_begun_at_end: bool,
    has_warned_of_lag: bool,
    /// Blocks of which nothing says what was delivered.
    assumed: Option<RangeInclusive<u64>>,
}

struct Sweep {
    began_at: SystemTime,
    connection: Option<u64>,
    /// As of its beginning.
    settled_below: u64,
    /// The lowest and the highest of the heights that are still to be read.
    next: u64,
    last: u64,
    /// The socket's word for these places is no older than our reading.
    announced: BTreeSet<(u64, u32)>,
    fetcher: Option<Fetcher>,
    /// Whether that only skims.
    skims: bool,
    sizer: Sizer,
    blocks_read: u64,
    changes_found: usize,
}

impl Recheck {
    pub(super) fn new(record: Unsettled) -> Self {
        Self {
            record,
            headers: BTreeMap::new(),
            sweep: None,
            last_began: None,
            has_begun_at_end: false,
            has_warned_of_lag: false,
            assumed: None,
        }
    }

    /// Waits for the sweep's next blocks. Safe to cancel.
    pub(super) async fn next(&mut self) -> IndexerResult<Next> {
        match &mut self.sweep {
            Some(Sweep { fetcher: Some(fetcher), sizer, .. }) => fetcher.next(sizer).await,
            _ => std::future::pending().await,
        }
    }

    pub(super) fn note_tip(&mut self, tip: u64) {
        self.assumed = self.record.assume_unrecorded(tip).or(self.assumed.take());
    }

    /// Records a new block, if a rollback may yet change it.
    pub(super) fn note_block(&mut self, block: &FullBlock, tip: u64) {
        if block.transactions.is_empty() {
            return;
        }
        self.record.note_whether_reported(block.may_roll_back);
        if block.may_roll_back && block.details.height >= tip.saturating_sub(ROLLBACK_DEPTH) {
            self.record.add(block.details.height, rolled_back(&block.transactions));
            self.headers.insert(block.details.height, header_of(block));
            self.headers = self.headers.split_off(&self.record.floor());
        }
    }

    /// Has the blocks read again, although the socket has been listening.
    pub(super) fn doubt(&mut self) {
        self.record.connection = None;
        self.sweep.iter_mut().for_each(|sweep| sweep.connection = None);
    }

    pub(super) fn note_announced(&mut self, updates: &[TransactionUpdate]) {
        self.record.amend(updates);
        if let Some(sweep) = &mut self.sweep {
            sweep.announced.extend(updates.iter().map(|update| (update.height, update.position)));
        }
    }

    pub(super) fn note_rewind(&mut self, height: u64) {
        self.record.forget_above(height);
        self.has_begun_at_end = false;
        if let Some(sweep) = &mut self.sweep {
            (sweep.last, sweep.fetcher) = (sweep.last.min(height), None);
        }
    }

    /// A round fetches its blocks afresh, so a sweep that began before it needn't read them.
    pub(super) fn note_new_round(&mut self, next_height: u64) {
        if let Some(sweep) = &mut self.sweep {
            sweep.last = sweep.last.min(next_height.saturating_sub(1));
        }
    }

    /// What is still to be read is then asked for afresh.
    fn drop_replies(&mut self) {
        self.sweep.iter_mut().for_each(|sweep| sweep.fetcher = None);
    }
}

impl Follower<'_> {
    /// Begins, continues or ends a sweep. The blocks up to `fetched` may have been fetched by now.
    pub(super) async fn tend_recheck(&mut self, fetched: u64) -> Result<(), Failure> {
        if self.recheck.sweep.is_none() && self.is_sweep_due() && self.notices.are_all_delivered() {
            self.begin_sweep(fetched).await?;
        }
        let next_height = self.next_height();
        let Recheck { sweep: Some(sweep @ Sweep { fetcher: None, .. }), record, headers, .. } =
            &mut self.recheck
        else {
            return Ok(());
        };
        let heights: Vec<u64> = record.heights(sweep.next..=sweep.last).collect();
        if heights.is_empty() && sweep.last < next_height.max(1) {
            return Ok(self.end_sweep().await?);
        }
        // Events need a cursor to be committed with.
        if !heights.is_empty() && self.cursor.is_some() {
            sweep.skims = heights.iter().all(|height| headers.contains_key(height));
            let read = if sweep.skims { skimmed_block } else { full_block };
            sweep.fetcher = Some(Fetcher::beside_the_tip(self.client, heights, read));
        }
        Ok(())
    }

    /// Whether a run that has sent its last block may end.
    pub(super) fn is_rechecked(&self) -> bool {
        self.recheck.record.lowest().is_none() || (self.recheck.sweep.is_none() && !self.is_sweep_due())
    }

    fn is_sweep_due(&self) -> bool {
        let Recheck { record, last_began, has_begun_at_end, .. } = &self.recheck;
        if let Some(listening) = self.notices.listening() {
            return record.connection != Some(listening.connection);
        }
        if self.is_at_end() {
            return !has_begun_at_end;
        }
        match last_began {
            Some(began) => began.elapsed() >= self.settings.recheck_every,
            // One sweep after the last block serves for both.
            None => record.lowest().is_none() || !self.is_end_in_reach(),
        }
    }

    fn is_end_in_reach(&self) -> bool {
        let tip = self.head.map_or(0, |head| head.height);
        self.settings
            .to
            .is_some_and(|to| to <= tip && to.saturating_sub(self.next_height()) <= ROLLBACK_DEPTH)
    }

    async fn begin_sweep(&mut self, fetched: u64) -> Result<(), Failure> {
        let (began_at, listening) = (SystemTime::now(), self.notices.listening());
        let tip = self.head.map_or(0, |head| head.height);
        if self.recheck.record.lowest().is_some() && !self.has_node_reached_us(tip).await? {
            if !std::mem::replace(&mut self.recheck.has_warned_of_lag, true) {
                tracing::warn!(
                    "{} is behind our block {}, so it may lack rollbacks too. We wait for it, and then read our unsettled \
                     blocks again",
                    self.node.name,
                    self.next_height().saturating_sub(1)
                );
            }
            return Ok(());
        }
        if self.recheck.record.is_reported().is_none()
            && let Some(is_reported) = self.probe().await
        {
            self.recheck.record.note_whether_reported(is_reported);
        }
        (self.recheck.last_began, self.recheck.has_begun_at_end) = (Some(Instant::now()), self.is_at_end());
        self.recheck.sweep = Some(Sweep {
            began_at,
            connection: listening.map(|listening| listening.connection),
            settled_below: tip.saturating_sub(ROLLBACK_DEPTH),
            next: 0,
            last: fetched,
            announced: BTreeSet::new(),
            fetcher: None,
            skims: false,
            sizer: Sizer::new(self.client.options().max_calls_per_second),
            blocks_read: 0,
            changes_found: 0,
        });
        Ok(())
    }

    /// A node that lacks some of our blocks may lack their rollbacks too, so its word would be the weaker.
    async fn has_node_reached_us(&self, tip: u64) -> Result<bool, Failure> {
        let ours = self.next_height().saturating_sub(1);
        Ok(tip >= ours || self.node.head(Follow::Latest).await.map_err(Failure::at(ours))?.height >= ours)
    }

    /// Asks for one transaction, so that a node that reports nothing is asked for no block. Without an
    /// answer, the sweep's first block tells.
    async fn probe(&self) -> Option<bool> {
        for height in self.recheck.record.heights(0..=u64::MAX).rev().take(PROBE_DEPTH) {
            if let Some(txid) = self.node.txids(height).await.ok()?.transactions.first() {
                return self.node.reports_rollback_status(*txid).await.ok();
            }
        }
        None
    }

    async fn end_sweep(&mut self) -> IndexerResult<()> {
        let Some(sweep) = self.recheck.sweep.take() else { return Ok(()) };
        let record = &mut self.recheck.record;
        (record.connection, record.known_at) = (sweep.connection, Some(sweep.began_at));
        record.forget_below(sweep.settled_below);
        if sweep.blocks_read == 0 || record.is_reported() == Some(false) {
            return Ok(());
        }
        if let Some(heights) = self.recheck.assumed.take().filter(|_| record.is_reported() == Some(true)) {
            tracing::warn!(
                "no record says which transactions of blocks {} to {} were delivered as rolled back. Those that are \
                 rolled back now have been delivered again. One that was reapplied unheard before now can't be found",
                heights.start(),
                heights.end()
            );
        }
        let (blocks, changes) = (sweep.blocks_read, sweep.changes_found);
        tracing::info!(
            "read {blocks} unsettled blocks again: {changes} transactions had been rolled back or reapplied"
        );
        self.checkpoint(Updates::Checkpoint).await
    }

    /// While the socket listens and nothing is pending, the record is as good as a sweep's.
    pub(super) fn note_all_heard(&mut self, tip: u64) {
        let record = &mut self.recheck.record;
        if let Some(listening) = self.notices.listening()
            && record.connection == Some(listening.connection)
            && self.notices.are_all_delivered()
        {
            record.known_at = Some(listening.heard_at);
            record.forget_below(tip.saturating_sub(ROLLBACK_DEPTH));
        }
    }
}
