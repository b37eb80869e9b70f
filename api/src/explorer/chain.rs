//! The chain's counts, its blocks, and one transaction.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{ApiError, Outcome};
use crate::lookup::blocks::{self, Block, Stats};
use crate::lookup::transactions::{self, Summary};
use crate::parameters::{Height, Limit, Nothing, Paging, Question, Txid};
use crate::view::View;

pub(super) async fn stats(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Stats> {
    blocks::stats(view).await
}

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
    Ok(Blocks { blocks: blocks::list(view, before, Paging::new(None, which.limit).limit).await? })
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Transaction {
    #[serde(flatten)]
    summary: Summary,
    #[schemars(with = "Vec<String>")]
    logs: Value,
    /// The name that the failing program's IDL gives its error.
    #[schemars(with = "Option<String>")]
    error_name: Value,
    /// Its instructions at every depth, as `archivolt export` writes them. Their keys are in base58.
    #[schemars(with = "Vec<Value>")]
    decoded_instructions: Value,
    /// Its events, in the same form.
    #[schemars(with = "Vec<Value>")]
    decoded_events: Value,
    /// The other blocks that hold a transaction with this txid.
    other_block_heights: Vec<u64>,
}

pub(super) async fn transaction(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Transaction> {
    let (place, others) = transactions::with_txid(view, &txid).await?;
    let summary = transactions::summaries(view, &[place]).await?.pop();
    let whole = view.coverage.transactions(&mut view.session, &[place]).await?.pop();
    let (summary, (_, mut whole)) = summary.zip(whole).ok_or_else(ApiError::no_blocks)?;
    Ok(Transaction {
        summary,
        logs: whole["logs"].take(),
        error_name: whole["error_name"].take(),
        decoded_instructions: whole["instructions"].take(),
        decoded_events: whole["events"].take(),
        other_block_heights: others.iter().map(|place| place.height).collect(),
    })
}
