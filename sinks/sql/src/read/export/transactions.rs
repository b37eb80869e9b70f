//! Puts transactions together from their rows, as `transactions.jsonl` has them.

use std::cmp::Ordering;
use std::collections::HashMap;

use archivolt_core::Pubkey;
use archivolt_core::describe::ErrorCode;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::base58;
use archivolt_database::{CellRef, Cells, Direct, Place, json};
use serde_json::Value;

use super::fields::{EVENT, INSTRUCTION, Record, TRANSACTION};
use super::form::{self, Form};
use crate::database::Session;
use crate::failure::Failure;
use crate::read::coverage::Coverage;

/// Which transactions to read, and from where.
pub(super) enum Selection<'a> {
    Blocks { direct: &'a mut Direct, first: u64, last: u64 },
    Places(&'a mut Session, &'a [Place]),
}

/// The names that decoders give to error codes, by program id and code, as far as they have been looked up.
#[derive(Default)]
pub(super) struct ErrorNames(HashMap<(Pubkey, u64), Option<String>>);

impl ErrorNames {
    /// For a failed transaction's log.
    async fn of(&mut self, session: &mut Session, log: &[String]) -> IndexerResult<Option<String>> {
        let failure = Failure::new(log.iter().map(String::as_str), "");
        let Some(key) = failure.program.zip(failure.code()) else { return Ok(None) };
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let name = error_code(session, key).await?.map(|error| error.name);
        // The chain decides how many codes there are.
        if self.0.len() < 10_000 {
            self.0.insert(key, name.clone());
        }
        Ok(name)
    }
}

async fn error_code(
    session: &mut Session,
    (program, code): (Pubkey, u64),
) -> IndexerResult<Option<ErrorCode>> {
    let sql = "SELECT name, message FROM archivolt_error_codes WHERE program_id = $1 AND code = $2";
    let found =
        session.query(sql, [base58(&program).into(), code.into()]).await?.pop().zip(code.try_into().ok());
    found.map(|(row, code)| Ok(ErrorCode { code, name: row.get(0)?, message: row.get(1)? })).transpose()
}

impl Coverage {
    /// What its program's decoder says of a failure.
    pub async fn explain(
        &self,
        session: &mut Session,
        failure: &Failure,
    ) -> IndexerResult<Option<ErrorCode>> {
        let Some(key) = failure.program.zip(failure.code()) else { return Ok(None) };
        error_code(session, key).await
    }

    /// The transactions at these places that are stored, in the export's form and in chain order.
    pub async fn transactions(
        &self,
        session: &mut Session,
        places: &[Place],
    ) -> IndexerResult<Vec<(Place, Value)>> {
        let (mut text, mut found) = (String::new(), Vec::new());
        let parse = |text: &mut String, place, _: &str| {
            found.push((place, serde_json::from_str(text).map_err(Error::other)?));
            text.clear();
            Ok(())
        };
        let selection = Selection::Places(session, places);
        write(&mut text, selection, self.version, &mut ErrorNames::default(), parse).await?;
        Ok(found)
    }
}

/// Appends each transaction to `out`, and then calls `written` with its place and txid. `version` is that of the tables.
pub(super) async fn write(
    out: &mut String,
    mut selection: Selection<'_>,
    version: usize,
    error_names: &mut ErrorNames,
    mut written: impl FnMut(&mut String, Place, &str) -> IndexerResult<()>,
) -> IndexerResult<()> {
    const CALL_KEY: &[&str] = &["height", "position", "ordinal"];
    let instructions = selection.read("instructions", &INSTRUCTION, CALL_KEY, version).await?;
    let events = selection.read("events", &EVENT, CALL_KEY, version).await?;
    let transactions = selection.read("transactions", &TRANSACTION, &CALL_KEY[..2], version).await?;
    let [mut instructions, mut events, transactions] =
        [&instructions, &events, &transactions].map(Stored::new);
    let form = transactions.form;
    for row in transactions.cells.chunks_exact(form.kinds.len()) {
        let error_name = match form.text(row, "error").and_then(|_| form.text(row, "logs")) {
            Some(logs) => {
                let logs: Vec<String> = serde_json::from_str(logs).map_err(Error::other)?;
                error_names.of(selection.session(), &logs).await?
            }
            None => None,
        };
        let place = place(row)?;
        form.write(out, row, |out, field| match field {
            "instructions" => instructions.write_calls(out, place),
            "events" => events.write_calls(out, place),
            _ => {
                error_name.iter().for_each(|name| json::string(out, name));
                Ok(())
            }
        })?;
        written(out, place, form.text(row, "txid").unwrap_or_default())?;
    }
    Ok(())
}

fn place(row: &[CellRef]) -> IndexerResult<Place> {
    Ok(Place { height: form::number(row[0])?, position: form::number(row[1])? })
}

/// A table's rows in the order of their key.
struct Stored<'a> {
    form: &'a Form,
    cells: Vec<CellRef<'a>>,
    /// How many cells have been passed.
    passed: usize,
}

impl<'a> Stored<'a> {
    fn new((form, cells): &'a (Form, Cells)) -> Self {
        Self { form, cells: cells.iter().collect(), passed: 0 }
    }

    /// Appends the array of the rows at a place, which must be above the last one asked for.
    fn write_calls(&mut self, out: &mut String, wanted: Place) -> IndexerResult<()> {
        let mut separator = "";
        out.push('[');
        for row in self.cells[self.passed..].chunks_exact(self.form.kinds.len()) {
            match place(row)?.cmp(&wanted) {
                Ordering::Less => {}
                Ordering::Equal => {
                    out.push_str(std::mem::replace(&mut separator, ","));
                    self.form.write(out, row, |_, _| Ok(()))?;
                }
                Ordering::Greater => break,
            }
            self.passed += row.len();
        }
        out.push(']');
        Ok(())
    }
}

impl Selection<'_> {
    fn session(&mut self) -> &mut Session {
        match self {
            Self::Blocks { direct, .. } => direct.session(),
            Self::Places(session, _) => session,
        }
    }

    async fn read(
        &mut self,
        table: &str,
        record: &Record,
        key: &'static [&'static str],
        version: usize,
    ) -> IndexerResult<(Form, Cells)> {
        let form = Form::new(record, key, version, self.session().is_postgres());
        let order = ["1", "2", "3"][..key.len()].join(", ");
        let select = |rows: &str| format!("SELECT {} FROM {rows} ORDER BY {order}", form.columns);
        let cells = match self {
            Self::Blocks { direct, first, last } => {
                let sql = select(&format!("{table} WHERE height BETWEEN $1 AND $2"));
                direct.read(&sql, vec![(*first).into(), (*last).into()], &form.kinds).await?
            }
            Self::Places(session, places) => {
                let sql = select(&session.at_places(table));
                session.read(&sql, vec![Place::list(places)], &form.kinds).await?
            }
        };
        Ok((form, cells))
    }
}
