//! Makes transactions again from stored instructions, as far as the ledger reads them.
//!
//! Each has its id, its place and the shape of its call tree. Only the calls of the ledger's programs
//! have their accounts and data.

use archivolt_core::chain::{InnerInstruction, ProcessedTransaction, SanitizedInstruction};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_ledger::PROGRAMS;

use crate::database::{Row, Session};
use crate::facts::parse_hash;
use crate::rows::account_keys;

/// About how many instructions are read at a time.
const PAGE: usize = 20_000;
/// No transaction that had an index out of range can have this many keys.
const OUT_OF_RANGE: u8 = u8::MAX;

/// Reads some of the blocks `from` to `last`, and says which was the last of them.
pub(crate) async fn page(
    session: &mut Session,
    from: u64,
    last: u64,
) -> IndexerResult<(Vec<TransactionUpdate>, u64)> {
    let page_end = format!(
        "SELECT height FROM instructions WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT 1 OFFSET {PAGE}"
    );
    let to = session.number(&page_end, [from.into(), last.into()]).await?.unwrap_or(last);
    Ok((read(session, from, to).await?, to))
}

/// The applied ones in the blocks `from` to `to` that call one of those programs.
async fn read(session: &mut Session, from: u64, to: u64) -> IndexerResult<Vec<TransactionUpdate>> {
    let is_wanted = format!("program_id IN ('{}')", PROGRAMS.each_ref().map(base58).join("', '"));
    let sql = format!(
        "SELECT height, position, txid, path, program_id,
                CASE WHEN {is_wanted} THEN CAST(accounts AS TEXT) END, CASE WHEN {is_wanted} THEN data END
         FROM instructions WHERE height BETWEEN $1 AND $2 AND applied ORDER BY height, position, ordinal"
    );
    let mut calls = Vec::new();
    for row in session.query(&sql, [from.into(), to.into()]).await? {
        calls.push(((row.number(0)?, row.number(1)?), row.get::<Option<String>>(5)?, row));
    }
    let mut updates = Vec::new();
    for calls in calls.chunk_by(|one, next| one.0 == next.0) {
        if calls.iter().all(|(_, accounts, _)| accounts.is_none()) {
            continue;
        }
        let mut transaction = ProcessedTransaction { status: Status::Processed, ..Default::default() };
        for (_, accounts, row) in calls {
            add_call(&mut transaction, accounts.as_deref(), row)?;
        }
        let ((height, position), _, row) = &calls[0];
        let (txid, position) =
            (parse_hash(&row.get::<String>(2)?)?, (*position).try_into().map_err(Error::other)?);
        updates.push(TransactionUpdate { transaction, txid, height: *height, position, timestamp_us: 0 });
    }
    Ok(updates)
}

fn add_call(transaction: &mut ProcessedTransaction, accounts: Option<&str>, row: &Row) -> IndexerResult<()> {
    let message = &mut transaction.runtime_transaction.message;
    let mut index_of = |text: Option<String>| -> IndexerResult<u8> {
        let Some(key) = text.as_deref().map(parse_pubkey).transpose()? else { return Ok(OUT_OF_RANGE) };
        let keys = &mut message.account_keys;
        let index = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
        if index == keys.len() {
            keys.push(key);
        }
        index.try_into().map_err(Error::other)
    };
    let accounts = accounts.map(account_keys).transpose()?.unwrap_or_default();
    let instruction = SanitizedInstruction {
        program_id_index: index_of(row.get(4)?)?,
        accounts: accounts.into_iter().map(index_of).collect::<IndexerResult<_>>()?,
        data: row.get::<Option<Vec<u8>>>(6)?.unwrap_or_default(),
    };
    let stack_height = row.get::<String>(3)?.split('.').count().try_into().map_err(Error::other)?;
    match transaction.inner_instructions_list.last_mut().filter(|_| stack_height > 1) {
        Some(inner) => inner.push(InnerInstruction { instruction, stack_height }),
        None => {
            message.instructions.push(instruction);
            transaction.inner_instructions_list.push(Vec::new());
        }
    }
    Ok(())
}
