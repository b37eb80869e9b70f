//! How many blocks to ask for at once.

use std::num::NonZeroU32;

/// What a reply should weigh: enough to make a round trip worth it, and little to hold.
pub(super) const TARGET_BYTES: usize = 1 << 20;
const MAX_BATCH: u64 = 100;
/// Successes before a limit that the node imposed is tested again. It doubles with each refusal.
const PATIENCE: std::ops::RangeInclusive<u32> = 8..=1024;

/// Learns what blocks weigh, and how large a batch the node accepts.
#[derive(Debug)]
pub(crate) struct Sizer {
    bytes_per_block: usize,
    ceiling: u64,
    limit: u64,
    refused_at: u64,
    streak: u32,
    patience: u32,
}

impl Sizer {
    /// Starts with single blocks, as if they were heavy.
    pub(crate) fn new(calls_per_second: Option<NonZeroU32>) -> Self {
        // Under a cap on calls, a batch is at most a tenth of a second's worth.
        let ceiling =
            calls_per_second.map_or(MAX_BATCH, |rate| u64::from(rate.get() / 10).clamp(1, MAX_BATCH));
        let patience = *PATIENCE.start();
        Self { bytes_per_block: TARGET_BYTES, ceiling, limit: ceiling, refused_at: 0, streak: 0, patience }
    }

    pub(super) fn batch(&self) -> u64 {
        ((TARGET_BYTES / self.bytes_per_block) as u64).clamp(1, self.limit)
    }

    pub(super) fn expected_bytes(&self, blocks: u64) -> usize {
        self.bytes_per_block.saturating_mul(blocks as usize)
    }

    /// The estimate rises at once and falls by halves, since too low a guess costs more.
    pub(super) fn weighed(&mut self, blocks: u64, bytes: usize) {
        self.bytes_per_block = (bytes / blocks.max(1) as usize).max(self.bytes_per_block / 2).max(1);
    }

    pub(super) fn accepted(&mut self, blocks: u64) {
        if blocks >= self.refused_at {
            self.patience = *PATIENCE.start();
        }
        self.streak += 1;
        if self.streak >= self.patience {
            (self.limit, self.streak) = ((self.limit * 2).min(self.ceiling), 0);
        }
    }

    /// A batch of `blocks` failed. A refusal can look like any other fault, so every one counts.
    pub(super) fn refused(&mut self, blocks: u64, try_next: u64) {
        if try_next < self.limit {
            (self.limit, self.refused_at, self.streak) = (try_next.max(1), blocks, 0);
            self.patience = (self.patience * 2).min(*PATIENCE.end());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Makes `requests` requests to a node that takes `node_limit`, and counts the refusals.
    fn run(sizer: &mut Sizer, requests: u32, node_limit: u64, block_bytes: usize) -> usize {
        let mut is_refused = |_: &u32| {
            let batch = sizer.batch();
            if batch > node_limit {
                sizer.refused(batch, batch / 2);
            } else {
                sizer.weighed(batch, block_bytes * batch as usize);
                sizer.accepted(batch);
            }
            batch > node_limit
        };
        (0..requests).filter(&mut is_refused).count()
    }

    #[test]
    fn batches_grow_slowly_for_light_blocks_and_shrink_at_once_for_heavy_ones() {
        let mut sizer = Sizer::new(None);
        run(&mut sizer, 2, 100, 300);
        assert_eq!(sizer.batch(), 4);
        run(&mut sizer, 8, 100, 300);
        assert_eq!(sizer.batch(), 100);
        run(&mut sizer, 1, 100, 2 << 20);
        assert_eq!(sizer.batch(), 1);
    }

    #[test]
    fn a_node_that_refuses_batches_is_seldom_asked_again() {
        assert!(run(&mut Sizer::new(None), 10_000, 1, 300) < 25);
    }

    #[test]
    fn batches_come_back_after_an_outage() {
        let mut sizer = Sizer::new(None);
        run(&mut sizer, 20, 100, 300);
        run(&mut sizer, 6, 0, 300);
        assert_eq!(sizer.batch(), 1);
        run(&mut sizer, 1_100, 100, 300);
        assert_eq!(sizer.batch(), 100);
    }
}
