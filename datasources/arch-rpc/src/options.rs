use std::num::NonZeroU32;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use backon::{BackoffBuilder, ExponentialBuilder};
use reqwest::header::HeaderMap;

/// How a client treats its nodes. The defaults need no tuning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RpcOptions {
    /// The most HTTP requests under way at once to one node, from 1 to 32. Default: 32.
    pub max_in_flight: usize,
    /// The most calls in a second to one node, counting each call in a batch. Default: no limit.
    pub max_calls_per_second: Option<NonZeroU32>,
    /// How many bytes of blocks may be requested or waiting ahead of the pipeline. Default: 10 MiB.
    pub read_ahead_bytes: usize,
    /// The largest reply that is read. A node that keeps sending more ends the run. Default: 256 MiB.
    pub max_reply_bytes: usize,
    /// How long a request may go without receiving anything. Default: 15 s.
    pub timeout: Duration,
    /// The delay before the first retry. It doubles with each failure, with jitter. Default: 50 ms.
    pub first_retry_delay: Duration,
    /// The delay at which the doubling stops. Default: 3 s.
    pub max_retry_delay: Duration,
    /// Each is marked as sensitive, so `Debug` doesn't show it.
    pub(crate) headers: HeaderMap,
}

impl Default for RpcOptions {
    fn default() -> Self {
        Self {
            max_in_flight: 32,
            max_calls_per_second: None,
            read_ahead_bytes: 10 << 20,
            max_reply_bytes: 256 << 20,
            timeout: Duration::from_secs(15),
            first_retry_delay: Duration::from_millis(50),
            max_retry_delay: Duration::from_secs(3),
            headers: HeaderMap::new(),
        }
    }
}

impl RpcOptions {
    /// Sends a header, written as `X-API-Key: value`, with every request and with the WebSocket's.
    /// Its value is treated as a secret.
    pub fn add_header(&mut self, line: &str) -> IndexerResult<()> {
        let (name, value) = archivolt_http::parse_header(line)?;
        self.headers.try_append(name, value).map(drop).map_err(Error::other)
    }

    /// How long to wait after this many failures in a row.
    pub(crate) fn delay(&self, failures: u32) -> Duration {
        let delays = ExponentialBuilder::new()
            .with_min_delay(self.first_retry_delay)
            .with_max_delay(self.max_retry_delay)
            .with_jitter()
            .without_max_times();
        delays.build().take(failures.min(32) as usize).last().unwrap_or_default()
    }
}
