//! Decides which of several nodes are on our network.
//!
//! 1. If blocks are stored, the nodes that have them are ours.
//! 2. Otherwise the nodes are grouped by the blocks that they share, and the largest group wins. The
//!    vote stays open for a while if the nodes that have not answered could change its result.
//! 3. A node that answers later, or comes back, is compared with the network that was chosen.

use std::time::Duration;

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};

use super::ArchRpcClient;
use crate::Follow;
use crate::node::{Fault, Node, Standing};

/// How long one round of the vote waits for a slow node.
const CHECK_LIMIT: Duration = Duration::from_secs(3);
/// How long the vote stays open: for a node that is down, and for one that has asked us to wait.
const WAIT_FOR_VOTES: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(120));
const BETWEEN_ROUNDS: Duration = Duration::from_millis(250);
/// Nodes without block 0 are compared this far below their tips, to get past any fork.
const COMPARE_DEPTHS: [u64; 5] = [0, 1, 8, 64, 1_024];

impl ArchRpcClient {
    pub(super) async fn elect_network(&self) {
        let started = Instant::now();
        let mut closes = started + WAIT_FOR_VOTES.0;
        loop {
            let (voters, silent) = self.call_the_roll().await;
            if self.trust_by_stored_blocks(&voters).await {
                break;
            }
            if silent.iter().any(|&index| self.0.nodes[index].is_paused()) {
                closes = (Instant::now() + WAIT_FOR_VOTES.0).min(started + WAIT_FOR_VOTES.1);
            }
            let groups = self.group_by_network(&voters).await;
            let is_final = is_decided(&groups, &silent);
            if is_final || Instant::now() >= closes {
                self.trust_group(groups.first().map_or(&[], Vec::as_slice));
                if !is_final {
                    let (voters, all) = (voters.len(), self.0.nodes.len());
                    tracing::warn!(
                        "the network was chosen by {voters} of the {all} nodes. The others don't answer"
                    );
                }
                break;
            }
            sleep(BETWEEN_ROUNDS).await;
        }
        self.check_unchecked().await;
        self.choose_leader();
    }

    /// Asks each node for block 0. Returns the indexes of those that answer, and of those that don't.
    async fn call_the_roll(&self) -> (Vec<usize>, Vec<usize>) {
        let ask = async |node: &Node| match timeout(CHECK_LIMIT, node.find_hash(0)).await {
            Ok(Ok(genesis)) => {
                node.health_mut().genesis = genesis;
                true
            }
            _ => false,
        };
        let has_answered = join_all(self.0.nodes.iter().map(ask)).await;
        (0..has_answered.len()).partition(|&index| has_answered[index])
    }

    /// Says whether the stored blocks have settled the matter.
    async fn trust_by_stored_blocks(&self, voters: &[usize]) -> bool {
        let genesis = self.state().genesis;
        let stored = self.state().stored_blocks.clone();
        if let Some(genesis) = genesis {
            self.expect_network(genesis);
        }
        let mut holders = Vec::new();
        for &index in voters {
            let node = &self.0.nodes[index];
            let is_judged = genesis.is_some() && node.health().genesis.is_some();
            if !is_judged && timeout(CHECK_LIMIT, has_any(node, &stored)).await == Ok(true) {
                holders.push(index);
            }
        }
        self.trust_group(&holders);
        genesis.is_some() || !holders.is_empty()
    }

    /// The largest group comes first, and of equals the one with the earliest node.
    async fn group_by_network(&self, voters: &[usize]) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        'voters: for &index in voters {
            for group in &mut groups {
                let comparing = share_a_network(&self.0.nodes[index], &self.0.nodes[group[0]]);
                if matches!(timeout(CHECK_LIMIT, comparing).await, Ok(Ok(Some(true)))) {
                    group.push(index);
                    continue 'voters;
                }
            }
            groups.push(vec![index]);
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        groups
    }

    fn trust_group(&self, group: &[usize]) {
        let nodes = || group.iter().map(|&index| &self.0.nodes[index]);
        nodes().for_each(|node| judge(node, true));
        if let Some(genesis) = nodes().find_map(|node| node.health().genesis) {
            self.expect_network(genesis);
        }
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

    /// Names blocks that a node of our network has, for when block 0 can't tell.
    pub(crate) fn expect_blocks(&self, blocks: Vec<BlockId>) {
        self.state().stored_blocks = blocks;
    }

    /// Whether every node is known to be of another network.
    pub(crate) fn are_all_foreign(&self) -> bool {
        self.0.nodes.iter().all(|node| node.health().standing == Standing::Foreign)
    }

    /// Whether one of several nodes, which was ours, now serves another network.
    pub(crate) async fn has_moved_away(&self, node: &Node) -> Result<bool, Fault> {
        if !self.is_alone() {
            self.check(node).await?;
        }
        Ok(node.health().standing == Standing::Foreign)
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
        if let Some(is_ours) = share_a_network(node, trusted).await? {
            judge(node, is_ours);
        }
        Ok(())
    }
}

/// Whether the first group wins even if all the silent nodes join another, or form their own.
fn is_decided(groups: &[Vec<usize>], silent: &[usize]) -> bool {
    let Some((winner, others)) = groups.split_first() else { return false };
    let beats = |rival: &[usize]| {
        let votes = rival.len() + silent.len();
        let is_earlier = rival.iter().chain(silent).all(|index| winner[0] < *index);
        winner.len() > votes || (winner.len() == votes && is_earlier)
    };
    beats(&[]) && others.iter().all(|rival| beats(rival))
}

async fn has_any(node: &Node, blocks: &[BlockId]) -> bool {
    for block in blocks {
        if node.find_hash(block.height).await.is_ok_and(|hash| hash == Some(block.hash)) {
            return true;
        }
    }
    false
}

/// It is `None` if they have no height in common.
async fn share_a_network(one: &Node, other: &Node) -> Result<Option<bool>, Fault> {
    if let Some((ones, others)) = one.health().genesis.zip(other.health().genesis) {
        return Ok(Some(ones == others));
    }
    let heads = tokio::try_join!(one.head(Follow::Latest), other.head(Follow::Latest))?;
    let mut verdict = None;
    for depth in COMPARE_DEPTHS {
        let height = heads.0.height.min(heads.1.height).saturating_sub(depth);
        match tokio::try_join!(one.find_hash(height), other.find_hash(height))? {
            (Some(ones), Some(others)) if ones == others => return Ok(Some(true)),
            (Some(_), Some(_)) => verdict = Some(false),
            _ => {}
        }
    }
    Ok(verdict)
}

fn judge(node: &Node, is_ours: bool) {
    let standing = if is_ours { Standing::Trusted } else { Standing::Foreign };
    if std::mem::replace(&mut node.health_mut().standing, standing) != standing && !is_ours {
        tracing::warn!("{} is on another network, and is not used. Check its URL", node.name);
    }
}
