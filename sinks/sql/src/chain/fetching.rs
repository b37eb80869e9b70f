//! Fetches stored blocks again in the background, for the transactions that their rows lack.
//!
//! They must agree with what the pipeline has been told. So their hashes are checked against the stored ones, and
//! where the pipeline knows whether a transaction is rolled back, that counts and not what was fetched.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use archivolt_core::chain::RollbackStatus;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH, TransactionUpdate, Waiting};
use archivolt_core::prelude::*;
use archivolt_format::{Unsettled, is_rolled_back};
use archivolt_projection::chain::Fetched;

use super::stored;
use super::stream::{Refetch, Stream};
use super::writing::ChainWriter;

/// Blocks that are not the stored ones are asked for again after this, while the pipeline follows their fork.
const RETRY_DELAY: Duration = Duration::from_millis(500);

pub(crate) struct Fetcher {
    chain: Chain,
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

impl Fetcher {
    pub(crate) fn new(chain: Chain, refetch: Option<Refetch>, unsettled: Unsettled) -> Self {
        let (streams, checkpoint, heard, late, retry) = Default::default();
        Self { chain, refetch, streams, unsettled, checkpoint, heard, late, may_see_forks: true, retry }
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

    /// The next blocks, with about `size` transactions. It is `None` if they are not ours.
    pub(crate) async fn take(
        &mut self,
        reader: &str,
        size: u64,
        writer: &mut ChainWriter,
    ) -> IndexerResult<Option<Fetched>> {
        let Some((stream, has_come)) =
            self.streams.get_mut(reader).and_then(|stream| stream.has_come.map(|last| (stream, last)))
        else {
            return Ok(None);
        };
        let (span, hashes, mut fetched) = stream.take(has_come, size);
        let ours = stored::hashes(&mut writer.settled().await?, self.chain, &span).await?;
        if let Some(&(height, _)) = ours.iter().find(|block| hashes.binary_search(block).is_err()) {
            self.streams.remove(reader);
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
        for update in &mut fetched.transactions {
            if let Some(status) = self.known_status(update) {
                update.transaction.rollback_status = status;
            }
        }
        Ok(Some(fetched))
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
