//! The one path from decoded data to rows, for both databases.

use std::sync::Arc;

use archivolt_core::datasource::{AccountUpdate, BitcoinBlock};
use archivolt_core::event::Event;
use archivolt_core::prelude::*;
use archivolt_core::text::{Base58, base58};
use archivolt_database::{Cell, Cells, Rows, json};

use super::rest::Rest;
use crate::counting::{CallCounter, Sheet};
use crate::decoders::Decoding;
use crate::failure::Failure;
use crate::schema::{EVENTS, INSTRUCTIONS, TRANSACTIONS};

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

/// Adds a row of `accounts`.
pub(crate) fn account(cells: &mut Cells, update: AccountUpdate, decoding: &mut Decoding) {
    let AccountUpdate { pubkey, account, height } = update;
    cells.extend([
        base58(&pubkey).into(),
        height.into(),
        base58(&account.owner).into(),
        Cell::Amount(account.lamports),
    ]);
    decoding.account(cells, &account.owner, &account.data);
    cells.push(account.data.as_slice());
}

/// Adds the columns of `events` from `program` on.
pub(crate) fn event_content(cells: &mut Cells, event: &Event, decoding: &mut Decoding) {
    decoding.event(cells, &event.program_id, &event.data, event.is_cut);
    cells.push(event.is_cut);
    cells.push(event.data.as_slice());
}

/// The rows of `transactions`, `instructions` and `events`, and what they add to the statistics.
pub(crate) fn transactions<'a>(
    all: impl Iterator<Item = &'a Arc<TransactionMetadata>>,
    decoding: &mut Decoding,
) -> IndexerResult<([Rows; 3], Sheet)> {
    let mut counter = CallCounter::default();
    let [mut transactions, mut instructions, mut events] =
        [&TRANSACTIONS, &INSTRUCTIONS, &EVENTS].map(Rows::new);
    let (mut keys, mut rest, mut hex) = (Vec::new(), Vec::new(), const_hex::Buffer::<32>::new());
    for transaction in all {
        keys.clear();
        keys.extend(transaction.message().account_keys.iter().map(Base58::of));
        let texts = Texts { transaction, txid: hex.format(transaction.txid.as_ref()), keys: &keys };
        for context in transaction.instructions() {
            let name = texts.instruction(&mut instructions.cells, &context, decoding);
            counter.add_call(context.program_id(), name);
        }
        let failure = match &transaction.status {
            Status::Failed(message) => {
                Some(Failure::new(transaction.logs.iter().map(String::as_str), message))
            }
            _ => None,
        };
        counter.end_transaction(transaction.height, transaction.timestamp_us, failure.as_ref());
        for (event, emitter) in transaction.all_events() {
            texts.call(&mut events.cells, event.ordinal, &emitter);
            event_content(&mut events.cells, event, decoding);
        }
        texts.transaction(&mut transactions.cells);
        Rest::of(transaction)?.write(&mut rest)?;
        transactions.cells.push(rest.as_slice());
    }
    Ok(([transactions, instructions, events], counter.finish()))
}

/// A transaction, with the texts that several of its rows have.
struct Texts<'a> {
    transaction: &'a TransactionMetadata,
    txid: &'a str,
    keys: &'a [Base58],
}

impl Texts<'_> {
    fn key(&self, index: u8) -> Option<&str> {
        self.keys.get(usize::from(index)).map(Base58::as_str)
    }

    fn transaction(&self, cells: &mut Cells) {
        let transaction = self.transaction;
        let (status, error) = match &transaction.status {
            Status::Processed => ("processed", None),
            Status::Failed(error) => ("failed", Some(error.as_str())),
            _ => ("queued", None),
        };
        cells.push(transaction.height);
        cells.push(transaction.position);
        cells.push(self.txid);
        cells.push(status);
        cells.push(error);
        cells.push(transaction.is_applied());
        cells.push(self.key(0));
        cells.push(transaction.bitcoin_txid.as_ref().map(Cell::hash).as_ref());
        cells.push_json(|out| json::array(out, &transaction.logs, |out, line| json::string(out, line)));
    }

    /// The columns that `instructions` and `events` start with.
    fn call(&self, cells: &mut Cells, ordinal: u32, context: &InstructionContext) {
        cells.push(self.transaction.height);
        cells.push(self.transaction.position);
        cells.push(ordinal);
        cells.push(self.txid);
        cells.push(context.path().as_str());
        cells.push(self.transaction.is_applied());
        cells.push(self.key(context.compiled().program_id_index));
    }

    /// Returns its name.
    fn instruction<'a>(
        &self,
        cells: &mut Cells,
        context: &InstructionContext,
        decoding: &mut Decoding<'a>,
    ) -> Option<&'a str> {
        let compiled = context.compiled();
        let keys = compiled.accounts.iter().map(|&index| self.key(index));
        let accounts = context.instruction().map(|instruction| instruction.accounts.as_slice());
        self.call(cells, context.ordinal(), context);
        let name = decoding.instruction(cells, context.program_id().as_ref(), accounts, keys, &compiled.data);
        cells.push(compiled.data.as_slice());
        name
    }
}

/// The keys in a stored `instructions.accounts`. One whose index was out of range is `None`.
pub(crate) fn account_keys(json: &str) -> IndexerResult<Vec<Option<&str>>> {
    #[derive(serde::Deserialize)]
    struct Account<'a> {
        #[serde(borrow)]
        pubkey: Option<&'a str>,
    }
    let accounts: Vec<Account> = serde_json::from_str(json).map_err(Error::other)?;
    Ok(accounts.into_iter().map(|account| account.pubkey).collect())
}
