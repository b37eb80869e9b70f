//! Stored blocks on their way from a datasource that fetches them again.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::datasource::{BitcoinBlock, Feed, Resumable, TransactionUpdate, Waiting};
use archivolt_core::prelude::*;
use archivolt_projection::Span;
use archivolt_projection::chain::Fetched;
use tokio::sync::mpsc::error::TryRecvError;
use tokio::sync::mpsc::{Receiver, channel};
use tokio::task::JoinSet;

/// Makes a datasource of the blocks from one height to another.
pub(crate) type Refetch = Arc<dyn Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync>;

pub(super) struct Stream {
    /// Those that have yet to be taken.
    pub(super) heights: RangeInclusive<u64>,
    receiver: Receiver<(Updates, DatasourceId)>,
    task: JoinSet<IndexerResult<()>>,
    /// All up to this height has come.
    pub(super) has_come: Option<u64>,
    blocks: VecDeque<BlockDetails>,
    transactions: VecDeque<TransactionUpdate>,
    bitcoin: VecDeque<BitcoinBlock>,
    pub(super) waiting: Option<Waiting>,
}

impl Stream {
    pub(super) fn start(refetch: &Refetch, heights: RangeInclusive<u64>) -> IndexerResult<Self> {
        let (source, (sender, receiver), mut task) =
            (refetch(*heights.start(), *heights.end())?, channel(4), JoinSet::new());
        task.spawn(async move { source.stream(None, Feed::new(source.id(), sender, Arc::default())).await });
        let (blocks, transactions, bitcoin) = Default::default();
        Ok(Self { heights, receiver, task, has_come: None, blocks, transactions, bitcoin, waiting: None })
    }

    /// Takes in messages until the next block has come, and says whether it has.
    pub(super) fn receive(&mut self, late: &mut Vec<TransactionUpdate>) -> IndexerResult<bool> {
        // The last blocks wait for the datasource's end, since it may yet find a rollback in them.
        while self.has_come < Some(*self.heights.start()) || self.has_come >= Some(*self.heights.end()) {
            match self.receiver.try_recv() {
                Ok((message, _)) => self.note(message, late),
                Err(TryRecvError::Empty) => return Ok(false),
                Err(TryRecvError::Disconnected) => return self.has_ended(),
            }
        }
        Ok(true)
    }

    /// Takes out the next blocks up to `has_come`, with about `size` transactions, and the height and the hash of each.
    pub(super) fn take(&mut self, has_come: u64, size: u64) -> (Span, Vec<(u64, String)>, Fetched) {
        fn up_to<T>(items: &mut VecDeque<T>, last: u64, height: fn(&T) -> u64) -> Vec<T> {
            items.drain(..items.partition_point(|item| height(item) <= last)).collect()
        }
        let last =
            self.transactions.get(size as usize).map_or(has_come, |update| update.height.min(has_come));
        let (span, mut fetched) =
            (Span::new("", *self.heights.start(), last.min(*self.heights.end())), Fetched::default());
        fetched.last = span.last;
        fetched.transactions = up_to(&mut self.transactions, span.last, |update| update.height);
        fetched.bitcoin = up_to(&mut self.bitcoin, span.last, |block| block.block_height);
        let arch = up_to(&mut self.blocks, span.last, |block| block.height);
        let of_arch = arch.iter().map(|block| (block.height, block.block_hash.to_string()));
        let of_bitcoin =
            fetched.bitcoin.iter().map(|block| (block.block_height, block.block_hash.to_string()));
        let hashes = of_arch.chain(of_bitcoin).collect();
        self.heights = span.last + 1..=*self.heights.end();
        (span, hashes, fetched)
    }

    fn has_ended(&mut self) -> IndexerResult<bool> {
        if let Some(outcome) = self.task.try_join_next() {
            outcome.map_err(Error::other)??;
        }
        match (self.task.is_empty(), self.has_come >= Some(*self.heights.end())) {
            (true, false) => {
                Err(Error::Custom(format!("the datasource ended without block {}", self.heights.start())))
            }
            (has_ended, _) => Ok(has_ended),
        }
    }

    fn note(&mut self, message: Updates, late: &mut Vec<TransactionUpdate>) {
        let amended: Vec<TransactionUpdate> = match message {
            Updates::RolledbackTransactions(events) => {
                events.into_iter().flat_map(|event| event.transactions).collect()
            }
            Updates::ReappliedTransactions(events) => {
                events.into_iter().flat_map(|event| event.transactions).collect()
            }
            other => {
                match other {
                    Updates::BlockDetails(blocks) => self.blocks.extend(blocks),
                    Updates::BitcoinBlocks(blocks) => self.bitcoin.extend(blocks),
                    Updates::Transactions(updates) => self.transactions.extend(updates),
                    Updates::Checkpoint(cursor) => self.has_come = Some(cursor.height()),
                    Updates::Rewind(_, cursor) => {
                        self.blocks.retain(|block| block.height <= cursor.height());
                        self.bitcoin.retain(|block| block.block_height <= cursor.height());
                        self.transactions.retain(|update| update.height <= cursor.height());
                        self.has_come = Some(cursor.height());
                    }
                    _ => {}
                }
                return;
            }
        };
        for update in amended {
            match self
                .transactions
                .binary_search_by_key(&(update.height, update.position), |own| (own.height, own.position))
            {
                Ok(at) => self.transactions[at] = update,
                Err(_) => late.push(update),
            }
        }
    }
}
