use std::ops::RangeInclusive;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;
use borsh::{BorshDeserialize, BorshSerialize};
use futures_util::{FutureExt, StreamExt, TryStreamExt};

use crate::NatsStream;
use crate::connection::Connection;
use crate::log::Stored;
use crate::replay::Replay;

/// How long a reader at the end of the stream waits for a wake-up call before it looks anyway.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// What a relay published: blocks, rewinds and rollbacks, at that relay's finality.
///
/// Its default id is `arch`, like that of `archivolt-arch-rpc`, and each can resume from the other's
/// cursor.
#[derive(Clone)]
#[must_use]
pub struct NatsDatasource {
    stream: NatsStream,
    from: Option<u64>,
    to: Option<u64>,
}

/// A reader's own bytes in its cursor: the last entry up to which it took everything.
#[derive(BorshSerialize, BorshDeserialize)]
struct Position {
    /// `nats` and the version of this form.
    tag: [u8; 5],
    sequence: u64,
    checksum: [u8; 8],
}

const POSITION_TAG: [u8; 5] = *b"nats\x01";

impl NatsDatasource {
    /// Reads from block 0 and without end. It waits for a stream that doesn't exist yet.
    pub fn new(stream: NatsStream) -> Self {
        Self { stream, from: None, to: None }
    }

    /// The first block of a new pipeline. A pipeline with a cursor resumes after it, and refuses a
    /// start that would leave a gap.
    pub fn from_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { from: height.into(), ..self }
    }

    /// The last block. The datasource ends when it has sent that, and every later rewind and
    /// rollback that the stream holds by then.
    pub fn to_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { to: height.into(), ..self }
    }
}

#[async_trait]
impl Resumable for NatsDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        let connection = Connection::open(&self.stream, &feed).await?;
        let (from, to) = (self.from.unwrap_or(0), self.to.unwrap_or(u64::MAX));
        let replay = Replay { cursor, from, to, has_left_blocks: false };
        Reader { connection: &connection, feed: &feed, replay, next: None }.run().await
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("arch")
    }

    /// A reader can't know how closely its relay follows the tip.
    fn is_final(&self) -> bool {
        false
    }

    fn sends(&self) -> Vec<UpdateType> {
        use UpdateType::{BlockDetails, ReappliedTransactions, RolledbackTransactions, Transaction};
        vec![BlockDetails, Transaction, RolledbackTransactions, ReappliedTransactions]
    }
}

struct Reader<'a> {
    connection: &'a Connection,
    feed: &'a Feed,
    replay: Replay,
    /// The sequence number to read next, once it is known.
    next: Option<u64>,
}

impl Reader<'_> {
    async fn run(mut self) -> IndexerResult<()> {
        let mut wake_calls = self.connection.wake_calls().await?;
        let (mut seen, mut has_announced) = (None, false);
        loop {
            match self.connection.sequences().await?.filter(|held| *held.end() > 0) {
                Some(held) => self.catch_up(held, &mut seen).await?,
                None if self.next.is_some() => return Err(self.connection.error("it was deleted")),
                None if !std::mem::replace(&mut has_announced, true) => {
                    tracing::info!("{}: waiting for a relay to publish", self.connection.place);
                }
                None => {}
            }
            if self.replay.next_height() > self.replay.to {
                return Ok(());
            }
            let _ = tokio::time::timeout(POLL_INTERVAL, wake_calls.next()).await;
            while wake_calls.next().now_or_never().flatten().is_some() {}
        }
    }

    /// Takes all that the stream holds now. `seen` is its last sequence number and height so far.
    async fn catch_up(
        &mut self,
        held: RangeInclusive<u64>,
        seen: &mut Option<(u64, u64)>,
    ) -> IndexerResult<()> {
        let (connection, last) = (self.connection, *held.end());
        let known = seen.filter(|(sequence, _)| *sequence == last);
        if known.is_none() {
            *seen = connection.header(last).await?.map(|header| (last, header.height));
        }
        if let Some((_, tip)) = *seen {
            self.feed.report_tip(tip).await?;
        }
        if known.is_some() {
            return Ok(());
        }
        let next = match self.next {
            Some(next) if next > last + 1 => return Err(connection.error("it was deleted and made again")),
            Some(next) => next,
            None => self.locate(&held).await?,
        };
        if next < *held.start() {
            return Err(connection.aged_out(next));
        }
        self.next = Some(next);
        let mut entries = connection.entries(next..=last);
        while let Some(stored) = entries.try_next().await? {
            // No rewind can reach our range from this far above it, but a rollback can.
            let is_far_above = stored.header.height > self.replay.to.saturating_add(Cursor::TAIL as u64);
            let rest = stored.sequence + 1..=last;
            self.take(stored).await?;
            if is_far_above {
                let mut changes = connection.changes(rest);
                while let Some(stored) = changes.try_next().await? {
                    self.take(stored).await?;
                }
                break;
            }
        }
        Ok(())
    }

    /// Where to start: after the saved position if that is in this stream, or else by height.
    async fn locate(&self, held: &RangeInclusive<u64>) -> IndexerResult<u64> {
        let cursor = self.replay.cursor.as_ref();
        let saved = cursor.and_then(|cursor| borsh::from_slice::<Position>(cursor.data()).ok());
        if let Some(saved) = saved.filter(|saved| saved.tag == POSITION_TAG && saved.sequence <= *held.end())
            && self
                .connection
                .header(saved.sequence)
                .await?
                .is_none_or(|header| header.checksum == saved.checksum)
        {
            return Ok(saved.sequence + 1);
        }
        // A cursor from elsewhere may be on an orphaned fork, so its tail is compared too.
        let margin = cursor.map_or(0, |_| Cursor::TAIL as u64);
        self.connection.seek(held, self.replay.next_height().saturating_sub(margin)).await
    }

    async fn take(&mut self, Stored { sequence, header, entry }: Stored) -> IndexerResult<()> {
        for updates in self.replay.apply(entry.records).map_err(|reason| self.connection.error(reason))? {
            self.feed.send(updates).await?;
        }
        self.next = Some(sequence + 1);
        let Some(cursor) = &mut self.replay.cursor else { return Ok(()) };
        if !self.replay.has_left_blocks {
            let position = Position { tag: POSITION_TAG, sequence, checksum: header.checksum };
            cursor.set_data(borsh::to_vec(&position).map_err(Error::other)?);
        }
        self.feed.send(Updates::Checkpoint(cursor.clone())).await
    }
}
