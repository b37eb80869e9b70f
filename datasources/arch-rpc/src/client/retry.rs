//! When to try again, and when to give up.

use archivolt_core::error::{Error, IndexerResult};
use tokio::sync::watch;
use tokio::time::sleep;

use super::ArchRpcClient;
use crate::node::{Fault, Node};

/// A lasting kind of fault ends the run when it comes at this attempt or a later one.
const LASTING_AFTER: u32 = 6;

impl ArchRpcClient {
    /// The number of retries so far.
    pub(crate) fn retries(&self) -> watch::Receiver<u64> {
        self.0.retries.subscribe()
    }

    pub(crate) fn count_retry(&self) {
        self.0.retries.send_modify(|count| *count += 1);
    }

    /// Logs a failure to get `what`, or returns it as an error if it is not going to pass.
    pub(crate) fn log_or_fail(&self, what: &str, fault: &Fault, failures: u32) -> IndexerResult<()> {
        let node = &self.leader().name;
        if fault.is_lasting() && failures >= LASTING_AFTER {
            return Err(Error::Custom(format!("{what} from {node}: {fault}")));
        }
        tracing::warn!("{what} from {node}: {fault}. Trying again (attempt {})", failures.saturating_add(1));
        Ok(())
    }

    /// Like `log_or_fail`, and then waits until it is time for the next attempt.
    pub(crate) async fn back_off(&self, what: &str, fault: &Fault, failures: u32) -> IndexerResult<()> {
        self.log_or_fail(what, fault, failures)?;
        self.count_retry();
        // A node that was down at the start may be the one that can help now.
        tokio::join!(sleep(self.options().delay(failures)), self.check_unchecked());
        Ok(())
    }

    /// Repeats `attempt`, on any node, until it succeeds.
    pub(crate) async fn persist<'a, T, F>(
        &'a self,
        what: &str,
        attempt: impl Fn(&'a Node) -> F,
    ) -> IndexerResult<T>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        self.greet().await?;
        let mut failures = 0u32;
        loop {
            match self.ask(&attempt).await {
                Ok(value) => return Ok(value),
                Err(fault) => {
                    failures = failures.saturating_add(1);
                    self.back_off(what, &fault, failures).await?;
                }
            }
        }
    }
}
