#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

mod account;
mod block;
mod bytes;
mod envelope;
mod reader;
mod skimming;
mod string;
mod transaction;

use archivolt_core::datasource::{BlockDetails, TransactionUpdate};
use archivolt_core::error::{Error, IndexerResult};

pub use self::account::{keyed_account, program_account};
pub use self::block::{FullBlock, block_of_txids, full_block, hash, hex_hash, lone_transaction};
pub use self::envelope::{Reply, replies};
use self::reader::Way;
pub use self::reader::{Parsed, Reader, WireError};
pub use self::skimming::skimmed_block;

/// Reads the JSON of one full block, as `get_block` returns it, and computes its txids and hash.
/// It is for a datasource of your own, such as one that reads blocks from files.
pub fn parse_block(json: &[u8]) -> IndexerResult<(BlockDetails, Vec<TransactionUpdate>)> {
    parse_block_in(Way::Fastest, json)
}

/// Whether every shortcut reads `json` as the plain way does, or refuses it with the same error. A block that can be
/// read must also be skimmed to the same statuses.
pub fn shortcuts_agree(json: &[u8]) -> bool {
    let outcome = |way| parse_block_in(way, json).map_err(|error| error.to_string());
    let statuses = |read: fn(&mut Reader) -> Parsed<FullBlock>| {
        let FullBlock { details, transactions, may_roll_back } = Reader::whole(json, read).ok()?;
        let each = Vec::from_iter(transactions.into_iter().map(|update| update.transaction.rollback_status));
        Some((details.height, details.previous_block_hash, each, may_roll_back))
    };
    let (plain, skimmed) = (outcome(Way::Plain), statuses(skimmed_block));
    outcome(Way::Portable) == plain
        && outcome(Way::Fastest) == plain
        && (plain.is_err() || skimmed == statuses(full_block))
}

fn parse_block_in(way: Way, json: &[u8]) -> IndexerResult<(BlockDetails, Vec<TransactionUpdate>)> {
    let FullBlock { details, transactions, .. } =
        Reader::whole_in(way, json, full_block).map_err(Error::other)?;
    Ok((details, transactions))
}
