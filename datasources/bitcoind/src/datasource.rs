use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use archivolt_core::Hash;
use archivolt_core::bitcoin::BlockHash;
use archivolt_core::bitcoin::hashes::Hash as _;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{BitcoinBlock, Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use tokio::time::sleep;

use crate::BitcoindClient;

const WARN_EVERY: Duration = Duration::from_secs(20);

/// Bitcoin blocks from a node, with checkpoints and rewinds. Its default id is `bitcoin`.
#[derive(Clone)]
#[must_use]
pub struct BitcoindDatasource {
    client: BitcoindClient,
    from: Option<u64>,
    to: Option<u64>,
    confirmations: u64,
    poll_interval: Duration,
}

impl BitcoindDatasource {
    /// Follows blocks that have six confirmations, from the newest such block and without end.
    pub fn new(client: BitcoindClient) -> Self {
        Self { client, from: None, to: None, confirmations: 6, poll_interval: Duration::from_secs(1) }
    }

    /// The first block of a new pipeline. A pipeline with a cursor resumes after it, and refuses a
    /// start that would leave a gap.
    pub fn from_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { from: height.into(), ..self }
    }

    /// The last block. The datasource ends when it has sent it, and waits for it if need be.
    pub fn to_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { to: height.into(), ..self }
    }

    /// How many confirmations a block needs. The tip has one, so 0 and 1 both follow the tip.
    pub fn confirmations(self, confirmations: u64) -> Self {
        Self { confirmations: confirmations.max(1), ..self }
    }

    /// How often to ask for a new block: every second unless set.
    pub fn poll_interval(self, poll_interval: Duration) -> Self {
        Self { poll_interval, ..self }
    }

    async fn run(&self, mut cursor: Option<Cursor>, feed: &Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        let (end, mut warned) = (self.to.unwrap_or(u64::MAX), None::<Instant>);
        let mut warn = |what: String| {
            if warned.is_none_or(|warned| warned.elapsed() > WARN_EVERY) {
                tracing::warn!("the Bitcoin node at {}: {what}", self.client.host());
                warned = Some(Instant::now());
            }
        };
        loop {
            let tip = self.client.tip().await?;
            let confirmed = tip.checked_sub(self.confirmations - 1);
            match cursor.as_ref().map(Cursor::height).filter(|ours| tip < *ours) {
                Some(ours) => {
                    warn(format!("it is at block {tip}, behind our block {ours}. Is it on another network?"))
                }
                None => feed.report_tip(confirmed.unwrap_or(0)).await?,
            }
            if let Some(ours) = &cursor
                && let Some(rewound) = self.find_fork(ours, tip).await?
            {
                feed.send(Updates::Rewind(Chain::Bitcoin, cursor.insert(rewound).clone())).await?;
            }
            if let Some(last) = confirmed.map(|confirmed| confirmed.min(end)) {
                let first = cursor.as_ref().map_or(self.from.unwrap_or(last), |cursor| cursor.height() + 1);
                for height in first..=last {
                    if !self.send_block(height, &mut cursor, feed).await? {
                        warn(format!("it has no block {height} that follows ours. Trying again"));
                        break;
                    }
                }
            }
            if cursor.as_ref().is_some_and(|cursor| cursor.height() >= end) {
                return Ok(());
            }
            sleep(self.poll_interval).await;
        }
    }

    /// Is false if the chain has changed since we asked for its tip.
    async fn send_block(&self, height: u64, cursor: &mut Option<Cursor>, feed: &Feed) -> IndexerResult<bool> {
        let Some(block) = self.client.block(height).await? else { return Ok(false) };
        let (block_hash, parent) = (block.block_hash(), cursor_hash(block.header.prev_blockhash));
        let id = BlockId::new(height, cursor_hash(block_hash));
        let cursor = match cursor {
            Some(cursor) if cursor.last().hash != parent => return Ok(false),
            Some(cursor) => {
                cursor.advance(id);
                cursor
            }
            None => cursor.insert(Cursor::with_parent(id, parent)),
        };
        feed.send(Updates::BitcoinBlocks(vec![BitcoinBlock {
            block_height: height,
            block_hash,
            block: Arc::new(block),
        }]))
        .await?;
        feed.send(Updates::Checkpoint(cursor.clone())).await.map(|()| true)
    }

    /// The cursor moved back to the fork point, or `None` if the node agrees with it or only lags.
    async fn find_fork(&self, cursor: &Cursor, tip: u64) -> IndexerResult<Option<Cursor>> {
        let height = tip.min(cursor.height());
        // A node that is far behind can be compared only at our first block, if it has that.
        let Some(ours) =
            cursor.block_at(height).or(Some(cursor.first()).filter(|first| first.height <= height))
        else {
            return Ok(None);
        };
        if self.client.block_hash(ours.height).await?.is_none_or(|theirs| cursor_hash(theirs) == ours.hash) {
            return Ok(None);
        }
        let is_on_chain = |block: BlockId| async move {
            Ok::<_, Error>(self.client.block_hash(block.height).await?.map(cursor_hash) == Some(block.hash))
        };
        cursor.fork_point(height, is_on_chain).await?.map(Some).ok_or_else(|| {
            Error::Custom(format!(
                "block {height} from the Bitcoin node at {}: its chain holds none of our last {} blocks (is it on another \
                 network?). Nothing was deleted. Index into a new database",
                self.client.host(),
                Cursor::TAIL
            ))
        })
    }

    async fn report_retries(&self, feed: &Feed) -> IndexerResult<()> {
        loop {
            feed.report_retries(self.client.0.retries.swap(0, Relaxed)).await?;
            sleep(Duration::from_secs(1)).await;
        }
    }
}

/// In the order in which Bitcoin displays it.
fn cursor_hash(hash: BlockHash) -> Hash {
    let mut bytes = hash.to_byte_array();
    bytes.reverse();
    bytes.into()
}

#[async_trait]
impl Resumable for BitcoindDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        tokio::select! {
            ended = self.run(cursor, &feed) => ended,
            failed = self.report_retries(&feed) => failed,
        }
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("bitcoin")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BitcoinBlock]
    }

    fn is_final(&self) -> bool {
        self.confirmations >= 6
    }
}
