//! Examines a node in under a minute, and says whether it can be indexed.
//!
//! It only reads, with one request at a time, and with the parser and the checks that indexing has.

// Each module uses only those above it in this list.

mod report;

mod visit;

mod extent;

mod content;

mod sampling;

use std::time::Duration;

use archivolt_core::error::IndexerResult;
use tokio::time::timeout;

use self::report::Verdict::{Fault, Fine, Unknown, Warning};
pub use self::report::{Finding, Report, Verdict};
use self::visit::Visit;
use crate::RpcOptions;
use crate::node::{Node, Recording};
use crate::websocket::Probe;

const PATIENCE: Duration = Duration::from_secs(5);
const TIME: Duration = Duration::from_secs(45);

/// One examination of one node.
#[must_use]
pub struct Doctor {
    node: Node,
    socket: Option<Probe>,
}

impl Doctor {
    /// For the node at an `http://` or `https://` URL, with its WebSocket if there is one. It fails if a URL is malformed.
    pub fn new(url: &str, websocket: Option<&str>, mut options: RpcOptions) -> IndexerResult<Self> {
        options.timeout = options.timeout.min(PATIENCE);
        let socket = websocket.map(|url| Probe::new(url, &options)).transpose()?;
        let mut node = Node::new(url, &options)?;
        node.endpoint.hide_address();
        Ok(Self { node, socket })
    }

    /// Also keeps the node's replies.
    pub fn recording(mut self) -> Self {
        self.node.recording = Some(Recording::new());
        self
    }

    /// Whatever the node does is a finding, and no error.
    pub async fn run(mut self) -> Report {
        let mut visit = Visit::new(&self.node);
        if timeout(TIME, examine(&mut visit, self.socket.as_mut())).await.is_err() {
            let text = format!(
                "the examination ended after {} s, while {}. The node is too slow, or asked us to wait",
                TIME.as_secs(),
                visit.doing
            );
            visit.say(Fault, "node", text);
        }
        let (network, findings) = (visit.network, visit.finish());
        Report { findings, network, recording: self.node.recording.map(Recording::into_text) }
    }
}

async fn examine(visit: &mut Visit<'_>, mut socket: Option<&mut Probe>) {
    let blocks = async {
        let heights = visit.heights().await?;
        let batch_size = visit.batch_size(*heights.start()).await;
        let content = visit.sample(&heights, batch_size).await;
        visit.examine(content).await;
        Some(())
    };
    let listening = async {
        socket.as_mut()?.run(PATIENCE).await;
        Some(())
    };
    tokio::join!(blocks, listening);
    match socket {
        Some(probe) => judge_socket(visit, probe).await,
        None => {
            visit.say(Unknown, "rollbacks", "without a WebSocket, it isn't seen how the node announces one")
        }
    }
}

async fn judge_socket(visit: &mut Visit<'_>, probe: &Probe) {
    match (&probe.failure, probe.unconfirmed.join(", ")) {
        (Some(failure), _) => {
            let cost = "The indexer would poll, and miss a rollback that is only announced. Check the URL";
            return visit.say(Fault, "WebSocket", format!("{failure}. {cost}"));
        }
        (_, topics) if topics.is_empty() => visit.say(
            Fine,
            "WebSocket",
            format!("it took all three subscriptions, and announced {} blocks", probe.blocks),
        ),
        (_, topics) => visit.say(
            Warning,
            "WebSocket",
            format!("it took no subscription to {topics}. Nodes from 0.10 on announce no rollbacks"),
        ),
    }
    let Some(notice) = probe.notices.iter().find(|notice| !notice.txids.is_empty()) else {
        return visit.say(
            Unknown,
            "rollbacks",
            "none was announced just now, so it isn't seen which block one names",
        );
    };
    let Some(height) = notice.height else { return visit.say(Fine, "rollbacks", "one names no block") };
    let block = visit.ask("the block of a rollback", |_| false, |node| node.txids(height)).await;
    match block.map(|block| block.transactions.iter().any(|txid| notice.txids.contains(txid))) {
        Ok(true) => visit.say(Fine, "rollbacks", "one names the block of its transactions"),
        Ok(false) => visit.say(Fine, "rollbacks", "one names another block than that of its transactions"),
        Err(fault) => {
            visit.say(Unknown, "rollbacks", format!("one names block {height}, which can't be had: {fault}"))
        }
    }
}
