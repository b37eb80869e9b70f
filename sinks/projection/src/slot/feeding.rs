//! Gives a projection new blocks from memory, so that it commits with them.

use std::sync::Arc;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::Batch;
use archivolt_database::Direct;

use super::calling::Task;
use super::state::{Context, Slot};
use crate::blocks::{Blocks, Origin};
use crate::kept::Kept;
use crate::outline::Input;

/// What is kept of unsettled blocks is thinned out when this many more have settled.
const SETTLE_EVERY: u64 = 64;

impl Slot {
    pub(super) fn is_fed_by(&self, source: &DatasourceId) -> bool {
        self.source.as_ref().is_none_or(|own| own == source)
    }

    /// Learns where the pipeline starts, from the first checkpoint of a datasource that had no cursor.
    pub(crate) async fn begin(
        &mut self,
        source: &DatasourceId,
        cursor: &Cursor,
        context: &Context,
    ) -> IndexerResult<()> {
        if self.source.as_ref() != Some(source) {
            return Ok(());
        }
        self.lock(0, context).await?;
        let (first, lane) = (cursor.first().height, &mut self.run.lanes[0]);
        match lane.top.filter(|top| top.saturating_add(1) != first) {
            Some(top) => Err(Error::Custom(format!(
                "{} gets the stored blocks up to {top}, and the datasource starts at {first}. Start it at the next block",
                self.outline.title
            ))),
            None => {
                lane.progress.first_height.get_or_insert(first);
                Ok(())
            }
        }
    }

    pub(crate) async fn take(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        context: &Context,
    ) -> IndexerResult<()> {
        let is_on_bitcoin = self.outline.input.chain() == Chain::Bitcoin;
        let heights = match batch {
            _ if !self.is_fed_by(source) => None,
            Batch::Transactions(items) if !is_on_bitcoin => ends(items, |item| item.height),
            Batch::Plain(Updates::BlockDetails(items)) if !is_on_bitcoin => ends(items, |item| item.height),
            Batch::Plain(Updates::BitcoinBlocks(items)) if is_on_bitcoin => {
                ends(items, |item| item.block_height)
            }
            _ => None,
        };
        let Some((first, last)) = heights else { return Ok(()) };
        let lane = &mut self.run.lanes[0];
        lane.top = lane.top.max(Some(last));
        lane.progress.first_height.get_or_insert(first);

        let mut new = Blocks::new(lane.span(first, last), Origin::New);
        match (batch, &self.outline.input) {
            (Batch::Transactions(all), _) => {
                let is_given = |transaction: &&Arc<TransactionMetadata>| {
                    let is_stored = || context.chain.as_ref().is_none_or(|chain| chain.stores(transaction));
                    self.outline.takes(transaction) && (self.outline.in_order || is_stored())
                };
                new.transactions.extend(all.iter().filter(is_given).cloned());
            }
            (Batch::Plain(Updates::BlockDetails(all)), Input::Headers) => new.headers.clone_from(all),
            (Batch::Plain(Updates::BitcoinBlocks(all)), Input::BitcoinBlocks) => new.bitcoin.clone_from(all),
            _ => {}
        }
        if !new.has_items() || !self.is_sound(context) {
            return Ok(());
        }
        let settled_below = self.settled_below(context);
        if self.keeps(context) {
            // One that lags has nowhere else to get even the settled ones from.
            self.keep(&new.transactions, if self.run.is_live { settled_below } else { 0 }, context).await?;
        }
        if !self.run.is_live {
            return Ok(());
        }
        self.gather(new);
        if self.outline.reads.is_empty() && self.has_gathered_enough() {
            self.apply_pending(context).await?;
        }
        Ok(())
    }

    /// Shows a batch to one that observes, and returns its last block if it is to get that again.
    pub(crate) async fn observe(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        context: &Context,
    ) -> IndexerResult<Option<Blocks>> {
        let mut is_late = false;
        if self.outline.observes && self.is_fed_by(source) && self.is_sound(context) {
            self.perform(0, Task::Observe(batch, &mut is_late), context).await?;
        }
        let lane = &self.run.lanes[0];
        let last = lane.top.filter(|_| is_late && self.run.is_live && lane.progress.height == lane.top);
        Ok(last.map(|last| Blocks::new(lane.span(last, last), Origin::Added)))
    }

    pub(crate) async fn apply_again(&mut self, last: &Blocks, context: &Context) -> IndexerResult<()> {
        self.perform_now(0, Task::Apply(last), context).await.map(drop)
    }

    fn gather(&mut self, mut new: Blocks) {
        let Some(pending) = &mut self.run.pending else { return self.run.pending = Some(new) };
        pending.span.last = pending.span.last.max(new.span.last);
        pending.transactions.append(&mut new.transactions);
        pending.headers.append(&mut new.headers);
        pending.bitcoin.append(&mut new.bitcoin);
    }

    pub(crate) fn has_gathered_enough(&self) -> bool {
        self.run.pending.as_ref().is_some_and(|pending| pending.transactions.len() >= self.outline.batch_size)
    }

    pub(crate) async fn apply_pending(&mut self, context: &Context) -> IndexerResult<()> {
        let Some(pending) = self.run.pending.take() else { return Ok(()) };
        self.apply(0, pending, context).await
    }

    /// Keeps those that it wants, from block `lowest` on.
    pub(super) async fn keep(
        &mut self,
        transactions: &[Arc<TransactionMetadata>],
        lowest: u64,
        context: &Context,
    ) -> IndexerResult<()> {
        let mut updates = Vec::new();
        for transaction in transactions.iter().filter(|transaction| transaction.height >= lowest) {
            if self.projection.wants(transaction) {
                updates.push(self.copy_of(transaction));
            }
        }
        Kept::of(&self.run.lanes[0].progress).add(&context.store, updates).await
    }

    pub(super) fn copy_of(&self, transaction: &TransactionMetadata) -> TransactionUpdate {
        let mut update = transaction.to_update();
        if self.outline.input != Input::Transactions {
            (update.transaction.logs, update.transaction.runtime_transaction.signatures) = Default::default();
        }
        update
    }

    /// Brings a live projection up to the last block that has come. The chain tables must have it.
    pub(crate) async fn catch_up(&mut self, context: &Context) -> IndexerResult<()> {
        self.apply_pending(context).await?;
        let lane = &self.run.lanes[0];
        self.run.is_live &= !self.run.is_held_back || lane.progress.has_reached(lane.top);
        if let Some((next, top)) =
            lane.progress.next().zip(lane.top).filter(|(next, top)| next <= top && self.run.is_live)
        {
            self.apply(0, Blocks::new(lane.span(next, top), Origin::New), context).await?;
        }
        if self.keeps(context) && self.is_sound(context) && self.run.kept_ahead_from.is_none() {
            let lane = &mut self.run.lanes[0];
            lane.progress.kept.end = lane.top.map_or(0, |top| top + 1);
        }
        Ok(())
    }

    pub(crate) async fn prepare_commit(
        &mut self,
        cursors: &Cursors,
        context: &mut Context,
    ) -> IndexerResult<()> {
        if let Some(cursor) = self.source.as_ref().and_then(|source| cursors.get(source)) {
            self.run.lanes[0].top = Some(cursor.height());
        }
        self.catch_up(context).await?;
        if std::mem::take(&mut self.run.was_live) {
            self.replay_if_short(context).await?;
        }
        self.settle(context).await
    }

    /// Lets go of what would undo the blocks that have settled.
    pub(super) async fn settle(&mut self, context: &Context) -> IndexerResult<()> {
        let (settled_below, lane) = (self.settled_below(context), &self.run.lanes[0]);
        let needed = lane.progress.outdated_from.or(lane.progress.next()).unwrap_or(0);
        let floor = match lane.progress.floor {
            Some(floor) if settled_below.min(needed) >= floor.saturating_add(SETTLE_EVERY) => {
                settled_below.min(needed)
            }
            Some(floor) if Some(floor) > lane.saved.floor => floor,
            _ => return Ok(()),
        };
        if !self.is_sound(context) {
            return Ok(());
        }
        self.perform(0, Task::Settle(floor), context).await?;
        let progress = &mut self.run.lanes[0].progress;
        progress.floor = Some(floor);
        if progress.kept.is_empty() || floor == 0 {
            return Ok(());
        }
        progress.kept.start = progress.kept.start.max(floor.min(progress.kept.end));
        let (kept, trouble) = (Kept::of(progress), self.run.trouble.clone());
        // A step that fails in the backlog will need them again.
        let forget = async move |mut direct: Direct| match trouble.left_at() {
            Some(_) => Ok(()),
            None => kept.delete(direct.session(), 0, floor - 1).await,
        };
        context.store.later(0, forget).await
    }
}

fn ends<T>(items: &[T], height: impl Fn(&T) -> u64) -> Option<(u64, u64)> {
    items.first().map(&height).zip(items.last().map(&height))
}
