use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, Feed, Resumable, TransactionUpdate};
use archivolt_core::prelude::*;
use futures_util::TryStreamExt;
use tokio::sync::mpsc::{self, Receiver, Sender};

use crate::NatsStream;
use crate::connection::{Connection, Info};
use crate::settings::{Retention, Settings, subjects};
use archivolt_format::{Block, Entry, Record};

/// A whole cursor is stored once in about this many messages. A relay that starts reads that many.
const SNAPSHOT_EVERY: u64 = 64;
/// A relay that finds another at work waits until the stream has been still for this long.
const TAKE_OVER_AFTER: Duration = Duration::from_secs(2);

/// Publishes another datasource's Arch blocks, rewinds and rollbacks to a stream. Run it as the
/// only datasource of a pipeline, which needs no pipes and no store: it resumes from the stream.
///
/// Each message names the one that it must follow. So two publishers at once leave no gap and no
/// duplicate: the one that is overtaken stands by until the other falls silent.
#[must_use]
pub struct Publisher<D> {
    stream: NatsStream,
    source: D,
    retention: Retention,
    may_start_over: bool,
}

/// The end of the stream, as far as we know.
struct End {
    sequence: u64,
    snapshot: Option<u64>,
    settings: Settings,
    /// Whether a first block at height 0 would repeat history that the stream once held.
    refuses_block_0: bool,
}

impl<D: Resumable> Publisher<D> {
    /// A new stream has one replica and keeps everything. An existing one keeps its settings.
    pub fn new(stream: NatsStream, source: D) -> Self {
        Self { stream, source, retention: Retention::default(), may_start_over: false }
    }

    /// On how many servers the stream is stored.
    pub fn replicas(mut self, replicas: impl Into<Option<usize>>) -> Self {
        self.retention.replicas = replicas.into();
        self
    }

    /// How long messages are kept.
    pub fn max_age(mut self, age: impl Into<Option<Duration>>) -> Self {
        self.retention.max_age = age.into();
        self
    }

    /// The size beyond which the oldest messages are dropped.
    pub fn max_bytes(mut self, bytes: impl Into<Option<u64>>) -> Self {
        self.retention.max_bytes = bytes.into();
        self
    }

    /// Lets the source begin at block 0 in a stream that has aged out entirely. That is otherwise an
    /// error, since a relay that was merely down for too long would publish all history again.
    pub fn may_start_over(self, may_start_over: bool) -> Self {
        Self { may_start_over, ..self }
    }

    async fn run(&self, feed: Feed) -> IndexerResult<()> {
        let connection = Connection::open(&self.stream, &feed).await?;
        connection.configure(&self.retention).await?;
        let state = async || connection.info().await?.ok_or_else(|| connection.error("it was deleted"));
        if let Some(caveat) = state().await?.config.caveat() {
            tracing::warn!("{}: {caveat}", connection.place);
        }
        loop {
            let info = state().await?;
            let cursor = recover(&connection, &info).await?;
            let has_aged_out = cursor.is_none() && info.has_aged();
            if has_aged_out {
                tracing::warn!(
                    "{} has aged out entirely, so the relay can't know where it left off",
                    connection.place
                );
            }
            let refuses_block_0 = has_aged_out && !self.may_start_over;
            let end =
                End { sequence: *info.held().end(), snapshot: None, settings: info.config, refuses_block_0 };
            let (sender, receiver) = mpsc::channel(8);
            let reading =
                self.source.stream(cursor, Feed::new(feed.id().clone(), sender, Arc::clone(feed.metrics())));
            let mut publishing = std::pin::pin!(publish(&connection, receiver, end));
            // The source's end closes the channel, and what it sent before is still published.
            let (read, is_done) = tokio::select! {
                biased;
                read = reading => (read, publishing.await?),
                published = &mut publishing => (Ok(()), published?),
            };
            if is_done {
                return read;
            }
            tracing::info!("{}: another relay is publishing. Standing by", connection.place);
            let _waiting = feed.waiting_for("the other relay to stop").expected();
            let mut seen = None;
            while let now = *state().await?.held().end()
                && seen.replace(now) != Some(now)
            {
                tokio::time::sleep(TAKE_OVER_AFTER).await;
            }
        }
    }
}

/// Rebuilds the last publisher's cursor.
///
/// 1. The last message names the latest entry that holds a whole cursor, with its tail.
/// 2. The records of each later entry move that cursor, as they moved the publisher's.
/// 3. The cursor's own entries are taken from the last, since no record implies them.
async fn recover(connection: &Connection, info: &Info) -> IndexerResult<Option<Cursor>> {
    let held = info.held();
    let last = if held.is_empty() { None } else { connection.header(*held.end()).await? };
    let Some(last) = last else { return Ok(None) };
    let mut cursor: Option<Cursor> = None;
    let mut entries = connection.entries(last.snapshot.max(*held.start())..=*held.end());
    while let Some(stored) = entries.try_next().await? {
        let stated = Cursor::from_bytes(&stored.entry.cursor)?;
        let replayed = stored.entry.records.iter().fold(cursor, |cursor, record| match (cursor?, record) {
            (mut cursor, Record::Block(block)) => {
                cursor.advance(block.id());
                Some(cursor)
            }
            (cursor, Record::Rewind(height)) => cursor.rewound_to(*height),
            (cursor, Record::Rollback { .. }) => Some(cursor),
        });
        let is_whole = stated.rewound_to(stated.height().saturating_sub(1)).is_some();
        let mut next = replayed.filter(|_| !is_whole).unwrap_or_else(|| stated.clone());
        next.copy_entries_from(&stated);
        cursor = Some(next);
    }
    Ok(cursor)
}

/// Publishes each group. It is true when the source has ended, and false if we were overtaken.
async fn publish(
    connection: &Connection,
    mut receiver: Receiver<(Updates, DatasourceId)>,
    mut end: End,
) -> IndexerResult<bool> {
    let mut records = Vec::new();
    while let Some((updates, _)) = receiver.recv().await {
        let Some(cursor) = collect(updates, &mut records)?.filter(|_| !records.is_empty()) else { continue };
        if std::mem::take(&mut end.refuses_block_0) && cursor.first().height == 0 {
            return Err(connection.error(
                "it has aged out entirely, and the relay would start again from block 0. Nothing was published. \
                 Give it a start (`--from`): the block after the one that its slowest reader has, or 0 for all",
            ));
        }
        let has_changes = records.iter().any(|record| !matches!(record, Record::Block(_)));
        let is_snapshot = end.snapshot.is_none_or(|snapshot| end.sequence >= snapshot + SNAPSHOT_EVERY);
        let stored = if is_snapshot { cursor.clone() } else { without_tail(&cursor) };
        let entry = Entry { cursor: stored.to_bytes(), records: std::mem::take(&mut records) };
        // A header names only entries that are complete, so this one is named by those after it.
        let (start, named) =
            (end.sequence + 1, end.snapshot.unwrap_or(end.sequence.saturating_sub(4 * SNAPSHOT_EVERY)));
        let parts = entry.split(cursor.height(), named, connection.part_size(&end.settings));
        let parts = parts.map_err(|reason| connection.error(reason))?;
        if let Some(reason) = end.settings.too_small_for(&parts) {
            return Err(connection.error(reason));
        }
        let [blocks, changes] = subjects(&connection.name);
        for part in parts {
            if !connection.append(if has_changes { &changes } else { &blocks }, end.sequence, part).await? {
                return Ok(false);
            }
            end.sequence += 1;
        }
        end.snapshot = Some(start).filter(|_| is_snapshot).or(end.snapshot);
        connection.wake_readers(&end.settings).await;
    }
    Ok(true)
}

/// Adds a message to the group, and returns the cursor if it ends the group.
fn collect(updates: Updates, records: &mut Vec<Record>) -> IndexerResult<Option<Cursor>> {
    let rollback = |height, is_undone, updates: Vec<TransactionUpdate>| Record::Rollback {
        height,
        is_undone,
        transactions: updates.into_iter().map(Into::into).collect(),
    };
    match updates {
        Updates::BlockDetails(blocks) => records.extend(blocks.iter().map(Block::new).map(Record::Block)),
        Updates::Transactions(updates) => {
            for update in updates {
                let block = records.iter_mut().rev().find_map(|record| match record {
                    Record::Block(block) if block.height == update.height => Some(block),
                    _ => None,
                });
                block
                    .ok_or_else(|| {
                        Error::Custom(format!("transactions came before their block {}", update.height))
                    })?
                    .push(update);
            }
        }
        Updates::RolledbackTransactions(events) => {
            records.extend(events.into_iter().map(|event| rollback(event.height, true, event.transactions)));
        }
        Updates::ReappliedTransactions(events) => {
            records.extend(events.into_iter().map(|event| rollback(event.height, false, event.transactions)));
        }
        Updates::Rewind(Chain::Arch, cursor) => {
            records.push(Record::Rewind(cursor.height()));
            return Ok(Some(cursor));
        }
        // A reader works that out from the stream.
        Updates::SettledBelow(_) => {}
        Updates::Checkpoint(cursor) => return Ok(Some(cursor)),
        _ => return Err(Error::Config("a relay carries only Arch blocks, rewinds and rollbacks".to_owned())),
    }
    Ok(None)
}

fn without_tail(cursor: &Cursor) -> Cursor {
    let mut short = Cursor::new(cursor.first());
    if cursor.height() > cursor.first().height {
        short.advance(cursor.last());
    }
    short.copy_entries_from(cursor);
    if cursor.height() < cursor.first().height { cursor.clone() } else { short }
}

#[async_trait]
impl<D: Resumable> Datasource for Publisher<D> {
    async fn consume(
        &self,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation: CancellationToken,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        cancellation.run_until_cancelled(self.run(Feed::new(id, sender, metrics))).await.unwrap_or(Ok(()))
    }

    async fn start_listening(&self) {
        self.source.listen_early().await;
    }

    fn update_types(&self) -> Vec<UpdateType> {
        Vec::new()
    }

    fn default_id(&self) -> DatasourceId {
        self.source.id()
    }
}
