//! A block, with its transactions or with their ids.

use archivolt_core::Hash;
use archivolt_core::chain::Block;
use archivolt_core::datasource::{BlockDetails, TransactionUpdate};

use super::reader::fields;
use super::transaction::transaction;
use super::{Parsed, Reader};

/// A block as it was received. Its hash is the computed one, and nothing has proved it yet.
#[derive(Debug)]
pub(crate) struct FullBlock {
    pub(crate) details: BlockDetails,
    pub(crate) transactions: Vec<TransactionUpdate>,
}

pub(crate) fn full_block(reader: &mut Reader) -> Parsed<FullBlock> {
    let (mut header, mut transactions) = block(reader, |reader| {
        let transaction = transaction(reader)?;
        Ok(TransactionUpdate {
            txid: transaction.runtime_transaction.txid(),
            transaction,
            ..Default::default()
        })
    })?;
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
    Ok(FullBlock { details, transactions })
}

pub(crate) fn block_of_txids(reader: &mut Reader) -> Parsed<Block> {
    let (header, transactions) = block(reader, hash)?;
    Ok(Block { transactions, ..header })
}

fn block<T>(reader: &mut Reader, item: impl Fn(&mut Reader) -> Parsed<T>) -> Parsed<(Block, Vec<T>)> {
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

pub(super) fn hash(reader: &mut Reader) -> Parsed<Hash> {
    if reader.peek() == Some(b'"') { hex_hash(reader) } else { reader.byte_array().map(Hash::from) }
}

pub(crate) fn hex_hash(reader: &mut Reader) -> Parsed<Hash> {
    reader.string()?.parse().map_err(|_| reader.unexpected("a hash in hex"))
}
