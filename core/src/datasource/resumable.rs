//! The short way to write a datasource that checkpoints.

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::mpsc::Sender;
use tokio_util::sync::CancellationToken;

use super::{Chain, Datasource, DatasourceId, UpdateType, Updates};
use crate::checkpoint::{Cursor, StoredChain};
use crate::error::IndexerResult;
use crate::metrics::{MetricsCollection, labelled};
use crate::waits::{Waiter, Waiting};

/// A datasource that checkpoints, written as one method. Each one is a [`Datasource`].
#[async_trait]
pub trait Resumable: Send + Sync {
    /// Sends all that follows `cursor`, or all from the start if there is none, with a checkpoint
    /// after each run of whole blocks. The future is dropped when the pipeline stops.
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()>;

    /// See [`Datasource::start_listening`]. A datasource that wraps another passes it on.
    async fn listen_early(&self) {}

    /// The id that its cursor is stored under, unless the builder is given another.
    fn id(&self) -> DatasourceId;

    /// The kinds of update that it may send.
    fn sends(&self) -> Vec<UpdateType>;

    /// Whether its blocks are final, so that no rewind is to be expected.
    fn is_final(&self) -> bool {
        true
    }

    /// The first and the last block that it was asked for, if it was. An archive that wraps it serves the same.
    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        (None, None)
    }
}

/// A datasource's way into the pipeline and its metrics.
#[derive(Clone)]
pub struct Feed {
    id: DatasourceId,
    sender: Sender<(Updates, DatasourceId)>,
    metrics: Arc<MetricsCollection>,
}

impl Feed {
    /// Bundles the arguments of [`Datasource::consume`].
    pub fn new(
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        metrics: Arc<MetricsCollection>,
    ) -> Self {
        Self { id, sender, metrics }
    }

    /// A feed for a trial run of a wrapped datasource, whose progress is not the pipeline's.
    pub fn for_trial(&self, sender: Sender<(Updates, DatasourceId)>) -> Self {
        let mut metrics = MetricsCollection::default();
        metrics.stored = self.metrics.stored.lock().unwrap_or_else(PoisonError::into_inner).clone().into();
        Self::new(self.id.clone(), sender, Arc::new(metrics))
    }

    /// The last tip that was reported.
    pub fn tip(&self) -> Option<u64> {
        self.metrics.waits.with_pulse(&self.id, |pulse| pulse.tip)
    }

    /// The datasource's id in this pipeline.
    pub fn id(&self) -> &DatasourceId {
        &self.id
    }

    /// The pipeline's metrics.
    pub fn metrics(&self) -> &Arc<MetricsCollection> {
        &self.metrics
    }

    /// Sends a message, and waits while the pipeline's buffer is full. A checkpoint or a rewind
    /// also sets the gauge `fetched_height`.
    pub async fn send(&self, updates: Updates) -> IndexerResult<()> {
        if let Updates::Checkpoint(cursor) | Updates::Rewind(_, cursor) = &updates {
            self.metrics.waits.with_pulse(&self.id, |pulse| pulse.sent_checkpoint(cursor.height()));
            self.metrics.report("fetched_height", &self.id, cursor.height()).await?;
        }
        Ok(self.sender.send((updates, self.id.clone())).await?)
    }

    /// Sets `tip_height`, the highest block that could be delivered, and with it `lag_blocks`.
    /// Call it after each successful poll, since silence counts as being stuck.
    pub async fn report_tip(&self, height: u64) -> IndexerResult<()> {
        self.metrics.report_tip(&self.id, height).await
    }

    /// Says where a pipeline that has no cursor starts, so that its lag is counted from there.
    pub fn report_start(&self, height: u64) {
        self.metrics.waits.with_pulse(&self.id, |pulse| pulse.start = Some(height));
    }

    /// Makes a tip that stands still for this long a stall. Without this call it never is.
    pub fn stall_after(&self, limit: Duration) {
        self.metrics.waits.with_pulse(&self.id, |pulse| pulse.stall_after = Some(limit));
    }

    /// Names what the datasource is waiting for, such as "the node to finish its download". If the
    /// wait lasts 20 s, the pipeline logs it, repeats that now and then, and is not ready.
    pub fn waiting_for(&self, what: impl Into<String>) -> Waiting {
        self.metrics.waits.begin(Waiter::Datasource(self.id.clone()), what)
    }

    /// What the pipeline's store held of a chain when the run began.
    pub fn stored_chain(&self, chain: Chain) -> StoredChain {
        self.metrics
            .stored
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&chain)
            .cloned()
            .unwrap_or_default()
    }

    /// Adds to `retries`, the requests that failed and will be made again.
    pub async fn report_retries(&self, count: u64) -> IndexerResult<()> {
        self.metrics.increment_counter(&labelled("retries", "datasource", self.id.as_str()), count).await
    }
}

#[async_trait]
impl<T: Resumable> Datasource for T {
    async fn consume(
        &self,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation: CancellationToken,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        cancellation
            .run_until_cancelled(self.stream(None, Feed::new(id, sender, metrics)))
            .await
            .unwrap_or(Ok(()))
    }

    async fn resume(
        &self,
        cursor: Cursor,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation: CancellationToken,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        let streaming = self.stream(Some(cursor), Feed::new(id, sender, metrics));
        cancellation.run_until_cancelled(streaming).await.unwrap_or(Ok(()))
    }

    async fn start_listening(&self) {
        self.listen_early().await;
    }

    fn update_types(&self) -> Vec<UpdateType> {
        self.sends()
    }

    fn checkpoints(&self) -> bool {
        true
    }

    fn may_rewind(&self) -> bool {
        !self.is_final()
    }

    fn first_height(&self) -> Option<u64> {
        self.bounds().0
    }

    fn default_id(&self) -> DatasourceId {
        self.id()
    }
}
