use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;
use tokio::time::sleep;

use crate::BitcoindClient;
use crate::follow::Follower;

/// Bitcoin has gone for two hours without a block, but seldom.
const STALL_AFTER: Duration = Duration::from_secs(3 * 3_600);

/// Bitcoin blocks from a node, with checkpoints and rewinds. Its default id is `bitcoin`.
#[derive(Clone)]
#[must_use]
pub struct BitcoindDatasource {
    pub(crate) client: BitcoindClient,
    pub(crate) from: Option<u64>,
    pub(crate) to: Option<u64>,
    pub(crate) confirmations: u64,
    pub(crate) poll_interval: Duration,
}

impl BitcoindDatasource {
    /// Follows blocks that have six confirmations, from the newest such block and without end.
    /// If the node is in its first download, the newest block is known only when that has finished.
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

    async fn report_retries(&self, feed: &Feed) -> IndexerResult<()> {
        loop {
            feed.report_retries(self.client.0.retries.swap(0, Relaxed)).await?;
            sleep(Duration::from_secs(1)).await;
        }
    }
}

#[async_trait]
impl Resumable for BitcoindDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        feed.stall_after(STALL_AFTER);
        tokio::select! {
            ended = Follower::new(self, cursor, &feed).run() => ended,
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
