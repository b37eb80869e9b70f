//! A program's transactions, for a client that saves `complete_through_height` and never goes back.
//!
//! That height passes none of these:
//!
//! 1. a block that a later page continues,
//! 2. a gap, the last stored block, or the last that the ledger has had,
//! 3. the last final block, as it was when a page first went above it. A fork between two pages may have
//!    replaced blocks that the earlier page had.

use std::collections::HashMap;

use archivolt_database::Place;
use archivolt_sql::read::Run;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::error::{ApiError, Outcome};
use crate::lookup::transactions::{self, Status};
use crate::lookup::{Direction, calls, movements, tokens};
use crate::parameters::{Cursor, Height, Key, LongLimit, Question};
use crate::view::View;
use crate::{forms, limits};

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichPage {
    /// The first block. It is 0 unless given, and stays the same for all pages.
    from_height: Option<Height>,
    /// A reply's `next_cursor`.
    cursor: Option<Cursor<3>>,
    limit: Option<LongLimit>,
}

impl Question for WhichPage {
    fn may_scan(&self) -> bool {
        self.limit.is_some_and(|limit| limit.0 > limits::PAGE)
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ExportPage {
    /// Failed and rolled-back ones too, and those of blocks that are not final yet.
    transactions: Vec<ExportedTransaction>,
    next_cursor: Option<String>,
    /// The pages so far had all of the program's transactions up to this block, and it is final.
    complete_through_height: i64,
    /// A block that the database lacks, although it has higher ones. The export ends below it.
    missing_height: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct ExportedTransaction {
    txid: String,
    block_height: u64,
    position: u64,
    ts: Option<String>,
    status: Status,
    /// Whether it succeeded, and was then undone.
    rolled_back: bool,
    #[schemars(with = "Vec<String>")]
    logs: Box<RawValue>,
    instructions: Vec<Call>,
    /// The transfers, mints and burns that took effect.
    token_transfers: Vec<TokenTransfer>,
}

#[derive(Serialize, JsonSchema)]
struct Call {
    /// It is empty if the transaction has no key at the instruction's index. So is such an account.
    program_id: String,
    /// Its place in the call tree: `1.0` is the first call of the second instruction.
    ix_path: String,
    data_hex: String,
    accounts: Vec<String>,
    children: Vec<Call>,
}

#[derive(Serialize, JsonSchema)]
struct TokenTransfer {
    /// `OUTER`, or `OUTER.N` with N its place in the flat list of the calls below that instruction.
    ix_path: String,
    source: Option<String>,
    destination: Option<String>,
    /// It and `decimals` are null where the ledger began too late to know them.
    mint: Option<String>,
    amount: Option<String>,
    decimals: Option<u64>,
}

pub(super) async fn page(view: &mut View, program: Key, which: WhichPage) -> Outcome<ExportPage> {
    let from = which.from_height.map_or(0, |height| height.0);
    let (run, missing_height) = blocks_from(view, &program, from).await?;
    // The cursor's last part is the first block that wasn't final when a page reached it, or else 0.
    let Cursor([height, position, unsure_from]) = which.cursor.unwrap_or(Cursor([0; 3]));
    let start = Place { height, position }.max(Place::start_of(from));
    let limit = which.limit.map_or(limits::DEFAULT_LONG_PAGE, |limit| limit.0);

    let mut places = transactions::of_program(view, &program, start, Direction::Asc, limit + 1).await?;
    places.retain(|place| place.height <= run.last);
    let next = places.get(limit as usize).copied();
    places.truncate(limit as usize);

    let first_unsure =
        if unsure_from == 0 { run.final_height + 1 } else { unsure_from.min(run.final_height + 1) };
    let first_unfinished = next.map_or(run.last + 1, |next| next.height);
    let next_cursor = next.map(|next| {
        let unsure_from = if next.height >= first_unsure { first_unsure } else { 0 };
        Cursor([next.height, next.position, unsure_from]).to_string()
    });
    Ok(ExportPage {
        transactions: read(view, &places).await?,
        next_cursor,
        complete_through_height: first_unfinished.min(first_unsure) as i64 - 1,
        missing_height,
    })
}

/// The blocks that can be exported from `from` on, and the gap that ends them, if one does.
async fn blocks_from(view: &mut View, program: &Key, from: u64) -> Outcome<(Run, Option<u64>)> {
    let (ledger, top) = (view.ledger().await?, view.height()?);
    view.need_program(program)?;
    // Block 0 holds no transactions.
    let (wanted, runs) = (from.max(1).min(top), view.coverage.runs());
    let found = runs
        .iter()
        .find(|run| run.first.max(ledger.first).max(ledger.history_from) <= wanted && wanted <= run.last);
    let Some(&run) = found else {
        let held: Vec<String> = runs.iter().map(|run| format!("{} to {}", run.first, run.last)).collect();
        return Err(ApiError::absent(format!(
            "`from_height` is {from}, and the database has only blocks {}, with a ledger from {} on",
            held.join(", "),
            ledger.first
        )));
    };
    Ok((Run { last: run.last.min(ledger.height), ..run }, (run.last < top).then_some(run.last + 1)))
}

async fn read(view: &mut View, places: &[Place]) -> Outcome<Vec<ExportedTransaction>> {
    let (mut calls, mut transfers) = (call_trees(view, places).await?, token_transfers(view, places).await?);
    let found = transactions::summaries_and_logs(view, places).await?;
    let exported = found.into_iter().map(|(summary, logs)| ExportedTransaction {
        logs,
        instructions: calls.remove(&summary.place()).unwrap_or_default(),
        token_transfers: transfers.remove(&summary.place()).unwrap_or_default(),
        txid: summary.txid,
        block_height: summary.block_height,
        position: summary.position,
        ts: summary.created_at,
        status: summary.status.plain,
        rolled_back: summary.rolled_back,
    });
    Ok(exported.collect())
}

async fn call_trees(view: &mut View, places: &[Place]) -> Outcome<HashMap<Place, Vec<Call>>> {
    let exported = |call: calls::Call| {
        let accounts = call.accounts.iter().copied().map(forms::hex_or_empty).collect();
        let (depth, program_id, data_hex) =
            (call.depth(), forms::hex_or_empty(call.program_id), const_hex::encode(call.data));
        (depth, Call { program_id, ix_path: call.path, data_hex, accounts, children: Vec::new() })
    };
    let tree = |(place, all): (Place, Vec<_>)| {
        (place, calls::nest(all.into_iter().map(exported), |call| &mut call.children))
    };
    Ok(calls::at(view, places, true).await?.into_iter().map(tree).collect())
}

async fn token_transfers(view: &mut View, places: &[Place]) -> Outcome<HashMap<Place, Vec<TokenTransfer>>> {
    let moved = movements::at(view, places).await?;
    let tokens = tokens::among(view, movements::mints(&moved)).await?;
    let mut transfers: HashMap<Place, Vec<TokenTransfer>> = HashMap::new();
    for movement in moved.into_iter().filter(|movement| !movement.is_reassignment()) {
        let inner = movement.inner_index.map(|index| format!(".{index}")).unwrap_or_default();
        transfers.entry(movement.place).or_default().push(TokenTransfer {
            ix_path: format!("{}{inner}", movement.outer_index),
            source: forms::optional_hex(&movement.source)?,
            destination: forms::optional_hex(&movement.destination)?,
            mint: forms::optional_hex(&movement.mint)?,
            decimals: movement.decimals(&tokens),
            amount: movement.amount,
        });
    }
    Ok(transfers)
}
