//! What a node serves, under the field names of `arch_sdk`, for every wire generation.

pub use arch_program::sanitized::{ArchMessage, MessageHeader, SanitizedInstruction};
use sha2::{Digest, Sha256};

use crate::{Hash, Pubkey};

/// The state of an account.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AccountInfo {
    /// Its balance.
    pub lamports: u64,
    /// The program that may change it.
    pub owner: Pubkey,
    /// Its bytes.
    pub data: Vec<u8>,
    /// The Bitcoin output that anchors it, as `txid:vout`. Nodes from 0.12 on send none.
    pub utxo: Option<String>,
    /// Whether it holds a program.
    pub is_executable: bool,
}

/// How a transaction ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It has not run. Old nodes call this `processing`.
    Queued,
    /// It succeeded.
    #[default]
    Processed,
    /// It failed with this message, and changed nothing.
    Failed(String),
}

/// Whether a Bitcoin reorganisation has undone a transaction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RollbackStatus {
    /// It stands. Nodes from 0.12 on report nothing else.
    #[default]
    NotRolledback,
    /// It was undone, for this reason if the node gave one.
    Rolledback(String),
    /// It can no longer be undone.
    Finalized,
}

/// A transaction as it was signed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RuntimeTransaction {
    /// The version of its format.
    pub version: u32,
    /// One for each signer.
    pub signatures: Vec<[u8; 64]>,
    /// Its keys and top-level instructions.
    pub message: ArchMessage,
}

/// A call that one program made to another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InnerInstruction {
    /// The call, with indexes into the message's keys.
    pub instruction: SanitizedInstruction,
    /// Its depth. A top-level instruction has depth 1.
    pub stack_height: u8,
}

/// A transaction and what came of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ProcessedTransaction {
    /// What was signed.
    pub runtime_transaction: RuntimeTransaction,
    /// How it ended.
    pub status: Status,
    /// The Bitcoin transaction that settles it, in the node's byte order.
    pub bitcoin_txid: Option<Hash>,
    /// Its log lines.
    pub logs: Vec<String>,
    /// Whether it was undone.
    pub rollback_status: RollbackStatus,
    /// For each top-level instruction, the calls made under it, flat and in execution order.
    pub inner_instructions_list: Vec<Vec<InnerInstruction>>,
}

impl RuntimeTransaction {
    /// Computes the transaction's id.
    pub fn txid(&self) -> Hash {
        let ArchMessage { header, account_keys, recent_blockhash, instructions } = &self.message;
        let count = |length: usize| (length as u32).to_le_bytes();
        let mut hasher = Sha256::new_with_prefix(self.version.to_le_bytes());
        hasher.update([self.signatures.len() as u8]);
        hasher.update(self.signatures.as_flattened());
        hasher.update([
            header.num_required_signatures,
            header.num_readonly_signed_accounts,
            header.num_readonly_unsigned_accounts,
        ]);
        hasher.update(count(account_keys.len()));
        account_keys.iter().for_each(|key| hasher.update(key.0));
        hasher.update(recent_blockhash.to_array());
        hasher.update(count(instructions.len()));
        for instruction in instructions {
            hasher.update([instruction.program_id_index]);
            for field in [&instruction.accounts, &instruction.data] {
                hasher.update(count(field.len()));
                hasher.update(field);
            }
        }
        finish(hasher)
    }

    /// The keys that the transaction may write to.
    pub fn writable_keys(&self) -> impl Iterator<Item = Pubkey> {
        writable_keys(&self.message)
    }
}

pub(crate) fn writable_keys(message: &ArchMessage) -> impl Iterator<Item = Pubkey> {
    message
        .account_keys
        .iter()
        .enumerate()
        .filter(|(index, _)| is_writable(message, *index))
        .map(|(_, key)| *key)
}

/// Unlike `ArchMessage::is_writable_index`, this holds for a header whose counts exceed the keys.
pub(crate) fn is_writable(message: &ArchMessage, index: usize) -> bool {
    let header = &message.header;
    let signers = usize::from(header.num_required_signatures);
    if index < signers {
        index + usize::from(header.num_readonly_signed_accounts) < signers
    } else {
        index + usize::from(header.num_readonly_unsigned_accounts) < message.account_keys.len()
    }
}

/// A block with its transactions' ids: all that its hash covers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    /// The ids, in execution order.
    pub transactions: Vec<Hash>,
    /// The hash of the block before.
    pub previous_block_hash: Hash,
    /// Microseconds since 1970.
    pub timestamp: u128,
    /// Its height.
    pub block_height: u64,
    /// Bitcoin's height when it was made.
    pub bitcoin_block_height: u64,
}

impl Block {
    /// Computes the block's hash.
    pub fn hash(&self) -> Hash {
        let mut hasher = Sha256::new_with_prefix(self.previous_block_hash.to_array());
        hasher.update(self.timestamp.to_le_bytes());
        for number in [self.block_height, self.bitcoin_block_height, self.transactions.len() as u64] {
            hasher.update(number.to_le_bytes());
        }
        self.transactions.iter().for_each(|txid| hasher.update(txid.to_array()));
        finish(hasher)
    }
}

/// Arch hashes twice, the second time over the first digest's hex digits.
fn finish(first: Sha256) -> Hash {
    let mut digits = const_hex::Buffer::<32>::new();
    Hash::from(<[u8; 32]>::from(Sha256::digest(&*digits.format(&first.finalize().into()))))
}
