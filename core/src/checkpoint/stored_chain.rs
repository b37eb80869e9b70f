use std::collections::{BTreeMap, BTreeSet};

use super::BlockId;
use crate::Hash;

/// What a store that several pipelines share holds of one chain.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StoredChain {
    /// The hash of block 0, if it is known.
    pub genesis: Option<Hash>,
    /// The first block of each other pipeline, lowest first.
    pub other_starts: Vec<BlockId>,
    /// The stored blocks that a rollback may have changed unheard, and of which the pipeline's cursor has no
    /// record: each one's height, and the positions of its transactions that are stored as rolled back. It
    /// is `None` if the store can't tell.
    pub unsettled: Option<BTreeMap<u64, BTreeSet<u32>>>,
}

impl StoredChain {
    /// Whether a node is on this chain's network, or `None` if it has no block to compare.
    /// `hash_at` asks the node for a block's hash, and gives `None` for one that it lacks.
    pub async fn is_on_network<E, F: Future<Output = Result<Option<Hash>, E>>>(
        &self,
        mut hash_at: impl FnMut(u64) -> F,
    ) -> Result<Option<bool>, E> {
        if let Some(ours) = self.genesis
            && let Some(theirs) = hash_at(0).await?
        {
            return Ok(Some(ours == theirs));
        }
        // One of these may have been orphaned since, so a single match is enough.
        let mut verdict = None;
        for block in &self.other_starts {
            match hash_at(block.height).await? {
                Some(theirs) if theirs == block.hash => return Ok(Some(true)),
                Some(_) => verdict = Some(false),
                None => {}
            }
        }
        Ok(verdict)
    }

    /// Whether nothing is known of the chain.
    pub fn is_empty(&self) -> bool {
        self.genesis.is_none() && self.other_starts.is_empty()
    }
}
