use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;
use url::Url;

use crate::client::{ArchRpcClient, parse_url};
use crate::follow::Follower;

/// How close to the tip to follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Follow {
    /// Up to the finalized block, or the best one on a node that can't name it.
    #[default]
    Finalized,
    /// Up to the best block. Expect rewinds.
    Latest,
}

/// Blocks and transactions from a node, with checkpoints and rewinds. Its default id is `arch`.
#[derive(Clone)]
#[must_use]
pub struct ArchRpcDatasource {
    pub(crate) client: ArchRpcClient,
    pub(crate) from: Option<u64>,
    pub(crate) to: Option<u64>,
    pub(crate) follow: Follow,
    pub(crate) websocket: Option<Url>,
    pub(crate) poll_interval: Duration,
}

impl ArchRpcDatasource {
    /// Follows the finalized blocks of the node at `url`, from block 0 and without end.
    pub fn new(url: &str) -> IndexerResult<Self> {
        ArchRpcClient::new(url).map(Self::with_client)
    }

    /// Like `new`, with a client that has other options or is shared.
    pub fn with_client(client: ArchRpcClient) -> Self {
        let poll_interval = Duration::from_millis(250);
        Self { client, from: None, to: None, follow: Follow::default(), websocket: None, poll_interval }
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

    /// How close to the tip to follow.
    pub fn follow(self, follow: Follow) -> Self {
        Self { follow, ..self }
    }

    /// How often to ask for a new block at the tip: every 250 ms unless set.
    pub fn poll_interval(self, poll_interval: Duration) -> Self {
        Self { poll_interval, ..self }
    }

    /// Also listens to the node's WebSocket. A block event then triggers a poll at once, and
    /// rollbacks and reapplies reach their pipes. Polling goes on whatever happens to the socket.
    pub fn websocket(self, url: &str) -> IndexerResult<Self> {
        Ok(Self { websocket: Some(parse_url(url, "WebSocket", ["ws", "wss"])?), ..self })
    }

    async fn report_retries(&self, feed: &Feed) -> IndexerResult<()> {
        let mut retries = self.client.retries();
        let mut reported = *retries.borrow();
        loop {
            let total = *retries.borrow_and_update();
            feed.report_retries(total - std::mem::replace(&mut reported, total)).await?;
            retries.changed().await.map_err(Error::other)?;
        }
    }
}

#[async_trait]
impl Resumable for ArchRpcDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        tokio::select! {
            ended = async { Follower::start(self, cursor, &feed).await?.run().await } => ended,
            failed = self.report_retries(&feed) => failed,
        }
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("arch")
    }

    fn sends(&self) -> Vec<UpdateType> {
        let mut types = vec![UpdateType::BlockDetails, UpdateType::Transaction];
        if self.websocket.is_some() {
            types.extend([UpdateType::RolledbackTransactions, UpdateType::ReappliedTransactions]);
        }
        types
    }

    fn is_final(&self) -> bool {
        self.follow == Follow::Finalized
    }
}
