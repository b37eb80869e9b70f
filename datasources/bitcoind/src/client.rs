use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use archivolt_core::bitcoin::constants::ChainHash;
use archivolt_core::bitcoin::{Block, BlockHash, Network, consensus};
use archivolt_core::error::{Error, IndexerResult};
use backon::{BackoffBuilder, ExponentialBuilder};
use jsonrpc::Client;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::fault::Fault;
use crate::provider::Cache;
use crate::transport::Connection;

/// How long a node that has never answered is tried.
const WAIT_FOR_START: Duration = Duration::from_secs(10);
/// A cookie is stale for a moment when the node restarts. After this many refusals it is wrong.
const LOGIN_ATTEMPTS: u32 = 4;
/// The verbosity at which `getblock` gives a block's bytes.
const AS_HEX: u8 = 0;

/// A client for one node, and a pipeline's Bitcoin provider. Clones share a connection and a cache.
///
/// It waits through a warm-up, a full work queue, and any outage after the node's first answer.
/// A wrong login, a pruned block and a missing `txindex` are errors that say what to change.
#[derive(Clone)]
pub struct BitcoindClient(pub(crate) Arc<Inner>);

pub(crate) struct Inner {
    connection: Arc<Connection>,
    has_answered: AtomicBool,
    pub(crate) retries: AtomicU64,
    pub(crate) cache: Mutex<Cache>,
}

/// What `getblockchaininfo` says of a node's first download.
#[derive(Deserialize)]
struct Progress {
    initialblockdownload: bool,
    headers: u64,
}

impl BitcoindClient {
    /// A client that logs in with the URL's user and password: `http://user:password@host:8332`.
    /// It may be `https://`, and may have a path, for a node behind a reverse proxy.
    pub fn new(url: &str) -> IndexerResult<Self> {
        Connection::new(url, None).map(Self::with_connection)
    }

    /// A client that logs in with the node's cookie file, and reads it again after a restart.
    pub fn with_cookie(url: &str, cookie_file: impl Into<PathBuf>) -> IndexerResult<Self> {
        Connection::new(url, Some(cookie_file.into())).map(Self::with_connection)
    }

    fn with_connection(connection: Arc<Connection>) -> Self {
        let (has_answered, retries, cache) = Default::default();
        Self(Arc::new(Inner { connection, has_answered, retries, cache }))
    }

    /// The node's network, which says how addresses are written.
    pub async fn network(&self) -> IndexerResult<Network> {
        let genesis = self.block_hash(0).await?.map(ChainHash::from_genesis_block_hash);
        if let Some(known) = genesis.and_then(Network::from_chain_hash) {
            return Ok(known);
        }
        let ask = |client: &Client| call::<Value>(client, "getblockchaininfo", json!([]));
        let info = self.persist("the name of its network", ask).await?;
        let unknown =
            || Error::Custom(format!("the Bitcoin node at {} is on an unknown network", self.host()));
        info["chain"].as_str().and_then(|name| Network::from_core_arg(name).ok()).ok_or_else(unknown)
    }

    pub(crate) fn host(&self) -> &str {
        &self.0.connection.endpoint.host
    }

    /// The height of its best header, while the node is in its first download. A node that won't
    /// say, as one with an `rpcwhitelist` may not, is taken to have finished.
    pub(crate) async fn download_target(&self) -> IndexerResult<Option<u64>> {
        let ask = |client: &Client| match call::<Progress>(client, "getblockchaininfo", json!([])) {
            Ok(progress) => Ok(progress.initialblockdownload.then_some(progress.headers)),
            Err(passing @ (Fault::Unreachable(_) | Fault::Busy(_))) => Err(passing),
            Err(_) => Ok(None),
        };
        self.persist("the state of its download", ask).await
    }

    pub(crate) async fn tip(&self) -> IndexerResult<u64> {
        self.persist("the tip", |client| call(client, "getblockcount", json!([]))).await
    }

    /// Is `None` above the node's tip.
    pub(crate) async fn block_hash(&self, height: u64) -> IndexerResult<Option<BlockHash>> {
        self.persist(&format!("block {height}"), move |client| found(hash_at(client, height))).await
    }

    /// The block, checked against its hash and its merkle roots, or `None` if the node lacks it.
    pub(crate) async fn block(&self, height: u64) -> IndexerResult<Option<Block>> {
        let fetch = move |client: &Client| {
            let hash = hash_at(client, height)?;
            let digits: String = call(client, "getblock", json!([hash.to_string(), AS_HEX]))?;
            let block: Block = from_hex(&digits)?;
            if block.block_hash() != hash || !block.check_merkle_root() || !block.check_witness_commitment() {
                return Err(Fault::Unexpected("its content doesn't fit its hash".to_owned()));
            }
            Ok(block)
        };
        self.persist(&format!("block {height}"), move |client| found(fetch(client))).await
    }

    /// Runs `attempt` off the async threads until it succeeds, or fails in a way that won't pass.
    pub(crate) async fn persist<T: Send + 'static>(
        &self,
        what: &str,
        attempt: impl Fn(&Client) -> Result<T, Fault> + Send + Sync + 'static,
    ) -> IndexerResult<T> {
        let backoff = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(100))
            .with_max_delay(Duration::from_secs(3));
        let mut delays = backoff.with_jitter().without_max_times().build();
        let (attempt, started, mut refusals) = (Arc::new(attempt), Instant::now(), 0);
        loop {
            let (client, attempt) = (self.0.connection.client(), Arc::clone(&attempt));
            let outcome =
                tokio::task::spawn_blocking(move || attempt(&client)).await.map_err(Error::other)?;
            if matches!(outcome, Ok(_) | Err(Fault::Busy(_))) {
                self.0.has_answered.store(true, Relaxed);
            }
            let fault = match outcome {
                Ok(value) => return Ok(value),
                Err(fault) => fault,
            };
            self.0.connection.hang_up()?;
            refusals = if matches!(fault, Fault::Unauthorized) { refusals + 1 } else { 0 };
            let has_answered = self.0.has_answered.load(Relaxed);
            let message = format!("{what} from the Bitcoin node at {}: {fault}", self.host());
            let is_wrong_login =
                refusals >= if self.0.connection.cookie.is_some() { LOGIN_ATTEMPTS } else { 1 };
            if matches!(fault, Fault::Setup(_))
                || is_wrong_login
                || (!has_answered && started.elapsed() > WAIT_FOR_START)
            {
                return Err(Error::Custom(message));
            }
            if has_answered {
                tracing::warn!("{message}. Trying again");
            }
            self.0.retries.fetch_add(1, Relaxed);
            tokio::time::sleep(delays.next().unwrap_or_default()).await;
        }
    }
}

fn call<T: DeserializeOwned>(client: &Client, method: &str, parameters: Value) -> Result<T, Fault> {
    let parameters = jsonrpc::arg(parameters);
    Ok(client.send_request(client.build_request(method, Some(&parameters)))?.result()?)
}

fn hash_at(client: &Client, height: u64) -> Result<BlockHash, Fault> {
    call(client, "getblockhash", json!([height]))
}

pub(crate) fn found<T>(outcome: Result<T, Fault>) -> Result<Option<T>, Fault> {
    match outcome {
        Err(Fault::Missing(_)) => Ok(None),
        other => other.map(Some),
    }
}

pub(crate) fn from_hex<T: consensus::Decodable>(digits: &str) -> Result<T, Fault> {
    let unreadable =
        |error: &dyn std::fmt::Display| Fault::Unexpected(format!("its bytes can't be read: {error}"));
    consensus::deserialize(&const_hex::decode(digits).map_err(|error| unreadable(&error))?)
        .map_err(|error| unreadable(&error))
}
