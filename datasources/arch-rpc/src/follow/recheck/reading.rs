//! What comes of a sweep's replies: differences, or blocks that the node no longer has.

use archivolt_core::datasource::{TransactionUpdate, Updates};
use archivolt_wire::FullBlock;

use super::{Recheck, header_of};
use crate::fetch::Next;
use crate::follow::links::names;
use crate::follow::{Failure, Follower};
use crate::node::Fault;

/// After this many failures in a row, a block that is missing is taken to be pruned if a later one is there.
const PRUNED_AFTER: u32 = 4;

impl Recheck {
    fn news_in(&self, block: &FullBlock) -> Vec<TransactionUpdate> {
        let Some(sweep) = self.sweep.as_ref().filter(|_| block.may_roll_back) else { return Vec::new() };
        let is_news = |update: &&TransactionUpdate| {
            self.record.is_news(update) && !sweep.announced.contains(&(update.height, update.position))
        };
        block.transactions.iter().filter(is_news).cloned().collect()
    }
}

impl Follower<'_> {
    pub(in crate::follow) async fn take_rechecked(&mut self, next: Next) -> Result<(), Failure> {
        match next {
            Next::Blocks(blocks) => self.compare(blocks).await.inspect_err(|_| self.recheck.drop_replies()),
            Next::Stalled(height, fault, failures) => self.wait_or_pass_over(height, &fault, failures).await,
            Next::Done => {
                self.recheck.drop_replies();
                Ok(())
            }
        }
    }

    async fn compare(&mut self, blocks: Vec<FullBlock>) -> Result<(), Failure> {
        self.count("blocks_rechecked", blocks.len()).await?;
        for block in blocks {
            let height = block.details.height;
            let changed = self.changes_in(block).await?;
            let Recheck { sweep: Some(sweep), record, .. } = &mut self.recheck else { break };
            (sweep.next, sweep.blocks_read) = (height.saturating_add(1), sweep.blocks_read + 1);
            sweep.changes_found += changed.len();
            record.amend(&changed);
            let is_checked_below = sweep.next.min(sweep.settled_below);
            if !changed.is_empty() {
                self.count("rollbacks_unheard", changed.len()).await?;
                for event in archivolt_format::events(height, changed) {
                    self.feed.send(event).await?;
                }
                self.checkpoint(Updates::Checkpoint).await?;
            }
            // Only now, since the block must be unsettled in the group that changes it.
            self.recheck.record.forget_below(is_checked_below);
        }
        // With nothing left to read, the sweep ends at once. Else a run could end before it has saved that.
        if self.recheck.record.lowest().is_none() {
            self.recheck.drop_replies();
        }
        Ok(())
    }

    /// The transactions whose state is not the one that was delivered.
    async fn changes_in(&mut self, mut block: FullBlock) -> Result<Vec<TransactionUpdate>, Failure> {
        let height = block.details.height;
        if !block.transactions.is_empty() {
            self.recheck.record.note_whether_reported(block.may_roll_back);
        }
        if self.recheck.record.lowest().is_none() {
            self.recheck.drop_replies();
            return Ok(Vec::new());
        }
        let is_skimmed = self.recheck.sweep.as_ref().is_some_and(|sweep| sweep.skims);
        if is_skimmed {
            let is_ours = self.recheck.headers.get(&height) == Some(&header_of(&block));
            if is_ours && self.recheck.news_in(&block).is_empty() {
                return Ok(Vec::new());
            }
            block = self.client.block(height).await.map_err(Failure::at(height))?;
        }
        let news = self.recheck.news_in(&block);
        // Below the cursor's tail no fork is expected, so only a block that is in doubt costs a proof.
        match self.cursor.as_ref().and_then(|cursor| cursor.block_at(height)) {
            Some(ours) if names(ours, block.details.block_hash) => {}
            Some(ours) => drop(self.prove(&block, ours.hash).await?),
            None if is_skimmed || !news.is_empty() => {
                self.prove(&block, self.block_hash(height).await?).await?;
            }
            None => {}
        }
        Ok(news)
    }

    async fn wait_or_pass_over(&mut self, height: u64, fault: &Fault, failures: u32) -> Result<(), Failure> {
        if fault.is_missing()
            && failures >= PRUNED_AFTER
            && let Some(kept) = self.first_kept_above(height).await?
        {
            let count = self.recheck.record.heights(height..=kept - 1).count();
            tracing::warn!(
                "{} has pruned the blocks below {kept}, so {count} of ours from block {height} on can't be read again. \
                 A rollback in them that we didn't hear stays unknown",
                self.node.name
            );
            self.count("blocks_not_rechecked", count).await?;
            self.recheck.record.forget_below(kept);
            self.recheck.drop_replies();
            return Ok(());
        }
        Ok(self.client.log_or_fail(
            &format!("block {height}, which is read again for its rollbacks,"),
            fault,
            failures,
        )?)
    }

    /// The node's lowest block, if that is above `height`.
    async fn first_kept_above(&self, height: u64) -> Result<Option<u64>, Failure> {
        let has = async |height| {
            self.node.find_hash(height).await.map_err(Failure::at(height)).map(|hash| hash.is_some())
        };
        let (mut lacking, mut kept) = (height, self.head.map_or(0, |head| head.height));
        if kept <= lacking || has(lacking).await? || !has(kept).await? {
            return Ok(None);
        }
        while kept - lacking > 1 {
            let middle = lacking + (kept - lacking) / 2;
            if has(middle).await? { kept = middle } else { lacking = middle }
        }
        Ok(Some(kept))
    }

    async fn count(&self, counter: &str, count: usize) -> Result<(), Failure> {
        Ok(self.feed.metrics().increment_counter(counter, count as u64).await?)
    }
}
