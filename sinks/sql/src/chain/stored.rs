//! Makes blocks and transactions again from their rows, so that stored blocks can stand in for the node.

use std::collections::HashMap;

use archivolt_core::Hash;
use archivolt_core::chain::{InnerInstruction, ProcessedTransaction, RollbackStatus, SanitizedInstruction};
use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::Kind::{self, Boolean, Bytes, Integer, Text};
use archivolt_database::{Boxed, CellRef, Place, with_context};
use archivolt_projection::Span;

use super::facts::parse_hash;
use super::ranges;
use super::rest::{Rest, StoredCall};
use super::rows::account_keys;
use crate::database::Session;

/// No transaction that had an index out of range can have this many keys.
const OUT_OF_RANGE: u8 = u8::MAX;
const COLUMNS: &str = "height, position, txid, status, error, applied, fee_payer";
const KINDS: &[Kind] = &[Integer, Integer, Text, Text, Text, Boolean, Text];
const WITHIN: &str = "WHERE height BETWEEN $1 AND $2";

/// By height and position, each call with its depth.
type Calls = HashMap<(u64, u32), Vec<(StoredCall, u8)>>;

/// Which transactions to read.
#[derive(Clone, Copy)]
pub(crate) enum Among<'a> {
    Blocks(&'a Span),
    /// None is given twice.
    Places(&'a [Place]),
}

impl Among<'_> {
    /// What follows `FROM`. It names the table `own`.
    fn rows(self, session: &Session, table: &str) -> String {
        match self {
            Self::Blocks(_) => format!("{table} AS own {WITHIN}"),
            Self::Places(_) => session.at_places(table),
        }
    }
}

/// A row's cells.
struct Row<'a>(&'a [CellRef<'a>]);

impl Row<'_> {
    fn number<T: TryFrom<i64>>(&self, column: usize) -> IndexerResult<T> {
        let number =
            if let CellRef::Integer(number) = self.0[column] { number.try_into().ok() } else { None };
        number.ok_or_else(|| {
            Error::Custom(format!("a stored row has {:?} in place of a number", self.0[column]))
        })
    }

    fn text(&self, column: usize) -> Option<&str> {
        if let CellRef::Text(text) = self.0[column] { Some(text) } else { None }
    }

    fn bytes(&self, column: usize) -> Option<&[u8]> {
        if let CellRef::Bytes(bytes) = self.0[column] { Some(bytes) } else { None }
    }

    fn hash(&self, column: usize) -> IndexerResult<Hash> {
        parse_hash(self.text(column).unwrap_or_default())
    }

    fn place(&self) -> IndexerResult<(u64, u32)> {
        Ok((self.number(0)?, self.number(1)?))
    }
}

/// Hands over each row of a query for those.
async fn each(
    session: &mut Session,
    sql: &str,
    among: Among<'_>,
    kinds: &[Kind],
    mut take: impl FnMut(Row) -> IndexerResult<()>,
) -> IndexerResult<()> {
    let cells = match among {
        Among::Blocks(span) => session.read_at_once(sql, span.bounds().to_vec(), kinds).await?,
        Among::Places(places) => session.read(sql, vec![Place::list(places)], kinds).await?,
    };
    Vec::from_iter(cells.iter()).chunks(kinds.len()).try_for_each(|row| take(Row(row)))
}

pub(crate) async fn headers(session: &mut Session, span: &Span) -> IndexerResult<Vec<BlockDetails>> {
    let sql = format!(
        "SELECT height, hash, previous_hash, timestamp_us, bitcoin_height, tx_count FROM blocks {WITHIN} ORDER BY height"
    );
    let mut headers = Vec::new();
    let add = |row: Row| {
        headers.push(BlockDetails {
            height: row.number(0)?,
            block_hash: row.hash(1)?,
            previous_block_hash: row.hash(2)?,
            timestamp_us: row.number(3)?,
            bitcoin_block_height: row.number(4)?,
            transaction_count: row.number(5)?,
        });
        Ok(())
    };
    each(session, &sql, Among::Blocks(span), &[Integer, Text, Text, Integer, Integer, Integer], add)
        .await
        .map(|()| headers)
}

/// Just as the node gave them.
pub(crate) async fn transactions(
    session: &mut Session,
    among: Among<'_>,
) -> IndexerResult<Vec<TransactionUpdate>> {
    let (mut calls, mut updates) = (read_calls(session, among, &[]).await?, Vec::new());
    let sql = format!(
        "SELECT {COLUMNS}, bitcoin_txid, CAST(logs AS TEXT), rest,
                coalesce((SELECT timestamp_us FROM blocks WHERE blocks.height = own.height), 0)
         FROM {} ORDER BY height, position",
        among.rows(session, "transactions")
    );
    let add = |row: Row| {
        let (mut update, fee_payer) = outline_of(&row)?;
        let (height, position, transaction) = (update.height, update.position, &mut update.transaction);
        transaction.bitcoin_txid = row.text(7).map(parse_hash).transpose()?;
        transaction.logs = serde_json::from_str(row.text(8).unwrap_or_default()).map_err(Error::other)?;
        let own =
            calls.remove(&(height, position)).unwrap_or_default().into_iter().map(|(call, _)| call).collect();
        let rest = row
            .bytes(9)
            .ok_or_else(|| Error::Custom("an earlier release stored only a part of it".to_owned()));
        let completed = rest.and_then(Rest::read).and_then(|rest| rest.complete(transaction, fee_payer, own));
        completed.map_err(|error| {
            with_context(format!("transaction {position} of block {height} can't be made again"))(error)
        })?;
        update.timestamp_us = row.number(10)?;
        updates.push(update);
        Ok(())
    };
    each(session, &sql, among, &[KINDS, &[Text, Text, Bytes, Integer]].concat(), add).await.map(|()| updates)
}

/// Those that call one of these programs, or all if there is none, from the rows of any version. Each has its id, its
/// place, its status, its fee payer and the shape of its call tree. Only those programs' calls have accounts and data.
pub(crate) fn calling<'a>(
    session: &'a mut Session,
    span: &'a Span,
    programs: &'a [Pubkey],
) -> Boxed<'a, Vec<TransactionUpdate>> {
    Box::pin(async move {
        let (mut calls, mut updates) =
            (read_calls(session, Among::Blocks(span), programs).await?, Vec::new());
        let sql = format!("SELECT {COLUMNS} FROM transactions {WITHIN} ORDER BY height, position");
        let add = |row: Row| {
            let own = calls.remove(&row.place()?).unwrap_or_default();
            if programs.is_empty()
                || own.iter().any(|(call, _)| call.program.is_some_and(|id| programs.contains(&id)))
            {
                let (mut update, fee_payer) = outline_of(&row)?;
                update.transaction.runtime_transaction.message.account_keys.extend(fee_payer);
                own.into_iter().for_each(|(call, depth)| add_call(&mut update.transaction, call, depth));
                updates.push(update);
            }
            Ok(())
        };
        each(session, &sql, Among::Blocks(span), KINDS, add).await.map(|()| updates)
    })
}

/// What the first columns say, and the fee payer.
fn outline_of(row: &Row) -> IndexerResult<(TransactionUpdate, Option<Pubkey>)> {
    let status = match row.text(3) {
        Some("processed") => Status::Processed,
        Some("failed") => Status::Failed(row.text(4).unwrap_or_default().to_owned()),
        _ => Status::Queued,
    };
    let mut transaction = ProcessedTransaction { status, ..Default::default() };
    if transaction.status == Status::Processed && row.0[5] != CellRef::Boolean(true) {
        transaction.rollback_status = RollbackStatus::Rolledback(String::new());
    }
    let ((height, position), txid) = (row.place()?, row.hash(2)?);
    Ok((TransactionUpdate { transaction, txid, height, position, timestamp_us: 0 }, key(row.text(6))?))
}

fn key(text: Option<&str>) -> IndexerResult<Option<Pubkey>> {
    text.map(parse_pubkey).transpose()
}

async fn read_calls(session: &mut Session, among: Among<'_>, programs: &[Pubkey]) -> IndexerResult<Calls> {
    let is_wanted = match programs {
        [] => "true".to_owned(),
        _ => format!("program_id IN ('{}')", Vec::from_iter(programs.iter().map(base58)).join("', '")),
    };
    let sql = format!(
        "SELECT height, position, path, program_id, CASE WHEN {is_wanted} THEN CAST(accounts AS TEXT) END,
                CASE WHEN {is_wanted} THEN data END FROM {} ORDER BY height, position, ordinal",
        among.rows(session, "instructions")
    );
    let mut calls = Calls::new();
    let add = |row: Row| {
        let accounts = row.text(4).map(account_keys).transpose()?.unwrap_or_default();
        let call = StoredCall {
            program: key(row.text(3))?,
            accounts: accounts.into_iter().map(key).collect::<IndexerResult<_>>()?,
            data: row.bytes(5).unwrap_or_default().to_vec(),
        };
        let depth = row.text(2).unwrap_or_default().split('.').count().try_into().unwrap_or(u8::MAX);
        calls.entry(row.place()?).or_default().push((call, depth));
        Ok(())
    };
    each(session, &sql, among, &[Integer, Integer, Text, Text, Text, Bytes], add).await.map(|()| calls)
}

fn add_call(
    transaction: &mut ProcessedTransaction,
    StoredCall { program, accounts, data }: StoredCall,
    stack_height: u8,
) {
    let message = &mut transaction.runtime_transaction.message;
    let mut index_of = |key: Option<Pubkey>| {
        let (Some(key), keys) = (key, &mut message.account_keys) else { return OUT_OF_RANGE };
        let index = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
        if index == keys.len() {
            keys.push(key);
        }
        index.try_into().unwrap_or(OUT_OF_RANGE)
    };
    let instruction = SanitizedInstruction {
        program_id_index: index_of(program),
        accounts: accounts.into_iter().map(index_of).collect(),
        data,
    };
    match transaction.inner_instructions_list.last_mut().filter(|_| stack_height > 1) {
        Some(inner) => inner.push(InnerInstruction { instruction, stack_height }),
        None => {
            message.instructions.push(instruction);
            transaction.inner_instructions_list.push(Vec::new());
        }
    }
}

/// The height and the hash of each of these blocks that is stored.
pub(crate) async fn hashes(
    session: &mut Session,
    chain: Chain,
    span: &Span,
) -> IndexerResult<Vec<(u64, String)>> {
    let sql = format!("SELECT height, hash FROM {} {WITHIN}", ranges::storage(chain).1.name);
    session.query(&sql, span.bounds()).await?.iter().map(|row| Ok((row.number(0)?, row.get(1)?))).collect()
}
