//! Cuts a batch into the parts that a tracked pipe takes one at a time.

use crate::datasource::Updates;
use crate::pipe::Batch;

/// The blocks from `first` to `last` of a batch.
pub(super) struct Part {
    pub(super) first: u64,
    pub(super) last: u64,
    pub(super) batch: Batch,
}

/// One part for all that is settled, and then one for each other block.
pub(super) fn split(batch: &Batch, settled_below: u64) -> Vec<Part> {
    fn parts<T: Clone>(
        items: &[T],
        settled_below: u64,
        height: impl Fn(&T) -> u64,
        to_batch: impl Fn(Vec<T>) -> Batch,
    ) -> Vec<Part> {
        let go_together = |one: &T, next: &T| height(next) < settled_below || height(one) == height(next);
        let part = |items: &[T]| Part {
            first: height(&items[0]),
            last: height(&items[items.len() - 1]),
            batch: to_batch(items.to_vec()),
        };
        items.chunk_by(go_together).map(part).collect()
    }
    match batch {
        Batch::Transactions(items) => parts(items, settled_below, |item| item.height, Batch::Transactions),
        Batch::Plain(Updates::BlockDetails(items)) => parts(
            items,
            settled_below,
            |item| item.height,
            |items| Batch::Plain(Updates::BlockDetails(items)),
        ),
        Batch::Plain(Updates::BitcoinBlocks(items)) => parts(
            items,
            settled_below,
            |item| item.block_height,
            |items| Batch::Plain(Updates::BitcoinBlocks(items)),
        ),
        _ => Vec::new(),
    }
}
