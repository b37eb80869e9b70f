//! A transaction as a row of a history, which a wallet can label without asking for more.

use archivolt_database::Place;
use heck::ToUpperCamelCase;
use schemars::JsonSchema;
use serde::Serialize;

use crate::error::Outcome;
use crate::forms;
use crate::lookup::calls::{self, Call};
use crate::lookup::movements::{self, Movement};
use crate::lookup::tokens::{self, Tokens};
use crate::lookup::transactions::{self, Summary};
use crate::parameters::Key;
use crate::view::View;

#[derive(Serialize, JsonSchema)]
pub(super) struct HistoryRow {
    #[serde(flatten)]
    summary: Summary,
    /// A label for each top-level call.
    instructions: Vec<String>,
    /// The first top-level transfer that took effect, among those of the address. It is left out if the ledger lacks the block.
    #[serde(skip_serializing_if = "Option::is_none")]
    token_transfer: Option<Option<Payment>>,
    data: Data,
}

/// Its keys are in base58. What the ledger doesn't know is null.
#[derive(Serialize, JsonSchema)]
struct Payment {
    source_account: Option<String>,
    destination_account: Option<String>,
    source_owner: Option<String>,
    destination_owner: Option<String>,
    mint: Option<String>,
    amount: Option<String>,
    decimals: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct Data {
    message: Message,
}

#[derive(Serialize, JsonSchema)]
struct Message {
    instructions: Vec<RawCall>,
}

/// Both are in hex.
#[derive(Serialize, JsonSchema)]
struct RawCall {
    program_id: String,
    data: String,
}

/// In the order of `places`.
pub(super) async fn at(view: &mut View, places: &[Place], address: Option<&Key>) -> Outcome<Vec<HistoryRow>> {
    let (summaries, mut calls) =
        (transactions::summaries(view, places).await?, calls::at(view, places, false).await?);
    let ledger = if view.has_ledger().await? { Some(view.ledger().await?) } else { None };
    let mut payments = if ledger.is_some() { movements::at(view, places).await? } else { Vec::new() };
    payments.retain(|moved| is_payment(moved, address));
    payments.dedup_by_key(|moved| moved.place);
    let tokens = tokens::among(view, movements::mints(&payments)).await?;
    let row = |summary: Summary| {
        let (own, payment) = (
            calls.remove(&summary.place()).unwrap_or_default(),
            payments.iter().find(|moved| moved.place == summary.place()),
        );
        let raw = |call: &Call| RawCall {
            program_id: forms::hex_or_empty(call.program_id),
            data: const_hex::encode(&call.data),
        };
        HistoryRow {
            instructions: own.iter().map(label).collect(),
            token_transfer: (ledger.filter(|ledger| ledger.has_movements_of(summary.block_height)))
                .map(|_| payment.map(|moved| Payment::new(moved, &tokens))),
            data: Data { message: Message { instructions: own.iter().map(raw).collect() } },
            summary,
        }
    };
    Ok(summaries.into_iter().map(row).collect())
}

/// An inner transfer is part of something else, such as a swap.
fn is_payment(moved: &Movement, address: Option<&Key>) -> bool {
    let ends = [&moved.source, &moved.destination, &moved.source_owner, &moved.destination_owner];
    moved.kind == "transfer"
        && moved.inner_index.is_none()
        && address.is_none_or(|address| ends.iter().any(|end| end.as_ref() == Some(&address.base58)))
}

fn label(call: &Call) -> String {
    match call.own_program().and(call.name.as_deref()) {
        Some(name) => name.to_upper_camel_case(),
        None => "Custom Instruction".to_owned(),
    }
}

impl Payment {
    fn new(moved: &Movement, tokens: &Tokens) -> Self {
        Self {
            source_account: moved.source.clone(),
            destination_account: moved.destination.clone(),
            source_owner: moved.source_owner.clone(),
            destination_owner: moved.destination_owner.clone(),
            mint: moved.mint.clone(),
            amount: moved.amount.clone(),
            decimals: moved.decimals(tokens),
        }
    }
}
