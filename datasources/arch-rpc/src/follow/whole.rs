//! Holds back a block that is not whole yet, and asks for it again.
//!
//! A block's hash doesn't cover what came of its transactions, so a node can send a block that links
//! well before it has run them. Such a block is waited for, for a minute at the default timeout.
//! After that it is taken as it is, with a warning and a count, since no content may stop a run.

use std::time::Duration;

use archivolt_core::chain::{ProcessedTransaction, Status};
use archivolt_core::checkpoint::Cursor;
use archivolt_core::metrics::labelled;
use archivolt_wire::{FullBlock, full_block};
use tokio::time::Instant;

use super::{Failure, Follower};
use crate::node::Fault;

/// What a run remembers of blocks that were not whole.
#[derive(Default)]
pub(super) struct Incomplete {
    /// The height that is being waited for, and since when. The clock goes on if a fault ends the round.
    current: Option<(u64, Instant)>,
    /// How many old blocks in a row never became whole, and how many near the tip.
    old_in_vain: u32,
    new_in_vain: u32,
    taken: u64,
}

impl Follower<'_> {
    /// Like `link`, and replaces each block that is not whole by one that is.
    pub(super) async fn link_whole(
        &mut self,
        unproved: &mut Option<FullBlock>,
        mut blocks: Vec<FullBlock>,
    ) -> Result<(), Failure> {
        while let Some(index) = blocks.iter().position(|block| flaw_of(block).is_some()) {
            let mut rest = blocks.split_off(index);
            // The wait may be long, so all before it is committed first.
            self.link(unproved, blocks).await?;
            self.prove_childless(unproved).await?;
            let whole = self.wait_until_whole(rest.remove(0)).await?;
            self.link(unproved, vec![whole]).await?;
            blocks = rest;
        }
        self.link(unproved, blocks).await
    }

    async fn wait_until_whole(&mut self, mut block: FullBlock) -> Result<FullBlock, Failure> {
        let height = block.details.height;
        let earlier = self.incomplete.current.filter(|(known, _)| *known == height);
        let (_, since) = *self.incomplete.current.insert(earlier.unwrap_or((height, Instant::now())));
        let mut attempts = 0u32;
        while let Some(flaw) = flaw_of(&block) {
            if attempts > 0 && since.elapsed() >= self.patience(height) {
                return self.take_incomplete(height, &flaw).await.map(|()| block);
            }
            let _waiting = self.feed.waiting_for(format!("block {height} to be whole: {flaw}"));
            if attempts > 0 {
                self.client
                    .back_off(&format!("block {height}"), &Fault::Inconsistent(flaw), attempts)
                    .await?;
            }
            // Each node in turn, since another may have it whole.
            let nodes = self.client.candidates();
            let node = nodes.iter().cycle().nth(attempts as usize).unwrap_or(&self.node);
            match node.blocks(&[height], usize::MAX, full_block).await {
                Ok((mut outcomes, _)) => block = outcomes.pop().and_then(Result::ok).unwrap_or(block),
                Err(fault) if std::ptr::eq(*node, self.node) => return Err(Failure::at(height)(fault)),
                Err(_) => {}
            }
            attempts += 1;
            self.deliver_rollbacks().await?;
        }
        (self.incomplete.old_in_vain, self.incomplete.new_in_vain) = (0, 0);
        Ok(block)
    }

    fn is_old(&self, height: u64) -> bool {
        self.node.health().tip().is_some_and(|tip| tip.saturating_sub(height) > Cursor::TAIL as u64)
    }

    /// An old block is unlikely to change, and so is one from a node whose last such blocks didn't.
    fn patience(&self, height: u64) -> Duration {
        let timeout = self.client.options().timeout;
        match self.is_old(height) {
            true => timeout / 2u32.saturating_pow(self.incomplete.old_in_vain),
            false => {
                (timeout.saturating_mul(4) / 2u32.saturating_pow(self.incomplete.new_in_vain)).max(timeout)
            }
        }
    }

    async fn take_incomplete(&mut self, height: u64, flaw: &str) -> Result<(), Failure> {
        let is_old = self.is_old(height);
        let Incomplete { old_in_vain, new_in_vain, taken, .. } = &mut self.incomplete;
        let in_vain = if is_old { old_in_vain } else { new_in_vain };
        (*in_vain, *taken) = (in_vain.saturating_add(1), *taken + 1);
        if *taken <= 100 || taken.is_multiple_of(1_000) {
            tracing::warn!(
                "block {height} from {} stays incomplete: {flaw}. Taking it as it is, so its calls and events may be \
                 missing. The metric `incomplete_blocks` counts these",
                self.node.name
            );
        }
        let counter = labelled("incomplete_blocks", "datasource", self.feed.id().as_str());
        Ok(self.feed.metrics().increment_counter(&counter, 1).await?)
    }
}

fn flaw_of(block: &FullBlock) -> Option<String> {
    block
        .transactions
        .iter()
        .find_map(|update| Some(format!("transaction {} {}", update.txid, flaw(&update.transaction)?)))
}

/// Why this can't be the whole outcome of a transaction.
pub(crate) fn flaw(transaction: &ProcessedTransaction) -> Option<&'static str> {
    let lists = &transaction.inner_instructions_list;
    match transaction.status {
        Status::Queued => return Some("is still queued"),
        // What a failed transaction did before it failed may be cut off anywhere.
        Status::Failed(_) => return None,
        _ => {}
    }
    if lists
        .iter()
        .skip(transaction.runtime_transaction.message.instructions.len())
        .any(|calls| !calls.is_empty())
    {
        return Some("has calls under an instruction that it lacks");
    }
    let mut logged_calls = 0;
    for event in transaction.logs.iter().filter_map(|line| runtime_line(line)) {
        if event.starts_with("failed: ") {
            return Some("is marked as processed, but its log says that it failed");
        }
        logged_calls += usize::from(event.starts_with("invoke [") && event != "invoke [1]");
    }
    (logged_calls > lists.iter().map(Vec::len).sum()).then_some("lacks inner calls that its log shows")
}

/// What follows the program's id in a line that the runtime wrote. A program's own lines have a
/// word with a colon in that place.
fn runtime_line(line: &str) -> Option<&str> {
    let (program, event) = line.strip_prefix("Program ")?.split_once(' ')?;
    (program.len() >= 32 && !program.ends_with(':')).then_some(event)
}
