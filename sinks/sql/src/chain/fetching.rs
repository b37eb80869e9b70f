//! Fetches stored blocks again in the background, for the transactions that their rows lack.
//!
//! They must agree with what the pipeline has been told. So their hashes are checked against the stored ones, and
//! where the pipeline knows whether a transaction is rolled back, that counts and not what was fetched.

use std::collections::{HashMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::chain::RollbackStatus;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, ROLLBACK_DEPTH, Resumable, TransactionUpdate, Waiting};
use archivolt_core::prelude::*;
use archivolt_format::{Unsettled, is_rolled_back};
use archivolt_projection::Span;
use tokio::sync::mpsc::error::TryRecvError;
use tokio::sync::mpsc::{Receiver, channel};
use tokio::task::JoinSet;

use super::stored;
use super::writing::ChainWriter;

/// Blocks that are not the stored ones are asked for again after this, while the pipeline follows their fork.
const RETRY_DELAY: Duration = Duration::from_millis(500);

/// Makes a datasource of the blocks from one height to another.
pub(crate) type Refetch = Arc<dyn Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Fetcher {
    refetch: Option<Refetch>,
    /// By reader.
    streams: HashMap<String, Stream>,
    /// The pipeline's own record of its unsettled blocks, as of its last checkpoint.
    unsettled: Unsettled,
    /// That checkpoint, until its record is needed.
    checkpoint: Option<Cursor>,
    /// The last that the pipeline has heard in this run of rollbacks and reapplies, by height and position.
    heard: HashMap<(u64, u32), RollbackStatus>,
    /// Rollbacks and reapplies that came after their blocks had been taken.
    late: Vec<TransactionUpdate>,
    /// Whether the pipeline's datasource may yet tell of a fork.
    pub(crate) may_see_forks: bool,
    /// After blocks that were not ours: when to try again, and that wait as the watchdog has it.
    retry: Option<(Instant, Waiting)>,
}

struct Stream {
    /// Those that have yet to be taken.
    heights: RangeInclusive<u64>,
    receiver: Receiver<(Updates, DatasourceId)>,
    task: JoinSet<IndexerResult<()>>,
    /// All up to this height has come.
    has_come: Option<u64>,
    blocks: VecDeque<BlockDetails>,
    transactions: VecDeque<TransactionUpdate>,
    waiting: Option<Waiting>,
}

impl Fetcher {
    pub(crate) fn new(refetch: Option<Refetch>, unsettled: Unsettled) -> Self {
        Self { refetch, unsettled, may_see_forks: true, ..Self::default() }
    }

    pub(crate) fn note_checkpoint(&mut self, cursor: &Cursor) {
        self.checkpoint = self.refetch.as_ref().map(|_| cursor.clone());
        if self.streams.is_empty() {
            self.heard.retain(|(height, _), _| height + ROLLBACK_DEPTH >= cursor.height());
        }
    }

    /// For each rollback and reapply.
    pub(crate) fn hear(&mut self, now: &TransactionMetadata) {
        if self.refetch.is_some() {
            self.heard.insert((now.height, now.position), now.rollback_status.clone());
        }
    }

    /// The reader's next call starts afresh.
    pub(crate) fn give_up(&mut self, reader: &str) {
        self.streams.remove(reader);
    }

    pub(crate) fn fork(&mut self, height: u64) {
        self.streams.retain(|_, stream| *stream.heights.end() <= height);
        self.heard.retain(|(own, _), _| *own <= height);
    }

    /// Has these blocks fetched for `reader`, and says whether the first of them have come.
    pub(crate) fn has_fetched(
        &mut self,
        reader: &str,
        heights: RangeInclusive<u64>,
        writer: &ChainWriter,
    ) -> IndexerResult<bool> {
        if self.retry.as_ref().is_some_and(|(moment, _)| Instant::now() < *moment) {
            return Ok(false);
        }
        let fits = |stream: &Stream| {
            stream.heights.start() == heights.start() && stream.heights.end() <= heights.end()
        };
        if !self.streams.get(reader).is_some_and(fits) {
            let Some(refetch) = &self.refetch else { return Ok(false) };
            self.streams.insert(reader.to_owned(), Stream::start(refetch, heights)?);
        }
        let Some(stream) = self.streams.get_mut(reader) else { return Ok(false) };
        let has_them = stream.receive(&mut self.late)?;
        let (next, waiting) = (*stream.heights.start(), stream.waiting.take());
        stream.waiting = (!has_them).then(|| {
            waiting.unwrap_or_else(|| writer.run.waiting_for(format!("block {next} to be fetched again")))
        });
        Ok(has_them)
    }

    /// The last of the next blocks, and their transactions, which are about `size`. It is `None` if they are not ours.
    pub(crate) async fn take(
        &mut self,
        reader: &str,
        size: u64,
        writer: &mut ChainWriter,
    ) -> IndexerResult<Option<(u64, Vec<TransactionUpdate>)>> {
        let Some((stream, has_come)) =
            self.streams.get_mut(reader).and_then(|stream| stream.has_come.map(|last| (stream, last)))
        else {
            return Ok(None);
        };
        let last =
            stream.transactions.get(size as usize).map_or(has_come, |update| update.height.min(has_come));
        let span = Span::new("", *stream.heights.start(), last.min(*stream.heights.end()));
        let blocks = Vec::from_iter(
            stream.blocks.drain(..stream.blocks.partition_point(|block| block.height <= span.last)),
        );
        let count = stream.transactions.partition_point(|update| update.height <= span.last);
        let mut updates = Vec::from_iter(stream.transactions.drain(..count));
        stream.heights = span.last + 1..=*stream.heights.end();

        let ours = stored::headers(&mut writer.settled().await?, &span).await?;
        let is_stored = |block: &BlockDetails| {
            blocks
                .binary_search_by_key(&block.height, |own| own.height)
                .is_ok_and(|at| blocks[at].block_hash == block.block_hash)
        };
        if let Some(block) = ours.iter().find(|block| !is_stored(block)) {
            self.streams.remove(reader);
            let height = block.height;
            let waiting = match self.retry.take() {
                Some(_) if !self.may_see_forks => {
                    return Err(Error::Custom(format!(
                        "the block {height} that was fetched again is not the stored one"
                    )));
                }
                Some((_, waiting)) => waiting,
                None => writer
                    .run
                    .waiting_for(format!("block {height} to be the stored one when it is fetched again")),
            };
            self.retry = Some((Instant::now() + RETRY_DELAY, waiting));
            return Ok(None);
        }
        self.retry = None;
        if let Some(cursor) = self.checkpoint.take() {
            self.unsettled = Unsettled::of(Some(&cursor))?;
        }
        self.streams.retain(|_, stream| !stream.heights.is_empty());
        for update in &mut updates {
            if let Some(status) = self.known_status(update) {
                update.transaction.rollback_status = status;
            }
        }
        Ok(Some((span.last, updates)))
    }

    /// Those of the late ones that the pipeline's own datasource won't tell of.
    pub(crate) fn take_late(&mut self) -> Vec<TransactionUpdate> {
        std::mem::take(&mut self.late)
            .into_iter()
            .filter(|update| self.known_status(update).is_none())
            .collect()
    }

    fn known_status(&self, update: &TransactionUpdate) -> Option<RollbackStatus> {
        let recorded = self.unsettled.get(update.height);
        let heard = self.heard.get(&(update.height, update.position)).cloned();
        heard.or(recorded.map(|positions| match positions.contains(&update.position) {
            same if same == is_rolled_back(update) => update.transaction.rollback_status.clone(),
            true => RollbackStatus::Rolledback(String::new()),
            false => RollbackStatus::NotRolledback,
        }))
    }
}

impl Stream {
    fn start(refetch: &Refetch, heights: RangeInclusive<u64>) -> IndexerResult<Self> {
        let (source, (sender, receiver), mut task) =
            (refetch(*heights.start(), *heights.end())?, channel(4), JoinSet::new());
        task.spawn(async move { source.stream(None, Feed::new(source.id(), sender, Arc::default())).await });
        let (blocks, transactions) = Default::default();
        Ok(Self { heights, receiver, task, has_come: None, blocks, transactions, waiting: None })
    }

    /// Takes in messages until the next block has come, and says whether it has.
    fn receive(&mut self, late: &mut Vec<TransactionUpdate>) -> IndexerResult<bool> {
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
                    Updates::Transactions(updates) => self.transactions.extend(updates),
                    Updates::Checkpoint(cursor) => self.has_come = Some(cursor.height()),
                    Updates::Rewind(_, cursor) => {
                        self.blocks.retain(|block| block.height <= cursor.height());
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
