//! Decides which of several nodes are on our network.

use std::time::Duration;

use archivolt_core::Hash;
use futures_util::future::join_all;
use tokio::time::timeout;

use super::ArchRpcClient;
use crate::Follow;
use crate::node::{Fault, Node, Standing};

/// How long the start waits for a slow node. It is checked later if it misses that.
const CHECK_LIMIT: Duration = Duration::from_secs(3);
/// A node without block 0 is compared with a trusted one this far below their tips, to get past any fork.
const COMPARE_DEPTHS: [u64; 5] = [0, 1, 8, 64, 1_024];

impl ArchRpcClient {
    /// Takes the network of most nodes, unless one is known already.
    pub(super) async fn elect_network(&self) {
        let ask = async |node: &Node| {
            let answer =
                timeout(CHECK_LIMIT, node.find_hash(0)).await.unwrap_or(Err(Fault::Timeout(CHECK_LIMIT)));
            match answer {
                Ok(genesis) => node.health_mut().genesis = genesis,
                Err(fault) => tracing::warn!("{}: {fault}. Passing it over for now", node.name),
            }
        };
        join_all(self.0.nodes.iter().map(ask)).await;
        let votes: Vec<Hash> = self.0.nodes.iter().filter_map(|node| node.health().genesis).collect();
        // The last of equals wins, so the first node's vote comes last.
        let winner = votes.iter().rev().max_by_key(|vote| votes.iter().filter(|other| other == vote).count());
        let known = self.state().genesis;
        match known.or(winner.copied()) {
            Some(genesis) => self.expect_network(genesis),
            None => {
                let first = self.0.nodes.iter().find(|node| node.health().is_up).unwrap_or(self.leader());
                first.health_mut().standing = Standing::Trusted;
            }
        }
        self.check_unchecked().await;
        self.choose_leader();
    }

    /// Says which network is ours. A node that is alone is judged by whoever uses it.
    pub(crate) fn expect_network(&self, genesis: Hash) {
        if self.is_alone() {
            return;
        }
        let is_changed = self.state().genesis.replace(genesis).is_some_and(|old| old != genesis);
        for node in &self.0.nodes {
            match node.health().genesis {
                Some(theirs) => judge(node, theirs == genesis),
                None if is_changed => node.health_mut().standing = Standing::Unchecked,
                None => {}
            }
        }
    }

    /// Whether every node is known to be of another network.
    pub(crate) fn are_all_foreign(&self) -> bool {
        self.0.nodes.iter().all(|node| node.health().standing == Standing::Foreign)
    }

    pub(super) async fn check_unchecked(&self) {
        let unchecked = self.0.nodes.iter().filter(|node| node.health().standing == Standing::Unchecked);
        join_all(unchecked.map(|node| timeout(CHECK_LIMIT, self.check(node)))).await;
    }

    /// Finds out whether a node is on our network now.
    pub(super) async fn check(&self, node: &Node) -> Result<(), Fault> {
        let theirs = node.find_hash(0).await?;
        node.health_mut().genesis = theirs;
        let ours = self.state().genesis;
        if let Some((ours, theirs)) = ours.zip(theirs) {
            judge(node, ours == theirs);
            return Ok(());
        }
        let is_other = |other: &&Node| !std::ptr::eq(*other, node);
        let Some(trusted) = self.0.nodes.iter().filter(is_other).find(|other| other.health().is_ready())
        else {
            // With nothing to compare it to, the links of its blocks have to decide.
            if self.0.nodes.iter().all(|other| other.health().standing != Standing::Trusted) {
                judge(node, true);
            }
            return Ok(());
        };
        let (their_head, our_head) =
            tokio::try_join!(node.head(Follow::Latest), trusted.head(Follow::Latest))?;
        let mut verdict = None;
        for depth in COMPARE_DEPTHS {
            let height = their_head.height.min(our_head.height).saturating_sub(depth);
            if let (Some(theirs), Some(ours)) =
                tokio::try_join!(node.find_hash(height), trusted.find_hash(height))?
            {
                verdict = Some(theirs == ours);
                if theirs == ours {
                    break;
                }
            }
        }
        verdict.into_iter().for_each(|is_ours| judge(node, is_ours));
        Ok(())
    }
}

fn judge(node: &Node, is_ours: bool) {
    let standing = if is_ours { Standing::Trusted } else { Standing::Foreign };
    if std::mem::replace(&mut node.health_mut().standing, standing) != standing && !is_ours {
        tracing::warn!("{} is on another network, and is not used. Check its URL", node.name);
    }
}
