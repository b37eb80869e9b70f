//! The blocks and accounts that a node serves.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use archivolt_core::chain::{self, AccountInfo, ProcessedTransaction, RollbackStatus};
use archivolt_core::{Hash, Pubkey};

use crate::wire;

const GENESIS_MICROS: u128 = 1_780_000_000_000_000;
const BLOCK_MICROS: u128 = 250_000;

/// A block of a test chain.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its header and its transactions' ids.
    pub header: chain::Block,
    /// Its hash.
    pub hash: Hash,
    /// Its transactions.
    pub transactions: Vec<ProcessedTransaction>,
    /// Its full JSON in the current and in the legacy format.
    json: [OnceLock<String>; 2],
}

impl Block {
    pub(crate) fn full_json(&self, legacy: bool) -> &str {
        self.json[usize::from(legacy)]
            .get_or_init(|| wire::full_block(&self.header, &self.transactions, legacy))
    }
}

/// A chain built in code. It always has a genesis block, and is cheap to clone.
#[derive(Clone, Debug)]
pub struct Chain {
    blocks: Vec<Arc<Block>>,
    pub(crate) accounts: BTreeMap<Pubkey, AccountInfo>,
    /// Added to each timestamp, so that no two networks or forks share a hash.
    skew: u128,
}

impl Chain {
    /// A chain of one empty block. Chains of different networks share no block.
    pub fn new(network: u16) -> Self {
        let mut chain =
            Self { blocks: Vec::new(), accounts: BTreeMap::new(), skew: u128::from(network) * 1_000_000 };
        chain.push([]);
        chain
    }

    /// The height of the last block.
    pub fn tip(&self) -> u64 {
        self.blocks.len() as u64 - 1
    }

    /// The block at `height`.
    pub fn block(&self, height: u64) -> Option<&Block> {
        self.blocks.get(usize::try_from(height).ok()?).map(Arc::as_ref)
    }

    /// All blocks, from genesis.
    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks.iter().map(Arc::as_ref)
    }

    /// Appends a block and returns its height.
    pub fn push(&mut self, transactions: impl IntoIterator<Item = ProcessedTransaction>) -> u64 {
        let micros = GENESIS_MICROS + self.blocks.len() as u128 * BLOCK_MICROS + self.skew;
        self.push_at(micros, transactions)
    }

    /// Like [`push`](Self::push), with the block's time in microseconds since 1970.
    pub fn push_at(
        &mut self,
        micros: u128,
        transactions: impl IntoIterator<Item = ProcessedTransaction>,
    ) -> u64 {
        let transactions: Vec<_> = transactions.into_iter().collect();
        let height = self.blocks.len() as u64;
        let header = chain::Block {
            transactions: transactions
                .iter()
                .map(|transaction| transaction.runtime_transaction.txid())
                .collect(),
            previous_block_hash: self.blocks.last().map(|block| block.hash).unwrap_or_default(),
            timestamp: micros,
            block_height: height,
            bitcoin_block_height: 900_000 + height / 2_400,
        };
        self.blocks.push(Arc::new(Block {
            hash: header.hash(),
            header,
            transactions,
            json: Default::default(),
        }));
        height
    }

    /// Drops the blocks above `height`. Those pushed afterwards have new hashes, even if empty.
    pub fn truncate(&mut self, height: u64) {
        self.blocks.truncate(usize::try_from(height).unwrap_or(usize::MAX).saturating_add(1));
        self.skew += 1;
    }

    /// Gives the last block a hash that its content doesn't produce, as a network with another
    /// hashing rule would.
    pub fn set_tip_hash(&mut self, hash: Hash) {
        if let Some(block) = self.blocks.last_mut() {
            Arc::make_mut(block).hash = hash;
        }
    }

    /// Frees a block's transactions, for a chain that grows without end. Only its hash is still right.
    pub fn forget_transactions(&mut self, height: u64) {
        if let Some(block) = self.blocks.get_mut(height as usize).map(Arc::make_mut) {
            (block.header.transactions, block.transactions, block.json) = Default::default();
        }
    }

    /// Creates or replaces an account, or with `None` removes it.
    pub fn set_account(&mut self, key: Pubkey, account: impl Into<Option<AccountInfo>>) {
        match account.into() {
            Some(account) => self.accounts.insert(key, account),
            None => self.accounts.remove(&key),
        };
    }

    /// Returns the transaction's id.
    pub(crate) fn set_rollback_status(
        &mut self,
        height: u64,
        position: usize,
        status: RollbackStatus,
    ) -> Hash {
        let block = Arc::make_mut(&mut self.blocks[height as usize]);
        block.transactions[position].rollback_status = status;
        block.json = Default::default();
        block.header.transactions[position]
    }
}
