use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;

use crate::client::ArchRpcClient;
use crate::follow::Follower;
use crate::websocket::Socket;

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
///
/// If the node reports `rollback_status`, it also finds the rollbacks and reapplies that came while it
/// was not listening: it reads the unsettled blocks again, beside the new ones, and sends each difference.
#[derive(Clone)]
#[must_use]
pub struct ArchRpcDatasource {
    pub(crate) client: ArchRpcClient,
    pub(crate) from: Option<u64>,
    pub(crate) to: Option<u64>,
    pub(crate) follow: Follow,
    pub(crate) websocket: Option<Arc<Socket>>,
    pub(crate) poll_interval: Duration,
    pub(crate) recheck_every: Duration,
    stall_after: Duration,
}

impl ArchRpcDatasource {
    /// Follows the finalized blocks of the node at `url`, from block 0 and without end.
    pub fn new(url: &str) -> IndexerResult<Self> {
        ArchRpcClient::new(url).map(Self::with_client)
    }

    /// Like `new`, with a client that has several nodes or other options, or is shared.
    pub fn with_client(client: ArchRpcClient) -> Self {
        let (poll_interval, stall_after) = (Duration::from_millis(250), Duration::from_secs(60));
        Self {
            client,
            from: None,
            to: None,
            follow: Follow::default(),
            websocket: None,
            poll_interval,
            recheck_every: Duration::from_secs(600),
            stall_after,
        }
    }

    /// The first block of a new pipeline. A pipeline with a cursor resumes after it, and refuses a
    /// start that would leave a gap.
    pub fn from_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { from: height.into(), ..self }
    }

    /// The last block. The datasource waits for it if need be, and ends when it has sent it and has
    /// looked for the rollbacks that it didn't hear.
    pub fn to_height(self, height: impl Into<Option<u64>>) -> Self {
        Self { to: height.into(), ..self }
    }

    /// How close to the tip to follow.
    pub fn follow(self, follow: Follow) -> Self {
        Self { follow, ..self }
    }

    /// Changes nothing: with [`Follow::Latest`], the finalized block is always asked for, once a second.
    pub fn ask_finality(self) -> Self {
        self
    }

    /// How often to ask for a new block at the tip: every 250 ms unless set.
    pub fn poll_interval(self, poll_interval: Duration) -> Self {
        Self { poll_interval, ..self }
    }

    /// How long the tip may stand still before that is logged and the pipeline is not ready: 60 s unless set.
    pub fn stall_after(self, stall_after: Duration) -> Self {
        Self { stall_after, ..self }
    }

    /// How often the unsettled blocks are read again while no WebSocket announces rollbacks: every ten
    /// minutes unless set.
    pub fn recheck_every(self, recheck_every: Duration) -> Self {
        Self { recheck_every, ..self }
    }

    /// Also listens to the node's WebSocket. A block event then triggers a poll at once, and
    /// rollbacks and reapplies reach their pipes. Polling goes on whatever happens to the socket.
    ///
    /// The socket stays open from the first run until this datasource and its clones are dropped. So
    /// a pipeline that fails and is run again misses no rollback that was announced in between.
    pub fn websocket(self, url: &str) -> IndexerResult<Self> {
        Ok(Self { websocket: Some(Arc::new(Socket::new(url, self.client.options())?)), ..self })
    }
}

#[async_trait]
impl Resumable for ArchRpcDatasource {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        feed.report_start(self.from.unwrap_or(0));
        feed.stall_after(self.stall_after);
        let follower = Follower::start(self, cursor, &feed).await?;
        tokio::select! {
            biased;
            failed = self.client.survey(self.follow, &feed) => failed,
            ended = follower.run() => ended.and(self.client.report_nodes(&feed).await),
        }
    }

    async fn listen_early(&self) {
        if let Some(socket) = &self.websocket {
            socket.open().await;
        }
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("arch")
    }

    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        (self.from, self.to)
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
