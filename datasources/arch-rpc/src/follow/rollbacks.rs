//! Turns the WebSocket's rollback and reapply notices into updates, in step with the blocks.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::{
    ReappliedTransactionsEvent, RolledbackTransactionsEvent, TransactionUpdate, Updates,
};
use futures_util::{StreamExt, stream};

use super::links::names;
use super::{Follower, Setback};
use crate::websocket::Notice;
use crate::wire::FullBlock;

/// How far below a notice's height its transactions are looked for, if that block lacks them:
/// about six Bitcoin blocks.
const SEARCH_DEPTH: u64 = 15_000;
/// The most notices that wait for their blocks. Beyond it the farthest are forgotten: their blocks
/// have not been fetched, so the node's own `rollback_status` will say the same.
const MAX_WAITING: usize = 10_000;

/// Notices in the order of arrival. Those about blocks not yet sent wait here.
#[derive(Default)]
pub(super) struct Rollbacks(VecDeque<Notice>);

impl Rollbacks {
    pub(super) fn extend(&mut self, notices: impl IntoIterator<Item = Notice>) {
        for notice in notices {
            self.0.push_back(notice);
            if self.0.len() > MAX_WAITING {
                let farthest = self.0.iter().map(|notice| notice.height).max();
                self.0.retain(|notice| Some(notice.height) != farthest);
            }
        }
    }

    /// Changes a block that is about to be sent, in place of an event.
    pub(super) fn apply_to(&mut self, block: &mut FullBlock) {
        for notice in self.0.iter_mut().filter(|notice| notice.height == block.details.height) {
            mark(notice, &mut block.transactions);
        }
    }
}

/// Sets the state of the transactions that `notice` names, strikes them off it, and returns copies.
fn mark(notice: &mut Notice, transactions: &mut [TransactionUpdate]) -> Vec<TransactionUpdate> {
    let named = transactions.iter_mut().filter(|update| notice.txids.contains(&update.txid));
    let marked = named.map(|update| {
        let status = &mut update.transaction.rollback_status;
        if matches!(status, RollbackStatus::Rolledback(_)) != notice.is_rollback {
            *status = match notice.is_rollback {
                true => RollbackStatus::Rolledback(String::new()),
                false => RollbackStatus::NotRolledback,
            };
        }
        update.clone()
    });
    let marked: Vec<_> = marked.collect();
    for update in &marked {
        notice.txids.remove(&update.txid);
    }
    marked
}

impl Follower<'_> {
    /// Sends the notices about blocks that have been sent. A notice stays queued until that is done.
    pub(super) async fn deliver_rollbacks(&mut self) -> Result<(), Setback> {
        self.rollbacks.extend(self.socket.pending());
        let Some(held) = self.cursor.as_ref().map(|cursor| cursor.first().height..=cursor.height()) else {
            return Ok(());
        };
        while let Some(index) = self.rollbacks.0.iter().position(|notice| notice.height <= *held.end()) {
            let mut notice = self.rollbacks.0[index].clone();
            let heights = notice.height.saturating_sub(SEARCH_DEPTH).max(*held.start())..=notice.height;
            self.deliver_notice(&mut notice, heights)
                .await
                .inspect_err(|_| self.rollbacks.0[index] = notice)?;
            self.rollbacks.0.remove(index);
        }
        Ok(())
    }

    /// Removes each txid from `notice` as it is sent.
    async fn deliver_notice(&self, notice: &mut Notice, heights: RangeInclusive<u64>) -> Result<(), Setback> {
        if notice.txids.is_empty() || heights.is_empty() {
            return Ok(());
        }
        let (client, top) = (self.client, *heights.end());
        self.deliver_event(notice, top).await?;
        // The node may mean the height at which the rollback happened, not that of the transactions.
        let list = |height| client.persist("a rolled-back block", move || client.txids(height));
        let mut below =
            stream::iter((*heights.start()..top).rev()).map(list).buffered(client.options().max_in_flight);
        let mut holders = Vec::new();
        let mut unfound = notice.txids.clone();
        while !unfound.is_empty()
            && let Some(block) = below.next().await.transpose()?
        {
            if block.transactions.iter().filter(|txid| unfound.remove(txid)).count() > 0 {
                holders.push(block.block_height);
            }
        }
        drop(below);
        for height in holders.into_iter().rev() {
            self.deliver_event(notice, height).await?;
        }
        if !unfound.is_empty() {
            let count = unfound.len();
            tracing::warn!(
                "{count} transactions announced for block {top} are in no block that we hold near it"
            );
            self.feed.metrics().increment_counter("rollbacks_unmatched", count as u64).await?;
        }
        Ok(())
    }

    async fn deliver_event(&self, notice: &mut Notice, height: u64) -> Result<(), Setback> {
        let mut block = self.client.block(height).await.map_err(Setback::at(height))?;
        let ours = self.cursor.as_ref().and_then(|cursor| cursor.block_at(height));
        if ours.is_some_and(|ours| !names(ours, block.details.block_hash)) {
            return Err(Setback::doubt(height, "it is not the block that we hold"));
        }
        let transactions = mark(notice, &mut block.transactions);
        if transactions.is_empty() {
            return Ok(());
        }

        self.feed
            .send(match notice.is_rollback {
                true => Updates::RolledbackTransactions(vec![RolledbackTransactionsEvent {
                    height,
                    transactions,
                }]),
                false => {
                    Updates::ReappliedTransactions(vec![ReappliedTransactionsEvent { height, transactions }])
                }
            })
            .await?;
        Ok(self.send_checkpoint().await?)
    }
}
