//! The one path from decoded data to rows, for both databases.

mod decoders;
mod layout;

use std::sync::Arc;

use archivolt_core::datasource::{AccountUpdate, BitcoinBlock};
use archivolt_core::event::Event;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;

pub(crate) use self::decoders::{Decoders, Decoding};
pub(crate) use self::layout::*;
pub(crate) use archivolt_database::{Cell, Kind, Mode, Rows, Table};

pub(crate) fn block(block: &BlockDetails) -> [Cell; 6] {
    [
        block.height.into(),
        Cell::hash(&block.block_hash),
        Cell::hash(&block.previous_block_hash),
        block.timestamp_us.into(),
        block.bitcoin_block_height.into(),
        block.transaction_count.into(),
    ]
}

pub(crate) fn bitcoin_block(BitcoinBlock { block_height, block_hash, block }: &BitcoinBlock) -> [Cell; 5] {
    [
        (*block_height).into(),
        block_hash.to_string().into(),
        block.header.prev_blockhash.to_string().into(),
        block.header.time.into(),
        (block.txdata.len() as u64).into(),
    ]
}

pub(crate) fn account(
    AccountUpdate { pubkey, account, height }: AccountUpdate,
    decoding: &mut Decoding,
) -> [Cell; 9] {
    let [program, name, fields, partial] = decoding.account(&account.owner, &account.data);
    let (pubkey, owner, lamports) =
        (base58(&pubkey).into(), base58(&account.owner).into(), Cell::Amount(account.lamports));
    [pubkey, height.into(), owner, lamports, program, name, fields, partial, Cell::Bytes(account.data)]
}

/// The columns of `events` from `program` on.
pub(crate) fn event_content(event: &Event, decoding: &mut Decoding) -> [Cell; 6] {
    let [program, name, fields, partial] = decoding.event(&event.program_id, &event.data, event.is_cut);
    [program, name, fields, partial, Cell::Boolean(event.is_cut), Cell::Bytes(event.data.clone())]
}

/// The rows of `transactions`, `instructions` and `events`.
pub(crate) fn transactions<'a>(
    all: impl Iterator<Item = &'a Arc<TransactionMetadata>>,
    decoding: &mut Decoding,
) -> [Rows; 3] {
    let [mut transactions, mut instructions, mut events] =
        [&TRANSACTIONS, &INSTRUCTIONS, &EVENTS].map(Rows::new);
    for transaction in all {
        let keys: Vec<String> = transaction.message().account_keys.iter().map(base58).collect();
        let key = |index: u8| keys.get(usize::from(index)).map(String::as_str);
        let (txid, applied) = (Cell::hash(&transaction.txid), Cell::Boolean(transaction.is_applied()));
        let place = |ordinal: u32, context: &InstructionContext| -> [Cell; 7] {
            let (height, position) = (transaction.height.into(), transaction.position.into());
            let program_id = key(context.compiled().program_id_index).into();
            [
                height,
                position,
                ordinal.into(),
                txid.clone(),
                context.path().into(),
                applied.clone(),
                program_id,
            ]
        };
        for context in transaction.instructions() {
            let compiled = context.compiled();
            let keys: Vec<_> = compiled.accounts.iter().map(|&index| key(index)).collect();
            let accounts = context.instruction().map(|instruction| instruction.accounts.as_slice());
            instructions.cells.extend(place(context.ordinal(), &context));
            instructions.cells.extend(decoding.instruction(
                context.program_id().as_ref(),
                accounts,
                &keys,
                &compiled.data,
            ));
            instructions.cells.push(Cell::Bytes(compiled.data.clone()));
        }
        for (event, emitter) in transaction.all_events() {
            events.cells.extend(place(event.ordinal, &emitter));
            events.cells.extend(event_content(event, decoding));
        }
        let (status, error) = match &transaction.status {
            Status::Processed => ("processed", None),
            Status::Failed(error) => ("failed", Some(error.as_str())),
            _ => ("queued", None),
        };
        transactions.cells.extend([
            transaction.height.into(),
            transaction.position.into(),
            txid,
            status.into(),
            error.into(),
            applied,
            key(0).into(),
            transaction.bitcoin_txid.as_ref().map_or(Cell::Null(Kind::Text), Cell::hash),
            Cell::json(&transaction.logs),
        ]);
    }
    [transactions, instructions, events]
}

/// The keys in a stored `instructions.accounts`. One whose index was out of range is `None`.
pub(crate) fn account_keys(json: &str) -> IndexerResult<Vec<Option<String>>> {
    #[derive(serde::Deserialize)]
    struct Account {
        pubkey: Option<String>,
    }
    let accounts: Vec<Account> = serde_json::from_str(json).map_err(Error::other)?;
    Ok(accounts.into_iter().map(|account| account.pubkey).collect())
}
