//! The list of transactions, and one with its outcome and its keys.

use archivolt_core::text::base58;
use archivolt_database::Place;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::rows::{self, HistoryRow};
use crate::error::{ApiError, Outcome};
use crate::limits;
use crate::lookup::listing::Choice;
use crate::lookup::transactions::{self, KeyedStatus, Summary, TOP};
use crate::lookup::whole::{self, PARTLY_STORED};
use crate::lookup::{Direction, failures};
use crate::parameters::{Cursor, Height, Key, Limit, Moment, Nothing, Paging, Question, Txid};
use crate::view::View;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTransactions {
    /// Only those that name this key, or pay into its token accounts.
    address: Option<Key>,
    limit: Option<Limit>,
    /// How many to pass over, from the cursor if there is one.
    offset: Option<Height>,
    /// A reply's `next_cursor`. Unlike `offset`, it is quick at any depth, and new transactions don't shift it.
    cursor: Option<Cursor<2>>,
    /// Only those of the blocks from this time on.
    confirmed_after: Option<Moment>,
    /// Only those of the blocks before this time.
    confirmed_before: Option<Moment>,
    include_total: Option<bool>,
}

impl WhichTransactions {
    fn has_times(&self) -> bool {
        self.confirmed_after.or(self.confirmed_before).is_some()
    }
}

impl Question for WhichTransactions {
    fn may_scan(&self) -> bool {
        self.offset.is_some_and(|offset| offset.0 > limits::QUICK_OFFSET)
            || self.has_times()
            || self.include_total == Some(true)
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Transactions {
    transactions: Vec<HistoryRow>,
    next_cursor: Option<String>,
    /// Of all pages. It is null without `include_total=true`.
    total_count: Option<u64>,
    /// False if the database lacks some blocks, or has the transactions of only some programs.
    complete: bool,
}

pub(super) async fn list(view: &mut View, _: Nothing, which: WhichTransactions) -> Outcome<Transactions> {
    view.height()?;
    let times =
        which.confirmed_after.map_or(0, |own| own.0)..which.confirmed_before.map_or(u64::MAX, |own| own.0);
    let mut choice = Choice::history(which.address.clone());
    choice.times = which.has_times().then_some(times);
    let (paging, offset) = (Paging::new(None, which.limit), which.offset.map_or(0, |offset| offset.0));
    let mut places = choice
        .places(view, which.cursor.map_or(TOP, Place::from), Direction::Desc, offset, paging.limit + 1)
        .await?;
    let next_cursor = paging.cut_places(&mut places);
    Ok(Transactions {
        transactions: rows::at(view, &places, choice.address.as_ref()).await?,
        next_cursor,
        total_count: if which.include_total == Some(true) { Some(choice.count(view).await?) } else { None },
        complete: view.has_all_transactions(),
    })
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Transaction {
    #[serde(flatten)]
    summary: Summary,
    #[schemars(with = "Vec<String>")]
    logs: Value,
    /// What the failing program calls its error, if it is one of Arch's own or has an IDL.
    error_name: Option<String>,
    /// What that error means.
    error_message: Option<String>,
    /// Its instructions at every depth, as `archivolt export` writes them. Their keys are in base58.
    #[schemars(with = "Vec<Value>")]
    decoded_instructions: Value,
    /// Its events, in the same form.
    #[schemars(with = "Vec<Value>")]
    decoded_events: Value,
    /// The other blocks that hold a transaction with this txid.
    other_block_heights: Vec<u64>,
    /// The node's `runtime_transaction`. It is null if an earlier release stored only a part of that.
    data: Option<Value>,
}

pub(super) async fn one(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Transaction> {
    let (summary, mut exported, others) = transactions::in_full(view, &txid).await?;
    let whole = whole::at(view, &[summary.place()]).await?.remove(&summary.place());
    let error = match failures::of(&summary, &exported["logs"]) {
        Some(failure) => failures::explain(view, &failure).await?,
        None => None,
    };
    Ok(Transaction {
        summary,
        logs: exported["logs"].take(),
        error_name: error.as_ref().map(|error| error.name.clone()),
        error_message: error.and_then(|error| error.message),
        decoded_instructions: exported["instructions"].take(),
        decoded_events: exported["events"].take(),
        other_block_heights: others.iter().map(|place| place.height).collect(),
        data: whole.map(|whole| whole::signed_in_json(&whole.runtime_transaction)),
    })
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Execution {
    status: KeyedStatus,
    #[schemars(with = "Vec<String>")]
    logs: Value,
    has_cpi: bool,
    /// Its inner calls, at any depth.
    cpi_count: usize,
    #[schemars(with = "Option<String>")]
    bitcoin_txid: Value,
    /// It is always null, since a node doesn't report it.
    compute_units_consumed: Option<u64>,
    /// It and `runtime_transaction` are the node's. They are null if an earlier release stored only a part of those.
    rollback_status: Option<Value>,
    runtime_transaction: Option<Value>,
}

pub(super) async fn execution(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Execution> {
    let (summary, mut exported, _) = transactions::in_full(view, &txid).await?;
    let whole = whole::at(view, &[summary.place()]).await?.remove(&summary.place());
    let calls = exported["instructions"].as_array().into_iter().flatten();
    let cpi_count = calls.filter(|call| call["path"].as_str().is_some_and(|path| path.contains('.'))).count();
    Ok(Execution {
        status: summary.status,
        logs: exported["logs"].take(),
        has_cpi: cpi_count > 0,
        cpi_count,
        bitcoin_txid: exported["bitcoin_txid"].take(),
        compute_units_consumed: None,
        rollback_status: whole.as_ref().map(|whole| whole::rollback_in_json(&whole.rollback_status)),
        runtime_transaction: whole.map(|whole| whole::signed_in_json(&whole.runtime_transaction)),
    })
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Participant {
    address_hex: String,
    address_base58: String,
    is_signer: bool,
    is_writable: bool,
    is_readonly: bool,
    is_fee_payer: bool,
}

pub(super) async fn participants(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Vec<Participant>> {
    let (place, _) = transactions::with_txid(view, &txid).await?;
    let whole =
        whole::at(view, &[place]).await?.remove(&place).ok_or_else(|| ApiError::absent(PARTLY_STORED))?;
    let (signed, writable) =
        (&whole.runtime_transaction, Vec::from_iter(whole.runtime_transaction.writable_keys()));
    let participant = |(index, key): (usize, &archivolt_core::Pubkey)| Participant {
        address_hex: const_hex::encode(key.0),
        address_base58: base58(key),
        is_signer: index < signed.message.header.num_required_signatures.into(),
        is_writable: writable.contains(key),
        is_readonly: !writable.contains(key),
        is_fee_payer: index == 0,
    };
    Ok(signed.message.account_keys.iter().enumerate().map(participant).collect())
}
