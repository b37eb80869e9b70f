//! Tells a node that lags from one that has forked, and from one on another network.

use std::time::Duration;

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{Chain, Updates};
use archivolt_core::error::Error;
use tokio::time::{Instant, timeout};

use super::links::names;
use super::{Failure, Follower};
use crate::node::{Head, Node};

const FEW_BLOCKS: u64 = 4;
/// We stay with a node that has our blocks until it has been down, or still and behind, for this long,
const LOYAL_FOR: Duration = Duration::from_secs(10);
/// or until the other fork is this many blocks ahead.
const LOYAL_WITHIN: u64 = 32;
/// How long such a node may take to answer.
const SECOND_OPINION: Duration = Duration::from_secs(3);

impl<'a> Follower<'a> {
    /// Makes sure that the cursor is on the chain of `head`, and rewinds if it is not.
    /// It is false if the node can't be followed now.
    pub(super) async fn reconcile(&mut self, head: Head) -> Result<bool, Failure> {
        let Some(cursor) = &self.cursor else { return Ok(true) };
        // A new block's link says as much, and costs no call. But a fork would waste all that was
        // read ahead, so before many blocks it is cheaper to ask.
        if self.verified && (1..=FEW_BLOCKS).contains(&head.height.saturating_sub(cursor.height())) {
            return Ok(true);
        }
        let height = head.height.min(cursor.height());
        let Some(ours) = cursor.block_at(height) else { return self.wait_for_node_far_behind(head).await };
        let agrees =
            if height == head.height { names(ours, head.hash) } else { self.is_on_chain(ours).await? };
        if agrees {
            self.has_warned_of_fork = false;
            if !self.verified {
                self.record_genesis().await?;
                self.verified = true;
                self.checkpoint(Updates::Checkpoint).await?;
            }
            return Ok(true);
        }
        if let Some(supporter) = self.find_supporter(cursor.last(), head).await {
            self.stay_with(supporter);
            return Ok(false);
        }
        self.check_not_moved(height).await?;
        let rewound = self.rewound(cursor, height, head).await?;
        self.recheck.note_rewind(rewound.height());
        self.cursor = Some(rewound);
        self.verified = true;
        self.checkpoint(|cursor| Updates::Rewind(Chain::Arch, cursor)).await?;
        Ok(true)
    }

    /// A supporter that is down can't lead, so it is waited for.
    fn stay_with(&mut self, supporter: &Node) {
        let reason = "it is on another fork";
        if supporter.health().is_up {
            self.client.hand_lead_to(supporter, reason);
            self.client.pass_over(self.node, reason);
        } else if !std::mem::replace(&mut self.has_warned_of_fork, true) {
            tracing::warn!(
                "not following {}: {reason}. Waiting a moment for {}",
                self.node.name,
                supporter.name
            );
        }
    }

    /// With other nodes at hand, one that has changed its network is passed over, and ends no run.
    async fn check_not_moved(&self, height: u64) -> Result<(), Failure> {
        match self.client.has_moved_away(self.node).await.map_err(Failure::at(height))? {
            true => Err(Failure::mismatch(height, "it has moved to another network")),
            false => Ok(()),
        }
    }

    /// Another node that has our last block, and is worth staying with. It keeps two nodes that
    /// disagree from taking turns to rewind us.
    async fn find_supporter(&self, last: BlockId, rival: Head) -> Option<&'a Node> {
        let is_recent = |moment: Option<Instant>| moment.is_some_and(|moment| moment.elapsed() < LOYAL_FOR);
        for node in self.client.candidates().into_iter().filter(|node| !std::ptr::eq(*node, self.node)) {
            let asking =
                async { tokio::try_join!(node.poll(self.settings.follow), node.find_hash(last.height)) };
            let answer = timeout(SECOND_OPINION, asking).await;
            let health = node.health();
            let has_our_block = match answer {
                Ok(Ok((_, hash))) => hash.is_some_and(|hash| names(last, hash)),
                _ => is_recent(health.answered_at) && health.head.is_some_and(|head| names(last, head.hash)),
            };
            let behind = rival.height.saturating_sub(health.tip().unwrap_or(0));
            if has_our_block && (behind == 0 || (behind <= LOYAL_WITHIN && is_recent(health.moved_at))) {
                return Some(node);
            }
        }
        None
    }

    /// The cursor moved back to the node's chain, which differs from ours at `height`.
    async fn rewound(&self, cursor: &Cursor, height: u64, head: Head) -> Result<Cursor, Failure> {
        match cursor.fork_point(height, |block| self.is_on_chain(block)).await? {
            Some(rewound) if rewound.height() == height => {
                return Err(Failure::mismatch(height, "the node gave two hashes for it"));
            }
            Some(rewound) => return Ok(rewound),
            None => {}
        }
        let is_our_network = self.shares_oldest_block(cursor, head).await? == Some(true);
        match cursor.undoable_base().filter(|_| is_our_network) {
            // The fork began below our first block, and all that we hold can be undone.
            Some(base) => Ok(cursor.rewound_onto(BlockId::new(base, self.block_hash(base).await?))),
            None => Err(self.refusal(height, is_our_network).into()),
        }
    }

    async fn wait_for_node_far_behind(&mut self, head: Head) -> Result<bool, Failure> {
        let Some(cursor) = &self.cursor else { return Ok(true) };
        if self.shares_oldest_block(cursor, head).await? == Some(false) {
            self.check_not_moved(head.height).await?;
            return Err(self.refusal(head.height, false).into());
        }
        if !std::mem::replace(&mut self.has_warned_of_lag, true) {
            let (node, ours) = (&self.node.name, cursor.height());
            tracing::warn!("{node} is at block {}, far behind our block {ours}. Waiting for it", head.height);
        }
        self.verified = false;
        Ok(false)
    }

    /// Compares the oldest block that we know, or is `None` if the node doesn't reach it.
    async fn shares_oldest_block(&self, cursor: &Cursor, head: Head) -> Result<Option<bool>, Failure> {
        if let Some(ours) = cursor.genesis(Chain::Arch).or(self.feed.stored_chain(Chain::Arch).genesis)
            && let Some(theirs) = self.find_hash(0).await?
        {
            return Ok(Some(theirs == ours));
        }
        if cursor.first().height > head.height {
            return Ok(None);
        }
        self.is_on_chain(cursor.first()).await.map(Some)
    }

    /// Before a new pipeline's first block: its node must be on the network of the store's other blocks.
    pub(super) async fn check_network(&mut self) -> Result<(), Failure> {
        if self.next_height() > 0 {
            self.genesis = self.find_hash(0).await?;
        }
        let (stored, node) = (self.feed.stored_chain(Chain::Arch), &self.node.name);
        match stored.is_on_network(|height| self.find_hash(height)).await? {
            Some(false) => Err(Failure::Fatal(Error::Custom(format!(
                "{node} is on another network than the blocks that this database holds. Nothing was written. Check \
                 the URL, or index into a new database"
            )))),
            None if !stored.is_empty() => {
                tracing::warn!(
                    "{node} has none of the stored blocks, so its network can't be checked against them"
                );
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A cursor from a stream, or from a node without block 0, may not know its network yet.
    async fn record_genesis(&mut self) -> Result<(), Failure> {
        if !self.has_checkpointed
            && self.cursor.as_ref().is_some_and(|cursor| cursor.genesis(Chain::Arch).is_none())
            && let Some(genesis) = self.find_hash(0).await?
            && let Some(cursor) = &mut self.cursor
        {
            cursor.set_genesis(Chain::Arch, genesis);
        }
        Ok(())
    }

    /// The hash on this round's chain. Another node answers only for a block that this one lacks.
    pub(super) async fn block_hash(&self, height: u64) -> Result<Hash, Failure> {
        match self.node.block_hash(height).await {
            Err(fault) if fault.is_missing() && self.client.candidates().len() > 1 => {
                self.client.ask(|node| node.block_hash(height)).await
            }
            outcome => outcome,
        }
        .map_err(Failure::at(height))
    }

    async fn find_hash(&self, height: u64) -> Result<Option<Hash>, Failure> {
        let found = self.node.find_hash(height).await.map_err(Failure::at(height))?;
        let of_others = || self.client.candidates().iter().find_map(|node| node.health().genesis);
        Ok(found.or_else(|| of_others().filter(|_| height == 0)))
    }

    async fn is_on_chain(&self, block: BlockId) -> Result<bool, Failure> {
        Ok(names(block, self.block_hash(block.height).await?))
    }

    pub(super) fn refusal(&self, height: u64, is_our_network: bool) -> Error {
        let reason = match is_our_network {
            true => format!(
                "the node's chain forks from ours deeper than the {} blocks that can be undone",
                Cursor::TAIL
            ),
            false => {
                "the node's chain shares no block with ours, so it is on another network (was the network \
                      reset, or is the URL wrong?)"
                    .to_owned()
            }
        };
        Error::Custom(format!(
            "block {height} from {}: {reason}. Nothing was deleted. Index into a new database, or start over \
             with `archivolt reset`",
            self.node.name
        ))
    }
}
