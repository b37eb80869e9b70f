//! Where updates come from.

mod providers;
mod resumable;
mod updates;

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use tokio::sync::mpsc::Sender;
use tokio_util::sync::CancellationToken;

pub use self::providers::{AccountDatasource, BitcoinDatasource, Readings, read_accounts};
pub use self::resumable::{Feed, Resumable};
pub use self::updates::{
    AccountDeletion, AccountUpdate, BitcoinBlock, BlockDetails, Chain, ROLLBACK_DEPTH,
    ReappliedTransactionsEvent, RolledbackTransactionsEvent, TransactionUpdate, UpdateType, Updates,
};
use crate::checkpoint::Cursor;
use crate::error::IndexerResult;
use crate::metrics::MetricsCollection;
use crate::text::short_type_name;
pub use crate::waits::Waiting;

/// A source of updates.
///
/// - **Order.** Send in chain order. The pipeline keeps that order.
/// - **Back-pressure.** `sender` is bounded, and `send` waits while it is full. It fails once the
///   pipeline is stopping, and passing that failure on with `?` is not an error of the run.
/// - **The end.** Return `Ok` when there is nothing more to send, or when the token is cancelled.
///   An error ends the whole run, after the work that is already queued.
///
/// With `consume` alone, each update is processed as it arrives, and a restart begins wherever
/// `consume` begins. To resume exactly, implement [`Resumable`], which provides this trait.
#[async_trait]
pub trait Datasource: Send + Sync {
    /// Sends updates from the start, each paired with `id`.
    async fn consume(
        &self,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation_token: CancellationToken,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()>;

    /// The kinds of update that it may send.
    fn update_types(&self) -> Vec<UpdateType>;

    /// Called at the start of a run, before the store is opened, which may take long or be waited for.
    /// A datasource that hears of things only once starts to listen here.
    async fn start_listening(&self) {}

    /// Sends the updates that follow `cursor`, the last checkpoint that was committed. The pipeline
    /// calls this in place of `consume` when it has one. By default it starts over.
    async fn resume(
        &self,
        cursor: Cursor,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation_token: CancellationToken,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        let _ = cursor;
        self.consume(id, sender, cancellation_token, metrics).await
    }

    /// Whether it sends checkpoints. If so, the pipeline holds its updates until the checkpoint
    /// that follows them arrives, and then runs that group whole.
    fn checkpoints(&self) -> bool {
        false
    }

    /// Whether it follows blocks that are not final, so that rewinds are to be expected.
    fn may_rewind(&self) -> bool {
        false
    }

    /// The block that it starts with when it has no cursor.
    fn first_height(&self) -> Option<u64> {
        None
    }

    /// The id that its cursor is stored under unless the builder is given one. The default is the
    /// name of the type, so override this if the type might be renamed.
    fn default_id(&self) -> DatasourceId {
        DatasourceId::new_named(short_type_name::<Self>())
    }
}

/// The name of a datasource within a pipeline.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DatasourceId(Arc<str>);

impl DatasourceId {
    /// An id with this name. Keep it the same across runs: the cursor is stored under it.
    pub fn new_named(name: &str) -> Self {
        Self(name.into())
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for DatasourceId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}
