use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, Feed, Resumable, TransactionUpdate};
use archivolt_core::prelude::*;
use futures_util::TryStreamExt;
use tokio::sync::mpsc::{self, Receiver, Sender};

use crate::NatsStream;
use crate::connection::{Connection, Retention, Subject};
use crate::format::{Block, Entry, Record};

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
}

/// The end of the stream, as far as we know.
struct End {
    sequence: u64,
    snapshot: Option<u64>,
}

impl<D: Resumable> Publisher<D> {
    /// A new stream has one replica and keeps everything. An existing one keeps its settings.
    pub fn new(stream: NatsStream, source: D) -> Self {
        Self { stream, source, retention: Retention::default() }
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

    async fn run(&self, feed: Feed) -> IndexerResult<()> {
        let connection = Connection::open(&self.stream, &feed).await?;
        connection.configure(&self.retention).await?;
        loop {
            let (cursor, end) = recover(&connection).await?;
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
            let mut seen = None;
            while let now = connection.sequences().await?.map(|held| *held.end())
                && std::mem::replace(&mut seen, now) != now
            {
                tokio::time::sleep(TAKE_OVER_AFTER).await;
            }
        }
    }
}

/// Rebuilds the last publisher's cursor, from the latest whole one and the records after it.
async fn recover(connection: &Connection) -> IndexerResult<(Option<Cursor>, End)> {
    let held = connection.sequences().await?.ok_or_else(|| connection.error("it was deleted"))?;
    let end = End { sequence: *held.end(), snapshot: None };
    let last = if held.is_empty() { None } else { connection.header(end.sequence).await? };
    let Some(last) = last else { return Ok((None, end)) };
    let mut cursor: Option<Cursor> = None;
    let mut entries = connection.entries(last.snapshot.max(*held.start())..=end.sequence);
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
        cursor = replayed.filter(|_| !is_whole).or(Some(stated));
    }
    Ok((cursor, end))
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
        let has_changes = records.iter().any(|record| !matches!(record, Record::Block(_)));
        let is_snapshot = end.snapshot.is_none_or(|snapshot| end.sequence >= snapshot + SNAPSHOT_EVERY);
        let stored = if is_snapshot { cursor.clone() } else { without_tail(&cursor) };
        let entry = Entry { cursor: stored.to_bytes(), records: std::mem::take(&mut records) };
        // A header names only entries that are complete, so this one is named by those after it.
        let (start, named) =
            (end.sequence + 1, end.snapshot.unwrap_or(end.sequence.saturating_sub(4 * SNAPSHOT_EVERY)));
        for part in entry
            .split(cursor.height(), named, connection.part_size())
            .map_err(|reason| connection.error(reason))?
        {
            let subject = if has_changes { Subject::Changes } else { Subject::Blocks };
            if !connection.append(subject, end.sequence, part).await? {
                return Ok(false);
            }
            end.sequence += 1;
        }
        end.snapshot = Some(start).filter(|_| is_snapshot).or(end.snapshot);
        connection.wake_readers().await;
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
    short.set_data(cursor.data().to_vec());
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

    fn update_types(&self) -> Vec<UpdateType> {
        Vec::new()
    }

    fn default_id(&self) -> DatasourceId {
        self.source.id()
    }
}
