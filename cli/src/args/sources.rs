//! The options of each datasource, and the datasource that they describe.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions};
use archivolt_bitcoind::{BitcoindClient, BitcoindDatasource};
use archivolt_core::error::{Error, IndexerResult};
use clap::{Args, ValueEnum};

use super::Heights;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Finality {
    /// Finalized Arch blocks, and Bitcoin blocks with 6 confirmations
    Finalized,
    /// The tip of each chain. Forks are undone
    Latest,
}

#[derive(Args)]
pub(crate) struct Nodes {
    /// The node's JSON-RPC. Repeat it for nodes to fall back on
    #[arg(long, env = "ARCHIVOLT_RPC", hide_env_values = true, value_name = "URL")]
    pub(crate) rpc: Vec<String>,
    /// Send this header to every node, such as 'X-API-Key: …'. May be repeated
    #[arg(long, env = "ARCHIVOLT_RPC_HEADER", hide_env_values = true, value_name = "HEADER")]
    rpc_header: Vec<String>,
}

impl Nodes {
    pub(crate) fn client(&self, options: RpcOptions) -> IndexerResult<Option<ArchRpcClient>> {
        if self.rpc.is_empty() {
            Ok(None)
        } else {
            ArchRpcClient::with_nodes(self.urls(), self.with_headers(options)?).map(Some)
        }
    }

    pub(crate) fn urls(&self) -> Vec<&str> {
        self.rpc.iter().flat_map(|urls| split_urls(urls)).collect()
    }

    pub(crate) fn with_headers(&self, mut options: RpcOptions) -> IndexerResult<RpcOptions> {
        // A variable holds one header on each line.
        for line in
            self.rpc_header.iter().flat_map(|lines| lines.lines()).filter(|line| !line.trim().is_empty())
        {
            options.add_header(line).map_err(|error| Error::Config(format!("--rpc-header: {error}")))?;
        }
        Ok(options)
    }
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.required(true).help("The node's JSON-RPC. Several are examined side by side")))]
pub(crate) struct Doctor {
    #[command(flatten)]
    pub(crate) nodes: Nodes,
    /// The first node's WebSocket
    #[arg(long, env = "ARCHIVOLT_WS", hide_env_values = true, value_name = "URL")]
    pub(crate) ws: Option<String>,
    /// Also check this database's rights and settings: sqlite://PATH or postgres://…
    #[arg(long, env = "ARCHIVOLT_DB", hide_env_values = true, value_name = "URL")]
    pub(crate) db: Option<String>,
    /// Save the first node's replies in this new file, without its URL or any secret
    #[arg(long, value_name = "FILE")]
    pub(crate) record: Option<PathBuf>,
}

/// Splits at each comma or space that another URL follows. Any other comma belongs to its URL.
pub(super) fn split_urls(list: &str) -> Vec<&str> {
    let is_separator = |letter: char| letter == ',' || letter.is_whitespace();
    let (mut urls, mut start) = (Vec::new(), 0);
    for (index, _) in list.match_indices("http") {
        let starts_url = list[index..].starts_with("http://") || list[index..].starts_with("https://");
        if starts_url && list[..index].ends_with(is_separator) {
            urls.push(list[start..index].trim_matches(is_separator));
            start = index;
        }
    }
    urls.retain(|url| !url.is_empty());
    urls.push(list[start..].trim_matches(is_separator));
    urls
}

#[derive(Args)]
#[command(next_help_heading = "Arch node")]
pub(crate) struct Arch {
    #[command(flatten)]
    pub(crate) nodes: Nodes,
    /// The node's WebSocket, for new blocks at once, and for rollbacks
    #[arg(long, env = "ARCHIVOLT_WS", hide_env_values = true, value_name = "URL", requires = "rpc")]
    pub(crate) ws: Option<String>,
    /// How close to the tip to follow
    #[arg(long, env = "ARCHIVOLT_FOLLOW", default_value = "finalized")]
    pub(crate) follow: Finality,
    /// Say so, and fail /readyz, when no new block has come for this long
    #[arg(long, env = "ARCHIVOLT_STALL_AFTER", value_name = "SECONDS", default_value = "60")]
    stall_after: NonZeroU32,
    /// While no WebSocket announces rollbacks, look for them this often, if the node reports them
    #[arg(long, env = "ARCHIVOLT_RECHECK_EVERY", value_name = "SECONDS", default_value = "600")]
    recheck_every: NonZeroU32,
    /// The most calls a second to make to each node [default: no limit]
    #[arg(long, env = "ARCHIVOLT_MAX_CALLS_PER_SECOND", value_name = "N")]
    max_calls_per_second: Option<NonZeroU32>,
    /// Refuse a reply that is larger than this
    #[arg(long, env = "ARCHIVOLT_MAX_REPLY_BYTES", value_name = "N", default_value_t = RpcOptions::default().max_reply_bytes)]
    max_reply_bytes: usize,
}

impl Arch {
    pub(crate) fn client(&self) -> IndexerResult<Option<ArchRpcClient>> {
        let mut options = RpcOptions::default();
        (options.max_calls_per_second, options.max_reply_bytes) =
            (self.max_calls_per_second, self.max_reply_bytes);
        self.nodes.client(options)
    }

    pub(crate) fn stall_after(&self) -> Duration {
        Duration::from_secs(self.stall_after.get().into())
    }

    pub(crate) fn datasource(
        &self,
        client: &ArchRpcClient,
        heights: Heights,
    ) -> IndexerResult<ArchRpcDatasource> {
        let follow = if self.follow == Finality::Latest { Follow::Latest } else { Follow::Finalized };
        let blocks = ArchRpcDatasource::with_client(client.clone());
        let blocks = blocks
            .follow(follow)
            .from_height(heights.from)
            .to_height(heights.to)
            .recheck_every(Duration::from_secs(self.recheck_every.get().into()))
            .stall_after(self.stall_after());
        match &self.ws {
            Some(url) => blocks.websocket(url),
            None => Ok(blocks),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Bitcoin node")]
pub(crate) struct Bitcoin {
    /// Fill bitcoin_blocks from this node. Its URL may hold a user and a password
    #[arg(long, env = "ARCHIVOLT_BITCOIN_RPC", hide_env_values = true, value_name = "URL")]
    pub(super) bitcoin_rpc: Option<String>,
    /// Log in with the node's cookie file
    #[arg(long, env = "ARCHIVOLT_BITCOIN_COOKIE", value_name = "FILE", requires = "bitcoin_rpc")]
    bitcoin_cookie: Option<PathBuf>,
    /// The first block [default: the newest, or after the checkpoint]
    #[arg(long, env = "ARCHIVOLT_BITCOIN_FROM", value_name = "N", requires = "bitcoin_rpc")]
    bitcoin_from: Option<u64>,
    /// The last block [default: no end]
    #[arg(long, env = "ARCHIVOLT_BITCOIN_TO", value_name = "N", requires = "bitcoin_rpc")]
    pub(crate) bitcoin_to: Option<u64>,
    /// Keep the outputs that pay this address or script in hex, or those in @FILE, one to a line. May be repeated
    #[arg(
        long,
        env = "ARCHIVOLT_BITCOIN_WATCH",
        value_name = "ADDRESS",
        value_delimiter = ',',
        requires = "bitcoin_rpc"
    )]
    pub(crate) bitcoin_watch: Vec<String>,
}

impl Bitcoin {
    pub(crate) fn client(&self) -> IndexerResult<Option<BitcoindClient>> {
        let client = |url| match &self.bitcoin_cookie {
            Some(cookie) => BitcoindClient::with_cookie(url, cookie),
            None => BitcoindClient::new(url),
        };
        self.bitcoin_rpc.as_deref().map(client).transpose()
    }

    pub(crate) fn datasource(
        &self,
        client: &BitcoindClient,
        follow: Finality,
    ) -> IndexerResult<BitcoindDatasource> {
        let Heights { from, to } =
            Heights { from: self.bitcoin_from, to: self.bitcoin_to }.check("--bitcoin-")?;
        let confirmations = if follow == Finality::Latest { 1 } else { 6 };
        Ok(BitcoindDatasource::new(client.clone())
            .from_height(from)
            .to_height(to)
            .confirmations(confirmations))
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "NATS")]
pub(crate) struct Nats {
    /// The servers: nats://host:port or tls://host:port, with commas between
    #[arg(long, env = "ARCHIVOLT_NATS", hide_env_values = true, value_name = "URL")]
    pub(crate) nats: Option<String>,
    /// The stream's name
    #[arg(long, env = "ARCHIVOLT_NATS_STREAM", value_name = "NAME", default_value = "archivolt")]
    pub(crate) nats_stream: String,
    /// Log in with this .creds file
    #[arg(long, env = "ARCHIVOLT_NATS_CREDS", value_name = "FILE", requires = "nats")]
    pub(crate) nats_creds: Option<PathBuf>,
    /// Insist on TLS, and trust the certificates in this PEM file
    #[arg(long, env = "ARCHIVOLT_NATS_CA", value_name = "FILE", requires = "nats")]
    pub(crate) nats_ca: Option<PathBuf>,
    /// Show the server this PEM certificate
    #[arg(long, env = "ARCHIVOLT_NATS_CERT", value_name = "FILE", requires = "nats", requires = "nats_key")]
    pub(crate) nats_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, env = "ARCHIVOLT_NATS_KEY", value_name = "FILE", requires = "nats_cert")]
    pub(crate) nats_key: Option<PathBuf>,
}
