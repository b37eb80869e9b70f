//! Turns the WebSocket's rollback and reapply notices into updates, in step with the blocks.
//!
//! 1. The oldest notice's transactions are looked for, from the block that it names downwards.
//! 2. Those in blocks that are stored become events.
//! 3. The others are remembered, and change their blocks when those are sent.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use archivolt_core::Hash;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH, TransactionUpdate, Updates};
use archivolt_core::error::IndexerResult;
use archivolt_wire::FullBlock;
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, sleep};

use super::links::names;
use super::overlay::mark;
use super::{Failure, Follower};
use crate::Follow;
use crate::websocket::Notice;

/// How often each block of a search is asked for, before the search starts again.
const SEARCH_ATTEMPTS: u32 = 4;

/// Txids by the height of their block.
type Places = BTreeMap<u64, BTreeSet<Hash>>;

impl Follower<'_> {
    /// Commits new notices with the cursor while they can't be delivered, so that a restart keeps them.
    pub(super) async fn save_notices(&mut self) -> IndexerResult<()> {
        if self.collect_notices().await? > 0 && self.has_checkpointed {
            self.checkpoint(Updates::Checkpoint).await?;
        }
        Ok(())
    }

    async fn collect_notices(&mut self) -> IndexerResult<usize> {
        let (taken, dropped) = self.notices.collect();
        if dropped > 0 {
            self.recheck.doubt();
            tracing::warn!("{dropped} announcements of rollbacks were dropped, since too many were waiting");
            self.feed.metrics().increment_counter("rollbacks_unmatched", dropped).await?;
        }
        Ok(taken)
    }

    pub(super) async fn deliver_rollbacks(&mut self) -> Result<(), Failure> {
        self.save_notices().await?;
        while let Some((notice, cursor)) = self.notices.oldest().zip(self.cursor.as_ref()) {
            // Another pipeline's blocks below ours are in the same tables, and it may have ended.
            let lowest_other =
                self.feed.stored_chain(Chain::Arch).other_starts.first().map(|block| block.height);
            let held = cursor.first().height.min(lowest_other.unwrap_or(u64::MAX))..=cursor.height();
            for (height, changed) in self.changes_for(notice, held).await? {
                self.recheck.note_announced(&changed);
                for event in archivolt_format::events(height, changed) {
                    self.feed.send(event).await?;
                }
            }
            self.notices.remove_oldest();
            self.searching_since = None;
            self.collect_notices().await?;
            self.checkpoint(Updates::Checkpoint).await?;
        }
        Ok(())
    }

    /// The held transactions that a notice names, in their new state, by the height of their block.
    async fn changes_for(
        &mut self,
        notice: Notice,
        held: RangeInclusive<u64>,
    ) -> Result<Vec<(u64, Vec<TransactionUpdate>)>, Failure> {
        let Notice { is_rollback, height: named, txids: mut unfound } = notice;
        let _waiting =
            self.feed.waiting_for("the blocks of some transactions that were rolled back or reapplied");
        let best =
            self.client.ask(|node| node.head(Follow::Latest)).await.map_err(Failure::at(*held.end()))?.height;
        // The node may mean the height at which the rollback happened, not that of the transactions.
        let top = named.unwrap_or(best.max(*held.end()));
        let searched = top.saturating_sub(ROLLBACK_DEPTH).max(*held.start())..=top.min(best.max(*held.end()));
        let since = *self.searching_since.get_or_insert_with(Instant::now);
        let may_stop_short = since.elapsed() > self.client.options().timeout;
        let is_all_ahead = searched.start() > held.end();
        let places = if is_all_ahead {
            Places::new()
        } else {
            self.locate(&mut unfound, searched, may_stop_short).await?
        };

        let mut changes = Vec::new();
        for (height, txids) in places {
            match held.contains(&height) {
                true => changes.push((height, self.marked(height, &txids, is_rollback).await?)),
                false => self.notices.overlay().add(&txids, &(height..=height), is_rollback),
            }
        }
        // The socket may be ahead of the node that we ask.
        let ahead = held.end().saturating_add(1)..=named.unwrap_or(top.saturating_add(Cursor::TAIL as u64));
        self.notices.overlay().add(&unfound, &ahead, is_rollback);
        if !unfound.is_empty() && !is_all_ahead && named.is_none_or(|named| named <= best) {
            let count = unfound.len();
            tracing::warn!(
                "{count} transactions announced at block {top} are in no block that we hold near it"
            );
            self.feed.metrics().increment_counter("rollbacks_unmatched", count as u64).await?;
        }
        Ok(changes)
    }

    /// Searches from the top down, and takes what it finds out of `txids`.
    async fn locate(
        &self,
        txids: &mut BTreeSet<Hash>,
        heights: RangeInclusive<u64>,
        may_stop_short: bool,
    ) -> Result<Places, Failure> {
        let (client, top) = (self.client, *heights.end());
        let list = move |height: u64| async move {
            for failures in 1..SEARCH_ATTEMPTS {
                match client.ask(|node| node.txids(height)).await {
                    Ok(block) => return (height, Ok(block)),
                    Err(_) => sleep(client.options().delay(failures)).await,
                }
            }
            (height, client.ask(|node| node.txids(height)).await)
        };
        // Most are in the first block, so that is asked for alone.
        let below =
            stream::iter(heights.clone().rev().skip(1)).map(list).buffered(client.options().max_in_flight);
        let mut blocks = std::pin::pin!(stream::iter(heights.rev().take(1)).then(list).chain(below));
        let mut places = Places::new();
        while !txids.is_empty()
            && let Some((height, listed)) = blocks.next().await
        {
            let block = match listed {
                // The node has pruned what lies below. Near the tip, it may only be lagging for a moment.
                Err(fault)
                    if fault.is_missing() && (may_stop_short || top - height > Cursor::TAIL as u64) =>
                {
                    break;
                }
                listed => listed.map_err(Failure::at(height))?,
            };
            for txid in block.transactions.into_iter().filter(|txid| txids.remove(txid)) {
                places.entry(height).or_default().insert(txid);
            }
        }
        Ok(places)
    }

    async fn marked(
        &self,
        height: u64,
        txids: &BTreeSet<Hash>,
        is_rollback: bool,
    ) -> Result<Vec<TransactionUpdate>, Failure> {
        let FullBlock { details, mut transactions, .. } =
            self.client.block(height).await.map_err(Failure::at(height))?;
        let ours = self.cursor.as_ref().and_then(|cursor| cursor.block_at(height));
        transactions.retain(|update| txids.contains(&update.txid));
        if transactions.is_empty() || ours.is_some_and(|ours| !names(ours, details.block_hash)) {
            return Err(Failure::mismatch(height, "it is not the block that we hold"));
        }
        transactions.iter_mut().for_each(|update| mark(update, is_rollback));
        Ok(transactions)
    }
}
