//! Which node leads, and which is asked next.

use std::time::Duration;

use archivolt_wire::{FullBlock, full_block};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::time::{Instant, sleep};

use super::ArchRpcClient;
use crate::Follow;
use crate::node::{Blocks, Fault, Head, Node, ReadBlock, Standing};

/// A request that has had no answer for this long is also made to the next node.
const HEDGE_AFTER: Duration = Duration::from_secs(2);
/// A leader is behind if it lacks, for this long, a block that another node has.
const MAY_TRAIL_FOR: Duration = Duration::from_secs(2);
/// A node that is passed over is not made leader for this long, unless no other is fit.
const REST: Duration = Duration::from_secs(10);
/// A leader is slow if small replies take it this many times as long as another node, and this much more.
const SLOWER_BY: (u32, Duration) = (4, Duration::from_millis(200));

impl ArchRpcClient {
    pub(crate) fn leader(&self) -> &Node {
        &self.0.nodes[self.state().leader]
    }

    /// The nodes of our network, in the order in which to ask them: those that are ready, from the leader on.
    pub(crate) fn candidates(&self) -> Vec<&Node> {
        let (before, from_leader) = self.0.nodes.split_at(self.state().leader);
        let mut nodes: Vec<&Node> = from_leader.iter().chain(before).collect();
        nodes.retain(|node| node.health().standing == Standing::Trusted);
        nodes.sort_by_cached_key(|node| (!node.health().is_ready(), !node.health().is_up));
        nodes
    }

    /// Asks the nodes in turn until one gives an answer. If none does, this is the fault of the first.
    pub(crate) async fn ask<'a, T, F>(&'a self, attempt: impl Fn(&'a Node) -> F) -> Result<T, Fault>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        if self.is_alone() {
            return attempt(self.leader()).await;
        }
        let mut untried = self.candidates().into_iter();
        let (mut running, mut first_fault) = (FuturesUnordered::new(), None);
        let mut slow: Option<&Node> = None;
        loop {
            let latest = untried.next();
            if let Some(node) = latest {
                let (answer, started) = (attempt(node), Instant::now());
                running.push(async move { (answer.await, node, started.elapsed()) });
            }
            let finished = tokio::select! {
                finished = running.next() => finished,
                () = sleep(HEDGE_AFTER), if untried.len() > 0 => {
                    slow = slow.or(latest);
                    continue;
                }
            };
            match finished {
                Some((Ok(value), node, took)) => {
                    let is_stray = !std::ptr::eq(node, self.leader());
                    self.state().strays += u64::from(is_stray);
                    if let Some(slow) = slow.filter(|_| took < HEDGE_AFTER / 2) {
                        self.pass_over(slow, "it is slow");
                    }
                    return Ok(value);
                }
                // The limit is our own, so it holds for every node.
                Some((Err(fault @ Fault::TooHeavy { .. }), ..)) => return Err(fault),
                Some((Err(fault), node, _)) => {
                    if fault.is_outage() {
                        self.pass_over(node, &fault.to_string());
                    }
                    first_fault.get_or_insert(fault);
                }
                None => return Err(first_fault.unwrap_or_else(no_node)),
            }
        }
    }

    pub(crate) async fn blocks(
        &self,
        heights: &[u64],
        limit: usize,
        read: ReadBlock,
    ) -> Result<Blocks, Fault> {
        self.ask(|node| node.blocks(heights, limit, read)).await
    }

    pub(crate) async fn block(&self, height: u64) -> Result<FullBlock, Fault> {
        let (mut outcomes, _) = self.blocks(&[height], usize::MAX, full_block).await?;
        outcomes.pop().unwrap_or(Err(Fault::Unanswered))
    }

    /// Lets a node rest. If it leads, another takes over.
    pub(crate) fn pass_over(&self, node: &Node, reason: &str) {
        if self.is_alone() {
            return;
        }
        node.health_mut().rests_until = Some(Instant::now() + REST);
        let next = self.candidates().into_iter().find(|other| !std::ptr::eq(*other, node));
        if let Some(next) = next.filter(|_| std::ptr::eq(self.leader(), node)) {
            self.hand_lead_to(next, reason);
        }
    }

    pub(crate) fn hand_lead_to(&self, next: &Node, reason: &str) {
        let mut state = self.state();
        let index = self.0.nodes.iter().position(|node| std::ptr::eq(node, next)).unwrap_or(state.leader);
        if index != state.leader {
            tracing::warn!(
                "passing over {}: {reason}. Following {}",
                self.0.nodes[state.leader].name,
                next.name
            );
            (state.leader, state.leads_since, state.overtaken) = (index, Some(Instant::now()), None);
            state.strays += 1;
        }
    }

    /// Replaces the leader if another node is clearly better, and returns it if it is on our network.
    pub(crate) fn choose_leader(&self) -> Option<&Node> {
        let leader = self.leader();
        if self.is_alone() {
            return Some(leader);
        }
        let (ours, candidates) = (leader.health(), self.candidates());
        if ours.standing != Standing::Trusted {
            self.hand_lead_to(candidates.first()?, "it is not known to be on our network");
            return Some(self.leader());
        }
        // In reverse, since the last of equals wins.
        let may_lead = |node: &&Node| node.health().is_ready() && !self.would_lose_finality(node);
        let ready = candidates.into_iter().rev().filter(may_lead);
        let Some(best) =
            ready.filter(|node| !std::ptr::eq(*node, leader)).max_by_key(|node| node.health().tip())
        else {
            return Some(leader);
        };
        let theirs = best.health();
        let is_settled = self.state().leads_since.is_none_or(|since| since.elapsed() > REST);
        if !ours.is_up {
            self.hand_lead_to(best, "it doesn't answer");
        } else if self.has_trailed(ours.tip(), theirs.tip()) {
            self.hand_lead_to(best, "it is behind");
        } else if is_settled
            && theirs.tip() >= ours.tip()
            && ours.latency > theirs.latency * SLOWER_BY.0 + SLOWER_BY.1
        {
            self.hand_lead_to(best, "it is slow");
        }
        Some(self.leader())
    }

    /// A node's head, unless following it would mean giving up finality.
    pub(crate) async fn head_to_follow(&self, node: &Node, follow: Follow) -> Result<Head, Fault> {
        let head = node.poll(follow).await?;
        match self.would_lose_finality(node) {
            true => {
                Err(Fault::Inconsistent("it can't name its finalized block, and another node can".to_owned()))
            }
            false => Ok(head),
        }
    }

    /// Whether `node` can't name a finalized block, while one that can has answered lately.
    fn would_lose_finality(&self, node: &Node) -> bool {
        let is_alive = |other: &Node| other.health().answered_at.is_some_and(|at| at.elapsed() < REST);
        node.lacks_finality()
            && self.candidates().iter().any(|other| !other.lacks_finality() && is_alive(other))
    }

    /// Whether the leader has been below a height of another node's for too long.
    fn has_trailed(&self, leader: Option<u64>, other: Option<u64>) -> bool {
        let mut state = self.state();
        state.overtaken.take_if(|(height, _)| leader >= Some(*height));
        let Some(other) = other.filter(|_| other > leader) else { return false };
        state.overtaken.get_or_insert((other, Instant::now())).1.elapsed() >= MAY_TRAIL_FOR
    }
}

pub(crate) fn no_node() -> Fault {
    Fault::Connection("no node that answers is on our network".to_owned())
}
