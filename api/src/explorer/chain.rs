//! Blocks.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rows::{self, HistoryRow};
use crate::error::Outcome;
use crate::lookup::blocks::{self, Block};
use crate::lookup::transactions::{self, Summary};
use crate::parameters::{Height, Limit, Nothing, Number, Paging, Question, Txid};
use crate::view::View;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichBlocks {
    limit: Option<Limit>,
    /// Only blocks below this height.
    before: Option<Height>,
    /// How many of the newest of those to pass over.
    offset: Option<Height>,
}

impl Question for WhichBlocks {}

#[derive(Serialize, JsonSchema)]
pub(super) struct Blocks {
    blocks: Vec<Block>,
    /// All that are indexed.
    total_count: u64,
}

pub(super) async fn blocks(view: &mut View, _: Nothing, which: WhichBlocks) -> Outcome<Blocks> {
    let mut before = which.before.map_or(u64::MAX, |before| before.0);
    let mut offset = which.offset.map_or(0, |offset| offset.0);
    for run in view.coverage.runs().iter().rev() {
        let end = before.min(run.last + 1);
        let passed = offset.min(end.saturating_sub(run.first));
        if passed > 0 {
            (before, offset) = (end - passed, offset - passed);
        }
    }
    let limit = Paging::new(None, which.limit).limit;
    Ok(Blocks { blocks: blocks::list(view, before, limit).await?, total_count: blocks::count(view) })
}

pub(super) async fn at_height(view: &mut View, Number(height): Height, _: Nothing) -> Outcome<Block> {
    blocks::at(view, height).await
}

#[derive(Serialize, JsonSchema)]
pub(super) struct FullBlock {
    #[serde(flatten)]
    block: Block,
    /// In order.
    transactions: Vec<HistoryRow>,
    /// False if the database has only some of them.
    complete: bool,
}

pub(super) async fn with_hash(view: &mut View, hash: Txid, _: Nothing) -> Outcome<FullBlock> {
    let block = blocks::with_hash(view, &hash).await?;
    let places = Vec::from_iter(transactions::of_block(view, block.height).await?.iter().map(Summary::place));
    let complete = places.len() as u64 == block.transaction_count;
    Ok(FullBlock { block, transactions: rows::at(view, &places, None).await?, complete })
}
