//! A block as it is stored.

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::{BlockDetails, TransactionUpdate};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::{RolledBack, Transaction};

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Block {
    pub height: u64,
    hash: [u8; 32],
    previous_hash: [u8; 32],
    timestamp_us: u64,
    bitcoin_height: u64,
    transactions: Vec<Transaction>,
}

impl Block {
    pub fn new(details: &BlockDetails) -> Self {
        Self {
            height: details.height,
            hash: details.block_hash.to_array(),
            previous_hash: details.previous_block_hash.to_array(),
            timestamp_us: details.timestamp_us,
            bitcoin_height: details.bitcoin_block_height,
            transactions: Vec::new(),
        }
    }

    pub fn push(&mut self, update: TransactionUpdate) {
        self.transactions.push(update.into());
    }

    pub fn id(&self) -> BlockId {
        BlockId::new(self.height, self.hash.into())
    }

    pub fn parent(&self) -> Hash {
        self.previous_hash.into()
    }

    /// It is `None` for a block without transactions.
    pub fn rolled_back(&self) -> Option<RolledBack> {
        let positions = self.transactions.iter().filter_map(Transaction::position_if_rolled_back);
        (!self.transactions.is_empty()).then(|| positions.collect())
    }

    pub fn into_updates(self) -> (BlockDetails, Vec<TransactionUpdate>) {
        let details = BlockDetails {
            height: self.height,
            block_hash: self.hash.into(),
            previous_block_hash: self.previous_hash.into(),
            timestamp_us: self.timestamp_us,
            bitcoin_block_height: self.bitcoin_height,
            transaction_count: self.transactions.len() as u32,
        };
        (details, updates(self.transactions, self.height))
    }
}

pub fn updates(transactions: Vec<Transaction>, height: u64) -> Vec<TransactionUpdate> {
    transactions.into_iter().map(|transaction| transaction.into_update(height)).collect()
}
