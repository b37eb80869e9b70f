#![doc = include_str!("../README.md")]
#![allow(missing_docs)]

mod account;
mod block;
mod bytes;
mod envelope;
mod reader;
mod string;
mod transaction;

use archivolt_core::datasource::{BlockDetails, TransactionUpdate};
use archivolt_core::error::{Error, IndexerResult};

pub use self::account::{keyed_account, program_account};
pub use self::block::{FullBlock, block_of_txids, full_block, hash, hex_hash, lone_transaction};
pub use self::envelope::{Reply, replies};
use self::reader::Way;
pub use self::reader::{Parsed, Reader, WireError};

/// Reads the JSON of one full block, as `get_block` returns it, and computes its txids and hash.
/// It is for a datasource of your own, such as one that reads blocks from files.
pub fn parse_block(json: &[u8]) -> IndexerResult<(BlockDetails, Vec<TransactionUpdate>)> {
    parse_block_in(Way::Fastest, json)
}

/// Whether every shortcut reads `json` as the plain way does, or refuses it with the same error.
pub fn shortcuts_agree(json: &[u8]) -> bool {
    let outcome = |way| parse_block_in(way, json).map_err(|error| error.to_string());
    let plain = outcome(Way::Plain);
    outcome(Way::Portable) == plain && outcome(Way::Fastest) == plain
}

fn parse_block_in(way: Way, json: &[u8]) -> IndexerResult<(BlockDetails, Vec<TransactionUpdate>)> {
    let FullBlock { details, transactions, .. } =
        Reader::whole_in(way, json, full_block).map_err(Error::other)?;
    Ok((details, transactions))
}
