//! Reads runs of blocks from all over the chain, and proves each one's hash.

use std::ops::RangeInclusive;
use std::time::Duration;

use archivolt_core::Hash;
use archivolt_wire::{self as wire, FullBlock, full_block};
use tokio::time::Instant;

use super::content::Content;
use super::report::Verdict::{Fault as Faulty, Fine, Warning};
use super::visit::Visit;
use crate::node::{Fault, request};

/// A chain of up to this many blocks is read whole.
const SHORT_CHAIN: u64 = 2_000;
const RUNS: u64 = 20;
const RUN: u64 = 20;
/// No further blocks are asked for past any of these.
const TIME: Duration = Duration::from_secs(25);
const BYTES: usize = 100 << 20;
const FAULTS: usize = 3;
/// Past this, blocks that have come are left unchecked, and aren't counted.
const TIME_FOR_PROOFS: Duration = Duration::from_secs(32);
/// The most that the indexer reads of one reply, unless it is told otherwise.
const LARGEST: usize = 256 << 20;
/// How often a block with the wrong hash is fetched again.
const REFETCHES: usize = 3;

#[derive(Default)]
pub(super) struct Sample {
    pub(super) content: Content,
    blocks: u64,
    bytes: usize,
    fetching: Duration,
    /// The blocks that had to be fetched in parts, and why the first was.
    too_large: Vec<(u64, Fault)>,
    /// Those whose hash is not the SDK's.
    misfits: Vec<u64>,
    faults: usize,
    has_seen_order: bool,
}

/// The newest first, then the oldest, and then those between.
fn runs(heights: &RangeInclusive<u64>) -> Vec<RangeInclusive<u64>> {
    let (first, last) = (*heights.start(), *heights.end());
    let step = if last - first < SHORT_CHAIN { RUN } else { (last - first) / RUNS };
    let newest = last.saturating_sub(RUN - 1).max(first);
    let older = (first..newest).step_by(step as usize).map(|start| start..=(start + RUN - 1).min(newest - 1));
    [newest..=last].into_iter().chain(older).collect()
}

impl Visit<'_> {
    pub(super) async fn sample(&mut self, heights: &RangeInclusive<u64>, batch_size: u64) -> Content {
        let mut sample = Sample::default();
        for run in runs(heights) {
            let (is_newest, mut blocks) = (run.end() == heights.end(), Vec::new());
            for some in Vec::from_iter(run).chunks(batch_size as usize) {
                blocks.extend(self.fetch(some, &mut sample).await);
                if self.is_enough(&sample) {
                    break;
                }
            }
            // From the top down, since a child vouches for its parent.
            let mut child = None;
            while let Some(block) = blocks.pop() {
                let named =
                    child.filter(|(height, _)| *height == block.details.height + 1).map(|(_, hash)| hash);
                let Some(block) = self.check(block, named, &mut sample).await else { continue };
                child = Some((block.details.height, block.details.previous_block_hash));
                sample.blocks += 1;
                sample.content.add(&block, is_newest);
                if self.started.elapsed() > TIME_FOR_PROOFS {
                    break;
                }
            }
            if self.is_enough(&sample) {
                break;
            }
        }
        self.sum_up(&sample, heights.end() - heights.start() + 1);
        sample.content
    }

    fn is_enough(&self, sample: &Sample) -> bool {
        self.started.elapsed() > TIME || sample.bytes > BYTES || sample.faults >= FAULTS
    }

    /// All that can be had. Those that a batch lacks are asked for alone.
    async fn fetch(&mut self, heights: &[u64], sample: &mut Sample) -> Vec<FullBlock> {
        self.doing = format!("asking for blocks {} to {}", heights[0], heights[heights.len() - 1]);
        let (started, mut blocks) = (Instant::now(), Vec::new());
        let (outcomes, bytes) =
            self.node.batch(heights, LARGEST, full_block).await.unwrap_or_else(|fault| (vec![Err(fault)], 0));
        (sample.bytes, sample.fetching) = (sample.bytes + bytes, sample.fetching + started.elapsed());
        let mut outcomes = outcomes.into_iter();
        for &height in heights {
            match outcomes.next() {
                Some(Ok(block)) => blocks.push(block),
                other => {
                    other
                        .and_then(Result::err)
                        .iter()
                        .filter(|fault| !fault.is_too_much())
                        .for_each(|fault| self.note(fault));
                    blocks.extend(self.fetch_alone(height, sample).await);
                }
            }
        }
        if heights.len() > 1 && !std::mem::replace(&mut sample.has_seen_order, true) {
            self.look_at_the_order(&heights[..2]).await;
        }
        blocks
    }

    async fn fetch_alone(&mut self, height: u64, sample: &mut Sample) -> Option<FullBlock> {
        if sample.faults >= FAULTS {
            return None;
        }
        let (what, only, started) = (format!("block {height}"), [height], Instant::now());
        let mut outcome =
            self.ask(&what, Fault::is_too_much, |node| node.batch(&only, LARGEST, full_block)).await;
        if let Some(refusal) = outcome.as_ref().err().filter(|fault| fault.is_too_much()) {
            sample.too_large.push((height, refusal.clone()));
            outcome =
                self.ask(&what, Fault::is_lasting, |node| node.blocks(&only, LARGEST, full_block)).await;
        }
        sample.fetching += started.elapsed();
        sample.bytes += outcome.as_ref().map_or(0, |(_, bytes)| *bytes);
        let block = outcome.and_then(|(mut all, _)| all.pop().unwrap_or(Err(Fault::Unanswered)));
        block.map_err(|fault| self.fail(sample, format!("{what} can't be had: {fault}"))).ok()
    }

    async fn look_at_the_order(&mut self, heights: &[u64]) {
        let call =
            |height: &u64| request(*height, "get_block_by_height", Some(&format!(r#"[{height},"full"]"#)));
        let batch = format!("[{}]", Vec::from_iter(heights.iter().map(call)).join(","));
        match self
            .node
            .post(batch, self.node.budget())
            .await
            .and_then(|body| Ok(wire::replies(&body, |own| own.skip())?))
        {
            Ok(replies) if !replies.iter().filter_map(|reply| reply.id).is_sorted() => {
                self.note(&"it answered a batch out of order")
            }
            Err(fault) if !fault.is_too_much() => self.note(&fault),
            _ => {}
        }
    }

    /// Checks a block as the indexer does. `named` is the hash by which its child names it.
    async fn check(
        &mut self,
        block: FullBlock,
        named: Option<Hash>,
        sample: &mut Sample,
    ) -> Option<FullBlock> {
        if named == Some(block.details.block_hash) {
            return Some(block);
        }
        let (block, hash) = self.prove(block, sample).await?;
        let (height, hashes) = (block.details.height, [hash, block.details.block_hash]);
        if named.is_some_and(|named| !hashes.contains(&named)) {
            let child = self.fetch_alone(height + 1, sample).await?;
            match hashes.contains(&child.details.previous_block_hash) {
                true => self.note(&"a block didn't link to its parent, and did when it was fetched again"),
                false => self.fail(sample, format!("block {} doesn't link to block {height}", height + 1)),
            }
        }
        Some(block)
    }

    /// Checks a block against the node's hash for it, and gives that too.
    async fn prove(&mut self, mut block: FullBlock, sample: &mut Sample) -> Option<(FullBlock, Hash)> {
        let height = block.details.height;
        for _ in 0..=REFETCHES {
            let hash = self
                .need("hashes", &format!("the hash of block {height}"), |node| node.block_hash(height))
                .await?;
            if hash == block.details.block_hash {
                return Some((block, hash));
            }
            let again = self.fetch_alone(height, sample).await?;
            if again.details.block_hash == block.details.block_hash {
                let listed = self
                    .need("hashes", &format!("the txids of block {height}"), |node| node.txids(height))
                    .await?;
                if !listed.transactions.iter().eq(block.transactions.iter().map(|own| &own.txid)) {
                    self.fail(
                        sample,
                        format!(
                            "the transactions of block {height} don't have the txids that the node lists"
                        ),
                    );
                    return None;
                }
                sample.misfits.push(height);
                return Some((block, hash));
            }
            self.note(&"a block didn't fit its hash, and was another when it was fetched again");
            block = again;
        }
        self.fail(sample, format!("block {height} never fits its hash, and is another each time"));
        None
    }

    fn fail(&mut self, sample: &mut Sample, text: String) {
        sample.faults += 1;
        self.say(Faulty, "blocks", text);
    }

    fn sum_up(&mut self, sample: &Sample, in_all: u64) {
        let Sample { blocks, bytes, .. } = *sample;
        if blocks == 0 {
            return;
        }
        match sample.misfits.iter().min() {
            None => self.say(
                Fine,
                "hashes",
                format!("the SDK's hash fits all {blocks} blocks that were read, of {in_all}"),
            ),
            Some(lowest) => {
                let count = sample.misfits.len();
                self.say(Warning, "hashes", format!("the SDK's hash doesn't fit {count} of {blocks} blocks, such as {lowest}. The node's is taken"));
            }
        }
        match sample.too_large.first() {
            None => self.say(Fine, "reply size", "no block was refused for its size"),
            Some((height, fault)) => {
                let count = sample.too_large.len();
                self.say(
                    Warning,
                    "reply size",
                    format!("{count} blocks come only in parts, which is slow. For block {height}: {fault}"),
                );
            }
        }
        let (seconds, latency) =
            (sample.fetching.as_secs_f64().max(1e-6), self.node.health().latency.as_secs_f64() * 1e3);
        let (rate, megabytes) = (blocks as f64 / seconds, bytes as f64 / 1e6 / seconds);
        let text = format!(
            "a small reply takes {latency:.1} ms. One request at a time gave {rate:.0} blocks and {megabytes:.1} MB a second, or the \
             chain within {:.0} min. The indexer makes up to 32 at once",
            (in_all as f64 / rate / 60.0).ceil()
        );
        self.say(Fine, "speed", text);
    }
}
