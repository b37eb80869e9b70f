//! One pooled client for a node, with the limits that keep it polite.

mod fault;
mod http;
mod methods;
mod pacer;
mod retry;
mod tls;

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::host_of;
use tokio::sync::{Semaphore, watch};
use url::Url;

pub(crate) use self::fault::Fault;
pub(crate) use self::methods::Head;
use self::pacer::Pacer;
pub(crate) use self::tls::tls_config;

/// How a client treats its node. The defaults need no tuning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RpcOptions {
    /// The most HTTP requests under way at once, from 1 to 32. Default: 32.
    pub max_in_flight: usize,
    /// The most calls in a second, counting each call in a batch. Default: no limit.
    pub max_calls_per_second: Option<NonZeroU32>,
    /// How many bytes of blocks may be requested or waiting ahead of the pipeline. Default: 16 MiB.
    pub read_ahead_bytes: usize,
    /// The largest reply that is read. A node that keeps sending more ends the run. Default: 256 MiB.
    pub max_reply_bytes: usize,
    /// How long a request may go without receiving anything. Default: 15 s.
    pub timeout: Duration,
    /// The delay before the first retry. It doubles with each failure, with jitter. Default: 50 ms.
    pub first_retry_delay: Duration,
    /// The delay at which the doubling stops. Default: 3 s.
    pub max_retry_delay: Duration,
}

impl Default for RpcOptions {
    fn default() -> Self {
        Self {
            max_in_flight: 32,
            max_calls_per_second: None,
            read_ahead_bytes: 16 << 20,
            max_reply_bytes: 256 << 20,
            timeout: Duration::from_secs(15),
            first_retry_delay: Duration::from_millis(50),
            max_retry_delay: Duration::from_secs(3),
        }
    }
}

/// A client for one node, and a pipeline's account provider. Clones share connections and limits.
///
/// A node that has never answered is an error within 20 s. After its first answer, faults are
/// retried for as long as they last, and logged. Only the URL's host appears in errors and logs.
#[derive(Clone)]
pub struct ArchRpcClient(Arc<Inner>);

struct Inner {
    http: reqwest::Client,
    url: Url,
    host: String,
    options: RpcOptions,
    in_flight: Semaphore,
    pacer: Pacer,
    has_answered: AtomicBool,
    lacks_finality: AtomicBool,
    retries: watch::Sender<u64>,
}

impl ArchRpcClient {
    /// A client for an `http://` or `https://` URL. It connects when it is first used.
    pub fn new(url: &str) -> IndexerResult<Self> {
        Self::with_options(url, RpcOptions::default())
    }

    /// Like `new`, with other options.
    pub fn with_options(url: &str, options: RpcOptions) -> IndexerResult<Self> {
        let url = parse_url(url, "node", ["http", "https"])?;
        if !(1..=32).contains(&options.max_in_flight) {
            return Err(Error::Config("`max_in_flight` must be from 1 to 32".to_owned()));
        }
        Ok(Self(Arc::new(Inner {
            http: http::client(&url, options.timeout)?,
            host: host_of(&url[..url::Position::AfterPort]),
            url,
            in_flight: Semaphore::new(options.max_in_flight),
            pacer: Pacer::new(options.max_calls_per_second),
            options,
            has_answered: AtomicBool::new(false),
            lacks_finality: AtomicBool::new(false),
            retries: watch::Sender::default(),
        })))
    }

    pub(crate) fn host(&self) -> &str {
        &self.0.host
    }

    pub(crate) fn options(&self) -> &RpcOptions {
        &self.0.options
    }
}

/// The error never repeats the URL, which may hold a secret.
pub(crate) fn parse_url(text: &str, what: &str, [plain, secure]: [&str; 2]) -> IndexerResult<Url> {
    let reason = match Url::parse(text.trim()) {
        Ok(url) if [plain, secure].contains(&url.scheme()) => return Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
            format!("it must start with {plain}:// or {secure}://")
        }
        Err(error) => error.to_string(),
    };
    Err(Error::Config(format!("the {what} URL is malformed: {reason}")))
}
