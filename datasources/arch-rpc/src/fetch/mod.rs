//! Fetches a range or a list of blocks with many requests at once, and hands them over in order.
//!
//! It plans in *places*. In a range a block's place is its height, and in a list its index.

mod sizer;

use std::collections::BTreeMap;
use std::ops::Range;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_wire::{FullBlock, full_block};
use tokio::task::JoinSet;

pub(crate) use self::sizer::Sizer;
use self::sizer::TARGET_BYTES;
use crate::client::ArchRpcClient;
use crate::node::{Blocks, Fault, ReadBlock};

/// Before a batch of more blocks than this, its last block is weighed by its list of txids. Without
/// that, a chain that turns from empty to full has the node build dozens of huge replies in vain.
const SCOUT_ABOVE: u64 = 8;
const TYPICAL_TRANSACTION_BYTES: usize = 2_000;

pub(crate) enum Next {
    /// The blocks that follow those handed over so far.
    Blocks(Vec<FullBlock>),
    /// The next block, at this height, failed for this many times in a row. It is being retried.
    Stalled(u64, Fault, u32),
    Done,
}

/// Places to ask for.
#[derive(Clone, Debug)]
struct Job {
    places: Range<u64>,
    failures: u32,
    max_batch: u64,
}

struct Finished {
    job: Job,
    reserved: usize,
    outcome: Result<Blocks, Fault>,
}

/// Dropping it cancels its requests.
pub(crate) struct Fetcher {
    client: ArchRpcClient,
    /// The heights, if they are not a range.
    listed: Option<Vec<u64>>,
    read: ReadBlock,
    max_in_flight: usize,
    read_ahead_bytes: usize,
    /// The places not yet handed over.
    remaining: Range<u64>,
    /// By first place. The lowest go first, so a retry never waits behind read-ahead.
    wanted: BTreeMap<u64, Job>,
    requests: JoinSet<Finished>,
    /// Each block with its share of its reply's bytes.
    ready: BTreeMap<u64, (FullBlock, usize)>,
    /// Of the blocks that are ready, and of the replies that are expected.
    bytes: usize,
}

impl Fetcher {
    pub(crate) fn new(client: &ArchRpcClient, heights: Range<u64>) -> Self {
        let all = Job { places: heights.clone(), failures: 0, max_batch: u64::MAX };
        let (requests, ready) = Default::default();
        Self {
            client: client.clone(),
            listed: None,
            read: full_block,
            max_in_flight: client.options().max_in_flight,
            read_ahead_bytes: client.options().read_ahead_bytes,
            wanted: [(heights.start, all)].into(),
            remaining: heights,
            requests,
            ready,
            bytes: 0,
        }
    }

    /// For rising heights. It leaves most of the node's limits to those who fetch new blocks.
    pub(crate) fn beside_the_tip(client: &ArchRpcClient, heights: Vec<u64>, read: ReadBlock) -> Self {
        let (options, all) = (client.options(), Self::new(client, 0..heights.len() as u64));
        let max_in_flight =
            if options.max_calls_per_second.is_some() { 1 } else { options.max_in_flight.div_ceil(8) };
        Self {
            listed: Some(heights),
            read,
            max_in_flight,
            read_ahead_bytes: options.read_ahead_bytes / 2,
            ..all
        }
    }

    fn height_at(&self, place: u64) -> u64 {
        self.listed.as_ref().map_or(place, |heights| heights[place as usize])
    }

    /// Safe to cancel.
    pub(crate) async fn next(&mut self, sizer: &mut Sizer) -> IndexerResult<Next> {
        while !self.remaining.is_empty() {
            let blocks = self.take_ready();
            self.start_requests(sizer);
            if !blocks.is_empty() {
                return Ok(Next::Blocks(blocks));
            }
            let mut finished = self.requests.join_next().await;
            while let Some(request) = finished {
                if let Some(stalled) = self.absorb(request.map_err(Error::other)?, sizer) {
                    return Ok(stalled);
                }
                finished = self.requests.try_join_next();
            }
        }
        Ok(Next::Done)
    }

    fn take_ready(&mut self) -> Vec<FullBlock> {
        let (mut blocks, mut taken) = (Vec::new(), 0);
        while taken < TARGET_BYTES
            && let Some((block, bytes)) = self.ready.remove(&self.remaining.start)
        {
            blocks.push(block);
            taken += bytes;
            self.remaining.start += 1;
        }
        self.bytes -= taken;
        blocks
    }

    fn start_requests(&mut self, sizer: &Sizer) {
        while self.requests.len() < self.max_in_flight
            && let Some(lowest) = self.wanted.first_entry()
        {
            let Job { places, failures, max_batch } = lowest.get().clone();
            let count = sizer.batch().min(max_batch).min(places.end - places.start);
            let reserved = sizer.expected_bytes(count);
            // The next block is always let through, or a full buffer would wait for ever.
            if self.bytes + reserved > self.read_ahead_bytes && places.start != self.remaining.start {
                return;
            }
            lowest.remove();
            let split = places.start + count;
            if split < places.end {
                self.wanted.insert(split, Job { places: split..places.end, failures, max_batch });
            }
            self.bytes += reserved;
            let job = Job { places: places.start..split, failures, max_batch };
            // A reply far above its estimate is dropped and planned again, unless it is the next block alone.
            let limit = match count {
                1 if places.start == self.remaining.start => usize::MAX,
                1 => reserved.saturating_mul(3).max(4 * TARGET_BYTES),
                _ => reserved.saturating_mul(3).max(TARGET_BYTES),
            };
            let heights = job.places.clone().map(|place| self.height_at(place)).collect();
            let scouts = self.listed.is_none() && count > SCOUT_ABOVE;
            let attempt = attempt(self.client.clone(), heights, failures, limit, scouts, self.read);
            self.requests.spawn(async move { Finished { outcome: attempt.await, job, reserved } });
        }
    }

    /// Keeps what arrived, and queues the rest again. Returns a failure of the very next block.
    fn absorb(&mut self, Finished { job, reserved, outcome }: Finished, sizer: &mut Sizer) -> Option<Next> {
        self.bytes -= reserved;
        let count = job.places.end - job.places.start;
        let missing = match outcome {
            Ok((outcomes, bytes)) => self.keep(job.places.start, outcomes, bytes, sizer),
            Err(Fault::TooHeavy { bytes, limit })
                if count > 1 || limit < self.client.options().max_reply_bytes =>
            {
                sizer.weighed(count, bytes.min(self.client.options().max_reply_bytes));
                self.wanted.insert(job.places.start, Job { max_batch: (count / 2).max(1), ..job });
                return None;
            }
            Err(fault) => {
                if count > 1 && !fault.is_missing() {
                    // Finding the limit of a node that hangs would take a timeout for each halving.
                    sizer.refused(count, if matches!(fault, Fault::Timeout(_)) { 1 } else { count / 2 });
                }
                vec![(job.places.clone(), fault)]
            }
        };
        if !missing.is_empty() {
            self.client.count_retry();
        }
        let mut stalled = None;
        for (places, fault) in missing {
            // A smaller batch is a new question, so only single calls add to the back-off, and a plain
            // refusal needs no wait at all.
            let failures = match count {
                1 => job.failures.saturating_add(1),
                _ => u32::from(fault.is_outage() || fault.is_missing()),
            };
            if places.start == self.remaining.start && (count == 1 || fault.is_outage()) {
                stalled = Some(Next::Stalled(self.height_at(places.start), fault, failures));
            }
            self.wanted.insert(places.start, Job { places, failures, max_batch: (count / 2).max(1) });
        }
        stalled
    }

    /// Returns the runs of places that the reply lacks.
    fn keep(
        &mut self,
        first: u64,
        outcomes: Vec<Result<FullBlock, Fault>>,
        bytes: usize,
        sizer: &mut Sizer,
    ) -> Vec<(Range<u64>, Fault)> {
        let (count, received) = (outcomes.len(), outcomes.iter().flatten().count());
        let mut missing: Vec<(Range<u64>, Fault)> = Vec::new();
        for (outcome, place) in outcomes.into_iter().zip(first..) {
            match (outcome, missing.last_mut()) {
                (Ok(block), _) => {
                    self.ready.insert(place, (block, bytes / received));
                    self.bytes += bytes / received;
                }
                (Err(_), Some((run, _))) if run.end == place => run.end += 1,
                (Err(fault), _) => missing.push((place..place + 1, fault)),
            }
        }
        if received > 0 {
            sizer.weighed(received as u64, bytes);
        }
        if missing.is_empty() {
            sizer.accepted(count as u64);
        } else if count > 1 && missing.iter().any(|(_, fault)| !fault.is_missing()) {
            sizer.refused(count as u64, received.max(count / 2) as u64);
        }
        missing
    }
}

/// Runs in a task of its own, so replies are parsed and hashed in parallel.
async fn attempt(
    client: ArchRpcClient,
    heights: Vec<u64>,
    failures: u32,
    limit: usize,
    scouts: bool,
    read: ReadBlock,
) -> Result<Blocks, Fault> {
    if failures > 0 {
        tokio::time::sleep(client.options().delay(failures)).await;
    }
    if let Some(&last) = heights.last().filter(|_| scouts) {
        let last = client.ask(|node| node.txids(last)).await;
        match last.map(|last| last.transactions.len() * TYPICAL_TRANSACTION_BYTES * heights.len()) {
            Ok(bytes) if bytes > limit => return Err(Fault::TooHeavy { bytes, limit }),
            Err(fault) if fault.is_outage() => return Err(fault),
            _ => {}
        }
    }
    client.blocks(&heights, limit, read).await
}
