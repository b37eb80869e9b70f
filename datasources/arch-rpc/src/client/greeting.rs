//! Makes sure, once, that an Arch node is there. A wrong URL must fail, not wait for ever.

use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_wire::WireError;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::time::{Instant, sleep, timeout_at};

use super::ArchRpcClient;
use crate::node::{Fault, Node, Standing};

/// How long to keep trying a node that has never answered, while it seems to be down.
const WAIT_FOR_START: Duration = Duration::from_secs(10);
/// The same, from the first of its answers that are not those of an Arch node.
const WAIT_FOR_SENSE: Duration = Duration::from_secs(2);
/// The limit on all of that, a last request that hangs included.
const GREETING_LIMIT: Duration = Duration::from_secs(20);

impl ArchRpcClient {
    pub(crate) async fn greet(&self) -> IndexerResult<()> {
        self.0.greeted.get_or_try_init(|| self.greet_any()).await.map(drop)
    }

    async fn greet_any(&self) -> IndexerResult<()> {
        let mut greetings: FuturesUnordered<_> =
            self.0.nodes.iter().map(|node| self.greet_one(node)).collect();
        let mut complaints = Vec::new();
        loop {
            match greetings.next().await {
                Some(Ok(())) => break,
                Some(Err(complaint)) => complaints.push(complaint),
                None => return Err(Error::Custom(complaints.join(". "))),
            }
        }
        drop(greetings);
        match self.is_alone() {
            true => self.leader().health_mut().standing = Standing::Trusted,
            false => self.elect_network().await,
        }
        Ok(())
    }

    async fn greet_one(&self, node: &Node) -> Result<(), String> {
        let (mut started, mut first_nonsense) = (Instant::now(), None);
        let mut failures = 0u32;
        loop {
            let answer = timeout_at(started + GREETING_LIMIT, node.block_count()).await;
            let Err(fault) = answer.unwrap_or(Err(Fault::Timeout(GREETING_LIMIT))) else { return Ok(()) };
            failures = failures.saturating_add(1);
            // A server that asks us to come back later says nothing against the URL.
            if matches!(fault, Fault::Http { status: 429, .. }) || node.is_paused() {
                tracing::warn!("{} asks us to wait: {fault}. Trying again when it allows", node.name);
                tokio::join!(node.wait_out_pause(), sleep(self.options().delay(failures)));
                (started, first_nonsense) = (Instant::now(), None);
                continue;
            }
            let is_hopeless = match fault.is_outage() {
                true => started.elapsed() > WAIT_FOR_START,
                false => first_nonsense.get_or_insert_with(Instant::now).elapsed() > WAIT_FOR_SENSE,
            };
            if is_hopeless {
                return Err(complaint(&node.name, &fault));
            }
            sleep(self.options().delay(failures).min(WAIT_FOR_SENSE / 2)).await;
        }
    }
}

fn complaint(node: &str, fault: &Fault) -> String {
    match fault {
        Fault::Http { status: 401 | 403, .. } => {
            format!("{node} refused the login: {fault}. Check the key in the URL or in the headers")
        }
        Fault::Wire(WireError::Syntax(_)) => format!("{node} is not an Arch node: its reply is not JSON"),
        _ if fault.is_outage() => format!("the node at {node} never answered: {fault}. Is it running?"),
        _ => format!("{node} is not an Arch node: asked for `get_block_count`, {fault}"),
    }
}
