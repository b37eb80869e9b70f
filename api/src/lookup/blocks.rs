//! Blocks, and the counts over them.

use archivolt_core::error::IndexerResult;
use archivolt_database::Row;
use schemars::JsonSchema;
use serde::Serialize;

use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::parameters::Txid;
use crate::view::View;

pub(crate) const DAY_MICROS: u64 = 24 * 3_600 * 1_000_000;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Block {
    pub(crate) height: u64,
    pub(crate) hash: String,
    pub(crate) previous_block_hash: String,
    pub(crate) timestamp: Option<String>,
    pub(crate) bitcoin_block_height: u64,
    pub(crate) transaction_count: u64,
    #[serde(skip)]
    pub(crate) timestamp_us: u64,
}

/// Newest first, below the height `before`.
pub(crate) async fn list(view: &mut View, before: u64, limit: u64) -> Outcome<Vec<Block>> {
    let sql = "SELECT height, hash, previous_hash, timestamp_us, bitcoin_height, tx_count FROM blocks
               WHERE height < $1 ORDER BY height DESC LIMIT $2";
    let read = |row: &Row| {
        Ok(Block {
            height: row.number(0)?,
            hash: row.get(1)?,
            previous_block_hash: row.get(2)?,
            timestamp: forms::time(row.number(3)?),
            bitcoin_block_height: row.number(4)?,
            transaction_count: row.number(5)?,
            timestamp_us: row.number(3)?,
        })
    };
    Ok(view
        .session
        .query(sql, [before.into(), limit.into()])
        .await?
        .iter()
        .map(read)
        .collect::<IndexerResult<_>>()?)
}

pub(crate) async fn at(view: &mut View, height: u64) -> Outcome<Block> {
    let found = list(view, height.saturating_add(1), 1).await?.pop().filter(|block| block.height == height);
    found.ok_or_else(|| ApiError::absent(format!("block {height} is not indexed")))
}

pub(crate) async fn with_hash(view: &mut View, Txid(hash): &Txid) -> Outcome<Block> {
    let height =
        view.session.number("SELECT height FROM blocks WHERE hash = $1", [hash.as_str().into()]).await?;
    at(view, height.ok_or_else(|| ApiError::absent(format!("no indexed block has the hash {hash}")))?).await
}

pub(crate) async fn newest(view: &mut View) -> Outcome<Block> {
    at(view, view.height()?).await
}

/// How many are stored.
pub(crate) fn count(view: &View) -> u64 {
    view.coverage.runs().iter().map(|run| run.last - run.first + 1).sum()
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Stats {
    /// In all indexed blocks.
    pub(crate) total_transactions: u64,
    pub(crate) total_blocks: u64,
    /// The highest indexed block.
    pub(crate) latest_block_height: u64,
    pub(crate) latest_indexed_block_timestamp: Option<String>,
    /// In the indexed blocks of the 24 hours up to that time.
    pub(crate) tx_24h: u64,
    /// The lowest indexed block.
    pub(crate) first_block_height: u64,
    /// The node's finalized block, or else the last settled one, as far as it is indexed.
    pub(crate) final_block_height: u64,
    /// The node's tip, as of the indexer's last commit.
    pub(crate) node_block_height: Option<u64>,
    /// Whether every block from the chain's first on is indexed, so that the counts are the chain's.
    pub(crate) complete: bool,
    #[serde(skip)]
    pub(crate) latest_timestamp_us: u64,
}

pub(crate) async fn stats(view: &mut View) -> Outcome<Stats> {
    let latest = newest(view).await?;
    let since = latest.timestamp_us.saturating_sub(DAY_MICROS);
    let (total_transactions, tx_24h) = view.coverage.count_transactions(&mut view.session, since).await?;
    let runs = view.coverage.runs();
    Ok(Stats {
        total_transactions,
        total_blocks: count(view),
        latest_block_height: latest.height,
        latest_indexed_block_timestamp: latest.timestamp,
        latest_timestamp_us: latest.timestamp_us,
        tx_24h,
        first_block_height: runs.first().map_or(0, |run| run.first),
        final_block_height: runs.last().map_or(0, |run| run.final_height),
        node_block_height: view.coverage.tip(),
        complete: view.coverage.has_all_blocks(),
    })
}
