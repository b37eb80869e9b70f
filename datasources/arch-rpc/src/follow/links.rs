//! Proves each block by its link, and sends those that are proved.

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{Chain, Updates};
use archivolt_core::metrics::labelled;
use archivolt_wire::FullBlock;

use super::{Failure, Follower};

impl Follower<'_> {
    /// Takes the next blocks, and leaves the last of them in `unproved`.
    pub(super) async fn link(
        &mut self,
        unproved: &mut Option<FullBlock>,
        blocks: Vec<FullBlock>,
    ) -> Result<(), Failure> {
        let mut proved = Vec::with_capacity(blocks.len());
        let mut outcome = Ok(());
        for block in blocks {
            let named = block.details.previous_block_hash;
            outcome = match unproved.take() {
                Some(parent) => self.prove(&parent, named).await.map(|id| proved.push((parent, id))),
                None if self.cursor.as_ref().is_none_or(|cursor| names(cursor.last(), named)) => Ok(()),
                None => {
                    Err(Failure::mismatch(block.details.height, "it doesn't link to the block before it"))
                }
            };
            if outcome.is_err() {
                break;
            }
            *unproved = Some(block);
        }
        self.send_blocks(proved).await.and(outcome)
    }

    /// Proves a block that has no child yet by the node's word for its hash, and sends it.
    pub(super) async fn prove_childless(&mut self, unproved: &mut Option<FullBlock>) -> Result<(), Failure> {
        let Some(block) = unproved else { return Ok(()) };
        let height = block.details.height;
        let named = match self.head {
            Some(head) if head.height == height => head.hash,
            _ => self.block_hash(height).await?,
        };
        let id = self.prove(block, named).await?;
        self.send_blocks(unproved.take().map(|block| (block, id)).into_iter().collect()).await
    }

    /// Checks a block against the hash by which the chain names it.
    ///
    /// A mismatch is nearly always a fork or a bad reply. But our hashing rule is not confirmed for
    /// the whole history of a live network, so a node that is consistent about it is believed.
    pub(super) async fn prove(&mut self, block: &FullBlock, named: Hash) -> Result<BlockId, Failure> {
        let (height, computed) = (block.details.height, block.details.block_hash);
        let mut id = BlockId::new(height, named);
        if computed == named {
            return Ok(id);
        }
        let asking =
            async { tokio::try_join!(self.client.block(height), self.client.ask(|node| node.txids(height))) };
        let (again, listed) = asking.await.map_err(Failure::at(height))?;
        let hash = self.block_hash(height).await?;
        if again.details.block_hash != computed {
            return Err(Failure::mismatch(height, "it changed between two requests"));
        }
        if !listed.transactions.iter().eq(block.transactions.iter().map(|update| &update.txid)) {
            return Err(Failure::mismatch(
                height,
                "its transactions don't have the txids that the node lists",
            ));
        }
        if hash != named {
            return Err(Failure::mismatch(height, "the chain names another hash for it"));
        }
        if !std::mem::replace(&mut self.has_warned_of_hashes, true) {
            tracing::warn!(
                "block {height} from {} hashes to {computed}, but the chain names it {named}. Taking the node's \
                 hash, here and wherever this happens again",
                self.node.name
            );
        }
        self.feed
            .metrics()
            .increment_counter(&labelled("hash_mismatches", "datasource", self.feed.id().as_str()), 1)
            .await?;
        id.computed_hash = Some(computed);
        Ok(id)
    }

    /// Sends blocks as one group. Nothing that can pass may fail before they are in the cursor.
    async fn send_blocks(&mut self, proved: Vec<(FullBlock, BlockId)>) -> Result<(), Failure> {
        if proved.is_empty() {
            return Ok(());
        }
        let mut details = Vec::with_capacity(proved.len());
        let mut transactions =
            Vec::with_capacity(proved.iter().map(|(block, _)| block.transactions.len()).sum());
        for (mut block, id) in proved {
            match &mut self.cursor {
                Some(cursor) => cursor.advance(id),
                None => {
                    let cursor =
                        self.cursor.insert(Cursor::with_parent(id, block.details.previous_block_hash));
                    if let Some(genesis) = if id.height == 0 { Some(id.hash) } else { self.genesis } {
                        cursor.set_genesis(Chain::Arch, genesis);
                    }
                }
            }
            if self.notices.overlay().apply_to(&mut block) && self.notices.may_be_outdated() {
                self.recheck.doubt();
            }
            self.recheck.note_block(&block, self.head.map_or(0, |head| head.height));
            block.details.block_hash = id.hash;
            details.push(block.details);
            transactions.append(&mut block.transactions);
        }
        self.feed.send(Updates::BlockDetails(details)).await?;
        if !transactions.is_empty() {
            self.feed.send(Updates::Transactions(transactions)).await?;
        }
        self.checkpoint(Updates::Checkpoint).await?;
        self.failures = 0;
        self.deliver_rollbacks().await
    }
}

pub(super) fn names(block: BlockId, hash: Hash) -> bool {
    block.hash == hash || block.computed_hash == Some(hash)
}
