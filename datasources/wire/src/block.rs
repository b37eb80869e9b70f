//! A block, with its transactions or with their ids.

use archivolt_core::Hash;
use archivolt_core::chain::Block;
use archivolt_core::datasource::{BlockDetails, TransactionUpdate};

use super::transaction::transaction;
use super::{Parsed, Reader};
use crate::fields;

/// A block as it was received. Its hash is the computed one, and nothing has proved it yet.
#[derive(Debug)]
pub struct FullBlock {
    pub details: BlockDetails,
    pub transactions: Vec<TransactionUpdate>,
    /// Whether its reply shows a network that rolls back.
    pub may_roll_back: bool,
}

impl FullBlock {
    /// Places transactions in a block, and computes its hash from their ids.
    pub fn new(mut header: Block, mut transactions: Vec<TransactionUpdate>) -> Self {
        header.transactions = transactions.iter().map(|update| update.txid).collect();
        let details = BlockDetails {
            height: header.block_height,
            block_hash: header.hash(),
            previous_block_hash: header.previous_block_hash,
            timestamp_us: header.timestamp.try_into().unwrap_or(u64::MAX),
            bitcoin_block_height: header.bitcoin_block_height,
            transaction_count: transactions.len() as u32,
        };
        for (update, position) in transactions.iter_mut().zip(0..) {
            (update.height, update.position, update.timestamp_us) =
                (details.height, position, details.timestamp_us);
        }
        Self { details, transactions, may_roll_back: false }
    }
}

pub fn full_block(reader: &mut Reader) -> Parsed<FullBlock> {
    let (header, transactions) = block(reader, unplaced_transaction)?;
    Ok(FullBlock { may_roll_back: reader.has_seen_rollback_status, ..FullBlock::new(header, transactions) })
}

/// A transaction with its id and no block yet, and whether its reply shows a network that rolls back.
pub fn lone_transaction(reader: &mut Reader) -> Parsed<(TransactionUpdate, bool)> {
    Ok((unplaced_transaction(reader)?, reader.has_seen_rollback_status))
}

fn unplaced_transaction(reader: &mut Reader) -> Parsed<TransactionUpdate> {
    let transaction = transaction(reader)?;
    Ok(TransactionUpdate { txid: transaction.runtime_transaction.txid(), transaction, ..Default::default() })
}

pub fn block_of_txids(reader: &mut Reader) -> Parsed<Block> {
    let (header, transactions) = block(reader, hash)?;
    Ok(Block { transactions, ..header })
}

pub(super) fn block<T>(
    reader: &mut Reader,
    item: impl Fn(&mut Reader) -> Parsed<T>,
) -> Parsed<(Block, Vec<T>)> {
    fields!(reader {
        transactions: |reader| reader.list(&item),
        previous_block_hash: hash,
        timestamp: Reader::unsigned,
        block_height: Reader::unsigned,
        bitcoin_block_height: Reader::unsigned,
    });
    let header = Block {
        transactions: Vec::new(),
        previous_block_hash,
        timestamp,
        block_height,
        bitcoin_block_height,
    };
    Ok((header, transactions))
}

pub fn hash(reader: &mut Reader) -> Parsed<Hash> {
    if reader.peek() == Some(b'"') { hex_hash(reader) } else { reader.byte_array().map(Hash::from) }
}

pub fn hex_hash(reader: &mut Reader) -> Parsed<Hash> {
    reader.string()?.parse().map_err(|_| reader.unexpected("a hash in hex"))
}
