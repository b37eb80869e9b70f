//! When to try again, and when to give up.

use std::sync::atomic::Ordering;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use backon::{BackoffBuilder, ExponentialBuilder};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

use super::{ArchRpcClient, Fault};
use crate::wire::WireError;

/// A lasting kind of fault ends the run when it comes at this attempt or a later one.
const LASTING_AFTER: u32 = 6;
/// How long to keep trying a node that has never answered, while it seems to be down.
const WAIT_FOR_START: Duration = Duration::from_secs(10);
/// The same, while its answers are not those of an Arch node.
const WAIT_FOR_SENSE: Duration = Duration::from_secs(2);
/// The limit on all of that, a last request that hangs included.
const GREETING_LIMIT: Duration = Duration::from_secs(20);

impl ArchRpcClient {
    /// How long to wait after this many failures in a row.
    pub(crate) fn delay(&self, failures: u32) -> Duration {
        let options = self.options();
        let delays = ExponentialBuilder::new()
            .with_min_delay(options.first_retry_delay)
            .with_max_delay(options.max_retry_delay)
            .with_jitter()
            .without_max_times();
        delays.build().take(failures.min(32) as usize).last().unwrap_or_default()
    }

    /// The number of retries so far.
    pub(crate) fn retries(&self) -> watch::Receiver<u64> {
        self.0.retries.subscribe()
    }

    pub(crate) fn count_retry(&self) {
        self.0.retries.send_modify(|count| *count += 1);
    }

    /// Logs a failure to get `what`, or returns it as an error if it is not going to pass.
    pub(crate) fn tolerate(&self, what: &str, fault: &Fault, failures: u32) -> IndexerResult<()> {
        if fault.is_lasting() && failures >= LASTING_AFTER {
            return Err(Error::Custom(format!("{what} from {}: {fault}", self.host())));
        }
        tracing::warn!("{what} from {}: {fault}. Trying again (attempt {})", self.host(), failures + 1);
        Ok(())
    }

    /// Repeats `attempt` until it succeeds.
    pub(crate) async fn persist<T, F>(&self, what: &str, attempt: impl Fn() -> F) -> IndexerResult<T>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        self.greet().await?;
        let mut failures = 0u32;
        loop {
            match attempt().await {
                Ok(value) => return Ok(value),
                Err(fault) => {
                    failures = failures.saturating_add(1);
                    self.tolerate(what, &fault, failures)?;
                }
            }
            self.count_retry();
            sleep(self.delay(failures)).await;
        }
    }

    /// Makes sure, once, that an Arch node is there. A wrong URL must fail, not wait for ever.
    pub(crate) async fn greet(&self) -> IndexerResult<()> {
        if self.0.has_answered.load(Ordering::Relaxed) {
            return Ok(());
        }
        let started = Instant::now();
        let mut last = Fault::Timeout(GREETING_LIMIT);
        let trying = async {
            for failures in 1.. {
                match self.call("get_block_count", None, |reader| reader.unsigned::<u64>()).await {
                    Ok(_) => return true,
                    Err(fault) => last = fault,
                }
                if started.elapsed() > if last.is_outage() { WAIT_FOR_START } else { WAIT_FOR_SENSE } {
                    break;
                }
                sleep(self.delay(failures).min(WAIT_FOR_SENSE / 2)).await;
            }
            false
        };
        if timeout(GREETING_LIMIT, trying).await == Ok(true) {
            self.0.has_answered.store(true, Ordering::Relaxed);
            return Ok(());
        }
        let host = self.host();
        Err(Error::Custom(match last {
            Fault::Http { status: 401 | 403, .. } => {
                format!("{host} refused the login: {last}. Check the URL's key")
            }
            Fault::Wire(WireError::Syntax(_)) => format!("{host} is not an Arch node: its reply is not JSON"),
            _ if last.is_outage() => format!("the node at {host} never answered: {last}. Is it running?"),
            _ => format!("{host} is not an Arch node: asked for `get_block_count`, {last}"),
        }))
    }
}
