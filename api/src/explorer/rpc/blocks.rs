//! The methods that give a block, its hash or its transactions.

use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::error::Error;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::params::{self, Listing, wrong};
use super::reply::{self, Answered, Failure, INCOMPLETE};
use super::transactions::{in_nodes_form, whole_at};
use crate::limits;
use crate::lookup::blocks::{self, Block};
use crate::lookup::transactions::{self, Summary};
use crate::lookup::whole;
use crate::view::View;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Detail {
    Signatures,
    Full,
}

#[derive(Serialize)]
struct NodesBlock {
    transactions: Vec<Box<RawValue>>,
    previous_block_hash: [u8; 32],
    timestamp: u64,
    block_height: u64,
    bitcoin_block_height: u64,
}

/// Saturn's client sends no height for block 0.
pub(super) async fn hash(view: &mut View, params: Value) -> Answered {
    let height = params::read::<Option<u64>>(params::pair(params).0)?.unwrap_or(0);
    reply::of(&blocks::at(view, height).await?.hash)
}

pub(super) async fn by_hash(view: &mut View, params: Value) -> Answered {
    let (hash, detail) = params::pair(params);
    let block = blocks::with_hash(view, &params::read(hash)?).await?;
    give(view, block, params::read(detail)?).await
}

pub(super) async fn by_height(view: &mut View, params: Value) -> Answered {
    let (height, detail) = params::pair(params);
    let block = blocks::at(view, params::read(height)?).await?;
    give(view, block, params::read(detail)?).await
}

pub(super) async fn transactions_of(view: &mut View, params: Value) -> Answered {
    let mut listing: Listing = params::read(params)?;
    let hash = listing.block_hash.take().ok_or_else(|| wrong("`block_hash` is missing"))?;
    let (offset, limit, account) = listing.parts()?;
    let (offset, limit) = (offset.try_into().unwrap_or(usize::MAX), limit as usize);
    let block = blocks::with_hash(view, &hash).await?;
    let places = Vec::from_iter(all_of(view, &block).await?.iter().map(Summary::place));
    let Some(account) = account else {
        return reply::of(
            &in_nodes_form(view, &Vec::from_iter(places.into_iter().skip(offset).take(limit))).await?,
        );
    };
    let names_it =
        |own: &&ProcessedTransaction| own.runtime_transaction.message.account_keys.contains(&account.pubkey);
    let all = whole_at(view, &places).await?;
    reply::of(&Vec::from_iter(all.iter().filter(names_it).skip(offset).take(limit).map(whole::in_json)))
}

async fn give(view: &mut View, block: Block, detail: Option<Detail>) -> Answered {
    let bytes = |hex: &str| const_hex::decode_to_array::<_, 32>(hex).map_err(Error::other);
    let all = all_of(view, &block).await?;
    let transactions = match detail {
        Some(Detail::Full) => in_nodes_form(view, &Vec::from_iter(all.iter().map(Summary::place))).await?,
        _ => all.iter().map(|own| reply::of(&bytes(&own.txid)?)).collect::<Result<_, _>>()?,
    };
    reply::of(&NodesBlock {
        transactions,
        previous_block_hash: bytes(&block.previous_block_hash)?,
        timestamp: block.timestamp_us,
        block_height: block.height,
        bitcoin_block_height: block.bitcoin_block_height,
    })
}

/// A node's reply has no way to say that it lacks some.
async fn all_of(view: &mut View, block: &Block) -> Result<Vec<Summary>, Failure> {
    let stored = transactions::of_block(view, block.height).await?;
    if (stored.len() as u64) < block.transaction_count {
        let (height, count) = (block.height, block.transaction_count);
        let message =
            format!("the database has only {} of the {count} transactions of block {height}", stored.len());
        return Err(Failure::new(INCOMPLETE, message));
    }
    Ok(stored)
}

/// Clients sign with it, and a node refuses an old one.
pub(super) async fn best_hash(view: &mut View) -> Answered {
    let height = view.height()?;
    match view.coverage.tip().filter(|tip| *tip > height + limits::BEST_HASH_LAG) {
        Some(tip) => Err(Failure::new(
            INCOMPLETE,
            format!(
                "the index is at block {height} of {tip}, so it lacks the best hash. Ask a node, or serve with --forward-rpc"
            ),
        )),
        None => hash(view, height.into()).await,
    }
}
