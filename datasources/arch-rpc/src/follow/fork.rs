//! Tells a node that lags from one that has forked, and from one on another network.

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{Chain, Updates};
use archivolt_core::error::Error;

use super::links::names;
use super::{Follower, Setback};
use crate::client::{Fault, Head};

const FEW_BLOCKS: u64 = 4;

impl Follower<'_> {
    /// Makes sure that the cursor is on the chain of `head`, and rewinds if it is not.
    pub(super) async fn reconcile(&mut self, head: Head) -> Result<(), Setback> {
        let Some(cursor) = &self.cursor else { return Ok(()) };
        // A new block's link says as much, and costs no call. But a fork would waste all that was
        // read ahead, so before many blocks it is cheaper to ask.
        if self.verified && (1..=FEW_BLOCKS).contains(&head.height.saturating_sub(cursor.height())) {
            return Ok(());
        }
        let height = head.height.min(cursor.height());
        let Some(ours) = cursor.block_at(height) else { return self.wait_for_node_far_behind(head).await };
        let agrees =
            if height == head.height { names(ours, head.hash) } else { self.is_on_chain(ours).await? };
        if agrees {
            // The checkpoint tells a wrapping datasource that it may trust this node.
            if !std::mem::replace(&mut self.verified, true) {
                self.send_checkpoint().await?;
            }
            return Ok(());
        }
        let Some(rewound) = cursor.fork_point(height, |block| self.is_on_chain(block)).await? else {
            let shares_a_block = self.shares_oldest_block(cursor, head).await? == Some(true);
            return Err(self.refusal(height, shares_a_block).into());
        };
        if rewound.height() == height {
            return Err(Setback::doubt(height, "the node gave two hashes for it"));
        }
        self.feed.send(Updates::Rewind(Chain::Arch, rewound.clone())).await?;
        (self.cursor, self.verified) = (Some(rewound), true);
        Ok(())
    }

    async fn wait_for_node_far_behind(&mut self, head: Head) -> Result<(), Setback> {
        let Some(cursor) = &self.cursor else { return Ok(()) };
        if self.shares_oldest_block(cursor, head).await? == Some(false) {
            return Err(self.refusal(head.height, false).into());
        }
        if !std::mem::replace(&mut self.has_warned_of_lag, true) {
            let (host, ours) = (self.client.host(), cursor.height());
            tracing::warn!("{host} is at block {}, far behind our block {ours}. Waiting for it", head.height);
        }
        self.verified = false;
        Ok(())
    }

    /// Compares the oldest block that we know, or is `None` if the node doesn't reach it.
    async fn shares_oldest_block(&self, cursor: &Cursor, head: Head) -> Result<Option<bool>, Setback> {
        if let Ok(ours) = <[u8; 32]>::try_from(cursor.data())
            && let Some(theirs) = self.fetch_genesis().await?
        {
            return Ok(Some(theirs == Hash::from(ours)));
        }
        if cursor.first().height > head.height {
            return Ok(None);
        }
        self.is_on_chain(cursor.first()).await.map(Some)
    }

    /// The hash of block 0, unless the node no longer has it. A cursor that starts higher keeps it
    /// as its own bytes, to know a reset network that is still below the cursor's first block.
    pub(super) async fn fetch_genesis(&self) -> Result<Option<Hash>, Setback> {
        match self.client.block_hash(0).await {
            Ok(hash) => Ok(Some(hash)),
            Err(Fault::Null | Fault::Rpc { .. }) => Ok(None),
            Err(fault) => Err(Setback::at(0)(fault)),
        }
    }

    async fn is_on_chain(&self, block: BlockId) -> Result<bool, Setback> {
        Ok(names(block, self.client.block_hash(block.height).await.map_err(Setback::at(block.height))?))
    }

    fn refusal(&self, height: u64, shares_a_block: bool) -> Error {
        let reason = if shares_a_block {
            format!(
                "the node's chain forks from ours deeper than the {} blocks that can be undone",
                Cursor::TAIL
            )
        } else {
            "the node's chain shares no block with ours (was the network reset, or is the URL wrong?)"
                .to_owned()
        };
        let host = self.client.host();
        Error::Custom(format!(
            "block {height} from {host}: {reason}. Nothing was deleted. Index into a new database"
        ))
    }
}
