//! Your code: what to do with the data.

use std::sync::Arc;

use async_trait::async_trait;

use crate::error::IndexerResult;
use crate::metrics::MetricsCollection;

/// The end of a pipe.
///
/// - **Order.** Input arrives in chain order, in batches that are never empty. Processors run one
///   at a time, in the order in which their pipes were added.
/// - **Atomicity.** No checkpoint covers a batch until `process` has returned `Ok` for it. Writes in
///   the checkpoint store's transaction happen exactly once. Any other effect is repeated if the
///   process dies before the commit.
/// - **Back-pressure.** While `process` runs, datasources fill a bounded buffer and then wait.
/// - **Failure.** An error or a panic ends the run.
#[async_trait]
pub trait Processor {
    /// One item of input. The kind of pipe decides what it is.
    type InputType;
    /// `()`, except that rollback, reapply and rewind processors may return accounts to read again.
    type OutputType;

    /// Handles one batch.
    async fn process(
        &mut self,
        data: Vec<Self::InputType>,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<Self::OutputType>;
}
