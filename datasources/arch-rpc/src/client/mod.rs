//! A client for one or more nodes of one network.
//!
//! 1. The greeting finds the nodes that answer, and which network is meant (`greeting`, `network`).
//! 2. One node leads: its chain is followed, and it is asked first for everything (`routing`).
//! 3. What it lacks, fails or is slow to give is asked of the others (`routing`).
//! 4. A survey polls all nodes, so that a leader that falls behind can be replaced (`survey`).

mod accounts;
mod greeting;
mod network;
mod retry;
mod routing;
mod survey;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::checkpoint::BlockId;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::{Hash, Pubkey};
use tokio::sync::{OnceCell, watch};
use tokio::time::Instant;

pub(crate) use self::routing::no_node;
use crate::node::Node;
use crate::{Follow, RpcOptions};

const MAX_NODES: usize = 32;

/// A client for the nodes of one network, and a pipeline's account provider. Clones share
/// connections and limits.
///
/// If no node has ever answered, that is an error within 20 s. After the first answer, faults are
/// retried for as long as they last, and logged. Only a URL's host appears in errors and logs.
#[derive(Clone)]
pub struct ArchRpcClient(Arc<Inner>);

struct Inner {
    nodes: Vec<Node>,
    options: RpcOptions,
    greeted: OnceCell<()>,
    state: Mutex<State>,
    retries: watch::Sender<u64>,
}

#[derive(Default)]
struct State {
    /// An index into `nodes`.
    leader: usize,
    leads_since: Option<Instant>,
    /// How often the lead has changed, or another node has answered in the leader's place.
    strays: u64,
    /// A height that another node had before the leader, and when we saw that.
    overtaken: Option<(u64, Instant)>,
    /// The hash of our network's block 0.
    genesis: Option<Hash>,
    /// Blocks that the pipeline's store holds.
    stored_blocks: Vec<BlockId>,
    /// Accounts that are too large for a reply, and when each was last tried.
    oversized: HashMap<Pubkey, Instant>,
}

impl ArchRpcClient {
    /// A client for an `http://` or `https://` URL. It connects when it is first used.
    pub fn new(url: &str) -> IndexerResult<Self> {
        Self::with_options(url, RpcOptions::default())
    }

    /// Like `new`, with other options.
    pub fn with_options(url: &str, options: RpcOptions) -> IndexerResult<Self> {
        Self::with_nodes([url], options)
    }

    /// A client for up to 32 nodes. One that is down, slow, behind or lacking a block is passed over,
    /// and tried again later. One of another network is never used.
    ///
    /// The network is that of the pipeline's stored blocks. If it has none, it is that of most
    /// nodes, and in a tie that of the first.
    pub fn with_nodes(
        urls: impl IntoIterator<Item = impl AsRef<str>>,
        options: RpcOptions,
    ) -> IndexerResult<Self> {
        if !(1..=32).contains(&options.max_in_flight) {
            return Err(Error::Config("`max_in_flight` must be from 1 to 32".to_owned()));
        }
        let mut nodes: Vec<Node> = Vec::new();
        for (url, number) in urls.into_iter().zip(1..=MAX_NODES + 1) {
            let mut node = Node::new(url.as_ref(), &options)?;
            if nodes.iter().any(|earlier| earlier.name == node.name) {
                node.name = format!("{} (node {number})", node.name);
            }
            nodes.push(node);
        }
        if !(1..=MAX_NODES).contains(&nodes.len()) {
            return Err(Error::Config(format!("give from 1 to {MAX_NODES} node URLs")));
        }
        let (greeted, state, retries) = Default::default();
        Ok(Self(Arc::new(Inner { nodes, options, greeted, state, retries })))
    }

    /// The height of the finalized or best block. A node that can't name a finalized block gives its best.
    pub async fn tip(&self, follow: Follow) -> IndexerResult<u64> {
        Ok(self.persist("the tip", |node| node.head(follow)).await?.height)
    }

    pub(crate) fn options(&self) -> &RpcOptions {
        &self.0.options
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_alone(&self) -> bool {
        self.0.nodes.len() == 1
    }
}
