//! Puts transactions together from their rows, as `transactions.jsonl` has them.

use std::collections::HashMap;

use archivolt_core::error::IndexerResult;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::Place;
use serde_json::Value;

use super::fields::{EVENT, INSTRUCTION, Record, TRANSACTION};
use crate::coverage::Coverage;
use crate::database::{Row, Session};

/// Which transactions to read.
#[derive(Clone, Copy)]
pub(super) enum Selection<'a> {
    Blocks { first: u64, last: u64 },
    Places(&'a [Place]),
}

/// The names that decoders give to error codes, by program id and code, as far as they have been looked up.
#[derive(Default)]
pub struct ErrorNames(HashMap<(String, u64), Option<String>>);

impl ErrorNames {
    /// For a failed transaction's log. The first program to fail is the one whose code it is: its callers only pass it on.
    pub async fn of(&mut self, session: &mut Session, logs: &Value) -> IndexerResult<Option<String>> {
        let Some(key) = first_failure(logs) else { return Ok(None) };
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let sql = "SELECT name FROM archivolt_error_codes WHERE program_id = $1 AND code = $2";
        let rows = session.query(sql, [key.0.as_str().into(), key.1.into()]).await?;
        let name = rows.first().map(|row| row.get(0)).transpose()?;
        // The chain decides how many codes there are.
        if self.0.len() < 10_000 {
            self.0.insert(key, name.clone());
        }
        Ok(name)
    }
}

fn first_failure(logs: &Value) -> Option<(String, u64)> {
    let (program, reason) = logs.as_array()?.iter().filter_map(Value::as_str).find_map(|line| {
        let (program, reason) = line.strip_prefix("Program ")?.split_once(" failed: ")?;
        Some((parse_pubkey(program).ok()?, reason))
    })?;
    let code = u64::from_str_radix(reason.strip_prefix("custom program error: 0x")?, 16).ok()?;
    Some((base58(&program), code))
}

impl Coverage {
    /// The transactions at these places that are stored, in the export's form and in chain order.
    pub async fn transactions(
        &self,
        session: &mut Session,
        places: &[Place],
    ) -> IndexerResult<Vec<(Place, Value)>> {
        read(session, self.version, Selection::Places(places), &mut ErrorNames::default()).await
    }
}

/// `version` is that of the tables.
pub(super) async fn read(
    session: &mut Session,
    version: usize,
    selection: Selection<'_>,
    error_names: &mut ErrorNames,
) -> IndexerResult<Vec<(Place, Value)>> {
    let mut instructions = calls(session, version, selection, "instructions", &INSTRUCTION).await?;
    let mut events = calls(session, version, selection, "events", &EVENT).await?;
    let mut transactions = Vec::new();
    for row in
        select(session, selection, "transactions", "height, position", &TRANSACTION.columns(version)).await?
    {
        let (place, stored) = (row.place()?, TRANSACTION.read(&row, 2)?);
        let error_name = match stored.get("error").and(stored.get("logs")) {
            Some(logs) => error_names.of(session, logs).await?,
            None => None,
        };
        let [instructions, events] =
            [&mut instructions, &mut events].map(|calls| calls.remove(&place).unwrap_or_default().into());
        transactions.push((place, TRANSACTION.complete(stored, [error_name.into(), instructions, events])));
    }
    Ok(transactions)
}

async fn calls(
    session: &mut Session,
    version: usize,
    selection: Selection<'_>,
    table: &str,
    record: &Record,
) -> IndexerResult<HashMap<Place, Vec<Value>>> {
    let mut calls: HashMap<Place, Vec<Value>> = HashMap::new();
    for row in
        select(session, selection, table, "height, position, ordinal", &record.columns(version)).await?
    {
        calls.entry(row.place()?).or_default().push(record.read(&row, 3)?.into());
    }
    Ok(calls)
}

/// The rows in the order of their key, each with that and then `columns`.
async fn select(
    session: &mut Session,
    selection: Selection<'_>,
    table: &str,
    key: &str,
    columns: &str,
) -> IndexerResult<Vec<Row>> {
    let (rows, parameters) = match selection {
        Selection::Blocks { first, last } => {
            (format!("{table} WHERE height BETWEEN $1 AND $2"), vec![first.into(), last.into()])
        }
        Selection::Places(places) => (session.at_places(table), vec![Place::list(places)]),
    };
    let order = ["1", "2", "3"][..key.split(',').count()].join(", ");
    session.query(&format!("SELECT {key}, {columns} FROM {rows} ORDER BY {order}"), parameters).await
}
