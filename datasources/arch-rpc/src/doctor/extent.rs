//! Which blocks the node has, and how it can be asked for them.

use std::ops::RangeInclusive;

use archivolt_core::Hash;
use archivolt_wire as wire;

use super::report::Verdict::{Fine, Unknown, Warning};
use super::visit::Visit;
use crate::Follow;
use crate::node::{Fault, Node, request};

const BATCH_SIZES: [u64; 3] = [2, 10, 100];
/// How often the tip may move while the count is read.
const TRIES: usize = 10;

impl Visit<'_> {
    /// It is `None` if the node can't say.
    pub(super) async fn heights(&mut self) -> Option<RangeInclusive<u64>> {
        self.need("node", "the number of blocks", Node::block_count).await?;
        let tip = self.need("node", "the best block", |node| node.head(Follow::Latest)).await?.height;
        let lowest = self.lowest(tip).await?;
        match lowest {
            0 => self.say(Fine, "blocks", format!("it has blocks 0 to {tip}")),
            _ => self.say(
                Warning,
                "blocks",
                format!("it has only blocks {lowest} to {tip}. Give --from {lowest} or more"),
            ),
        }
        self.examine_count(tip).await?;
        match self
            .ask("the finalized block", Fault::is_unknown_method, |node| node.finalized_head(None))
            .await
        {
            Ok(head) => self.say(
                Fine,
                "finality",
                format!("its finalized block is {} blocks below its best", tip.saturating_sub(head.height)),
            ),
            Err(fault) if fault.is_unknown_method() => {
                self.say(
                    Warning,
                    "finality",
                    "it can't name a finalized block, so its best is followed, which may fork",
                );
            }
            outcome => _ = self.insist("finality", "the finalized block", outcome),
        }
        Some(lowest..=tip)
    }

    async fn lowest(&mut self, tip: u64) -> Option<u64> {
        self.network = self.hash_if_kept(0).await?;
        let (mut low, mut high) = if self.network.is_some() { (0, 0) } else { (tip.min(1), tip) };
        while low < high {
            let middle = low.midpoint(high);
            match self.hash_if_kept(middle).await? {
                Some(_) => high = middle,
                None => low = middle + 1,
            }
        }
        Some(low)
    }

    /// Any error of the node's may mean that it lacks the block, but most do so only if they repeat.
    async fn hash_if_kept(&mut self, height: u64) -> Option<Option<Hash>> {
        let what = format!("the hash of block {height}");
        match self.ask(&what, Fault::is_missing, |node| node.block_hash(height)).await {
            Err(Fault::Null | Fault::Rpc { .. }) => Some(None),
            outcome => self.insist("blocks", &what, outcome).map(Some),
        }
    }

    async fn examine_count(&mut self, mut before: u64) -> Option<()> {
        for _ in 0..TRIES {
            let count = self.need("node", "the number of blocks", Node::block_count).await?;
            let after = self.need("node", "the best block", |node| node.head(Follow::Latest)).await?.height;
            let (verdict, meaning) = match count {
                _ if before != after && (before + 1..=after).contains(&count) => {
                    before = after;
                    continue;
                }
                _ if count == before => (Fine, "is the tip's height".to_owned()),
                _ if count == after + 1 => (Fine, "is one more than the tip's height".to_owned()),
                _ => (
                    Warning,
                    format!("is {count} at block {after}. Several nodes may answer here, and some may lag"),
                ),
            };
            self.say(verdict, "block count", format!("`get_block_count` {meaning}"));
            return Some(());
        }
        self.say(Unknown, "block count", "the tip moves too fast to tell what `get_block_count` counts");
        Some(())
    }

    /// How many calls it takes at once, as far as that is tried.
    pub(super) async fn batch_size(&mut self, height: u64) -> u64 {
        let mut taken = 1;
        for size in BATCH_SIZES {
            let is_refusal = |fault: &Fault| {
                !fault.is_outage() && !matches!(fault, Fault::Wire(_)) || matches!(fault, Fault::Timeout(_))
            };
            if let Err(fault) = self.ask("a batch", is_refusal, |node| try_batch(node, height, size)).await {
                let taken_so_far = if taken == 1 {
                    "it takes no batches, which makes a sparse chain slow".to_owned()
                } else {
                    format!("it takes {taken} calls at once")
                };
                self.say(
                    if taken == 1 { Warning } else { Fine },
                    "batches",
                    format!("{taken_so_far}. For {size}: {fault}"),
                );
                return taken;
            }
            taken = size;
        }
        self.say(Fine, "batches", format!("it takes at least {taken} calls at once"));
        taken
    }
}

async fn try_batch(node: &Node, height: u64, size: u64) -> Result<(), Fault> {
    let calls = Vec::from_iter((0..size).map(|id| request(id, "get_block_hash", Some(&height.to_string()))));
    let body = node.post(format!("[{}]", calls.join(",")), node.budget()).await?;
    let mut answered = 0;
    for reply in wire::replies(&body, wire::hex_hash)? {
        reply.outcome.map_err(|error| node.rpc_fault(error))?.ok_or(Fault::Null)?;
        answered += 1;
    }
    if answered < size { Err(Fault::Inconsistent(format!("it answered only {answered}"))) } else { Ok(()) }
}
