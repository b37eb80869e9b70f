//! The messages that a datasource sends.

use std::sync::Arc;

use crate::chain::{AccountInfo, ProcessedTransaction};
use crate::checkpoint::{BlockId, Cursor};
use crate::{Hash, Pubkey, bitcoin};

/// How far below the tip a rollback may reach: about six Bitcoin blocks' worth of Arch blocks.
pub const ROLLBACK_DEPTH: u64 = 15_000;

/// One message: a batch of one kind of update, or a statement of progress.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Updates {
    /// The current state of accounts.
    Accounts(Vec<AccountUpdate>),
    /// Transactions, in chain order. They feed instruction, event and transaction pipes.
    Transactions(Vec<TransactionUpdate>),
    /// Accounts that no longer exist.
    AccountDeletions(Vec<AccountDeletion>),
    /// Arch blocks. Send them before their transactions.
    BlockDetails(Vec<BlockDetails>),
    /// Bitcoin blocks.
    BitcoinBlocks(Vec<BitcoinBlock>),
    /// Transactions that were sent earlier and have been undone.
    RolledbackTransactions(Vec<RolledbackTransactionsEvent>),
    /// Transactions that were undone and stand again.
    ReappliedTransactions(Vec<ReappliedTransactionsEvent>),
    /// Everything up to this cursor's block has been sent.
    Checkpoint(Cursor),
    /// Everything on this chain above this cursor's block is void. It is a checkpoint too.
    Rewind(Chain, Cursor),
    /// No rewind or rollback will touch a block below this height, which may lie ahead of what has been
    /// sent. It holds from the group that it is sent in until the next such message. A datasource that
    /// sends none is taken to mean the height 15,000 below its last checkpoint.
    SettledBelow(u64),
    /// The node's tip before and after it was asked for the accounts and deletions that follow, if those are known.
    /// Their state is that of one of the blocks from the first to the second.
    TipsAround(Option<[BlockId; 2]>),
    /// Every account of the chosen programs has been sent, and the node's tip was then at this height.
    ProgramsListed(u64),
}

impl Updates {
    /// The number of updates in the batch. A statement of progress holds none.
    pub fn len(&self) -> usize {
        match self {
            Self::Accounts(items) => items.len(),
            Self::Transactions(items) => items.len(),
            Self::AccountDeletions(items) => items.len(),
            Self::BlockDetails(items) => items.len(),
            Self::BitcoinBlocks(items) => items.len(),
            Self::RolledbackTransactions(items) => items.len(),
            Self::ReappliedTransactions(items) => items.len(),
            Self::Checkpoint(_) | Self::Rewind(..) | Self::SettledBelow(_) => 0,
            Self::TipsAround(_) | Self::ProgramsListed(_) => 0,
        }
    }

    /// Whether it holds no updates.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A kind of update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpdateType {
    /// [`Updates::Accounts`].
    AccountUpdate,
    /// [`Updates::Transactions`].
    Transaction,
    /// [`Updates::AccountDeletions`].
    AccountDeletion,
    /// [`Updates::BlockDetails`].
    BlockDetails,
    /// [`Updates::BitcoinBlocks`].
    BitcoinBlock,
    /// [`Updates::RolledbackTransactions`].
    RolledbackTransactions,
    /// [`Updates::ReappliedTransactions`].
    ReappliedTransactions,
}

/// The chain that a height is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Chain {
    /// Arch Network.
    Arch,
    /// Bitcoin.
    Bitcoin,
}

/// An account's state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccountUpdate {
    /// Its key.
    pub pubkey: Pubkey,
    /// Its state.
    pub account: AccountInfo,
    /// The node's tip when it was read.
    pub height: u64,
}

/// An account that is gone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccountDeletion {
    /// Its key.
    pub pubkey: Pubkey,
    /// The node's tip when it was found missing.
    pub height: u64,
}

/// A transaction and its place in the chain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TransactionUpdate {
    /// The transaction.
    pub transaction: ProcessedTransaction,
    /// Its id. The same id may appear in two blocks: `height` and `position` are the unique key.
    pub txid: Hash,
    /// Its block's height.
    pub height: u64,
    /// Its place in the block, from 0.
    pub position: u32,
    /// Its block's time, in microseconds since 1970.
    pub timestamp_us: u64,
}

impl TransactionUpdate {
    /// Places a transaction in `block`, and computes its id.
    pub fn new(transaction: ProcessedTransaction, block: &BlockDetails, position: u32) -> Self {
        let txid = transaction.runtime_transaction.txid();
        Self { transaction, txid, height: block.height, position, timestamp_us: block.timestamp_us }
    }
}

/// An Arch block without its transactions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockDetails {
    /// Its height.
    pub height: u64,
    /// Its hash, as its child names it.
    pub block_hash: Hash,
    /// The hash of the block before.
    pub previous_block_hash: Hash,
    /// Microseconds since 1970.
    pub timestamp_us: u64,
    /// Bitcoin's height when it was made.
    pub bitcoin_block_height: u64,
    /// How many transactions it holds, whatever their status.
    pub transaction_count: u32,
}

/// A whole Bitcoin block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitcoinBlock {
    /// Its height.
    pub block_height: u64,
    /// Its hash.
    pub block_hash: bitcoin::BlockHash,
    /// Its header and transactions.
    pub block: Arc<bitcoin::Block>,
}

/// Transactions of one block that were delivered earlier and are now rolled back.
///
/// This sets a state, and may be repeated: undo only what is not undone yet.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RolledbackTransactionsEvent {
    /// The block that holds them.
    pub height: u64,
    /// The transactions, marked as rolled back.
    pub transactions: Vec<TransactionUpdate>,
}

/// Transactions of one block that were delivered earlier and are no longer rolled back.
///
/// This sets a state, and may be repeated. A transaction that failed stays unapplied.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReappliedTransactionsEvent {
    /// The block that holds them.
    pub height: u64,
    /// The transactions, marked as not rolled back.
    pub transactions: Vec<TransactionUpdate>,
}
