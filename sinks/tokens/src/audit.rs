//! Checks the ledger's tables. This is not public API.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::{CellRef, Cells, Kind, Row, Session, Table};
use foldhash::HashMap;

use crate::book::{Book, NATIVE_MINT};
use crate::change::ChangeDecoder;
use crate::rows::{Entries, Place, add_account, add_mint};
use crate::schema::{MINTS, NEW_ACCOUNTS};

/// Takes each problem, as a sentence.
pub type Report<'a> = &'a mut (dyn FnMut(String) + Send);

/// A row, with each value as text.
type Line = Vec<Option<String>>;

/// Folds the ledger's blocks again, with every mint and account in memory.
pub struct Refold {
    decoder: ChangeDecoder,
    book: Book,
    next: u64,
}

impl Refold {
    /// Starts before the ledger's first block.
    pub fn new(generation: Option<Generation>) -> Self {
        Self { decoder: ChangeDecoder(generation), book: Book::default(), next: 0 }
    }

    /// Takes the applied transactions of the next blocks, up to `last`, and checks those blocks' history.
    pub async fn add(
        &mut self,
        session: &mut Session,
        transactions: Vec<TransactionUpdate>,
        last: u64,
        report: Report<'_>,
    ) -> IndexerResult<()> {
        let mut entries = Entries::new();
        for transaction in transactions {
            for call in Arc::new(TransactionMetadata::from(transaction)).instructions() {
                if let Some(change) = call.instruction().and_then(|raw| self.decoder.decode_instruction(raw))
                {
                    let place = Place::of(&call);
                    entries.add(self.book.apply(&change.data, place.height), &place);
                }
            }
        }
        let first = std::mem::replace(&mut self.next, last.saturating_add(1));
        // How many of the first columns make each table's key.
        for (rows, key) in [(entries.movements, 3), (entries.contradictions, 5)] {
            let made = lines(&rows.cells);
            let mut made: BTreeMap<&[_], &[_]> =
                made.chunks(rows.table.columns.len()).map(|line| (&line[..key], line)).collect::<_>();
            let mut stored = Vec::new();
            let within = format!("height BETWEEN {first} AND {}", last.min(i64::MAX as u64));
            each_line(session, rows.table, &within, |line| stored.push(line)).await?;
            let name = |line: &[Option<String>]| {
                format!("a call in block {}", line[0].as_deref().unwrap_or_default())
            };
            for line in &stored {
                compare(rows.table, &name(line), made.remove(&line[..key]), Some(line), report);
            }
            made.into_values().for_each(|line| compare(rows.table, &name(line), Some(line), None, report));
        }
        Ok(())
    }

    /// Checks the mints and the accounts. It returns whether any mint differs, which another generation may explain.
    pub async fn finish(mut self, session: &mut Session, report: Report<'_>) -> IndexerResult<bool> {
        self.add(session, Vec::new(), u64::MAX, report).await?;
        let mut has_other_mints = false;
        let noting = &mut |problem| {
            has_other_mints = true;
            report(problem);
        };
        compare_by_key(session, &MINTS, self.book.mints, add_mint, noting).await?;
        compare_by_key(session, &NEW_ACCOUNTS, self.book.accounts, add_account, report).await?;
        Ok(has_other_mints)
    }
}

async fn compare_by_key<T: Send>(
    session: &mut Session,
    table: &Table,
    mut made: HashMap<Pubkey, T>,
    add: fn(&mut Cells, &Pubkey, &T),
    report: Report<'_>,
) -> IndexerResult<()> {
    let line_of = |(key, value): (Pubkey, T)| {
        let mut cells = Cells::default();
        add(&mut cells, &key, &value);
        lines(&cells)
    };
    each_line(session, table, "true", |stored| {
        let key = stored[0].as_deref().unwrap_or_default();
        let line = parse_pubkey(key).ok().and_then(|key| made.remove_entry(&key)).map(line_of);
        compare(table, key, line.as_deref(), Some(&stored), report);
    })
    .await?;
    for line in made.into_iter().map(line_of) {
        compare(table, line[0].as_deref().unwrap_or_default(), Some(&line), None, report);
    }
    Ok(())
}

fn compare(
    table: &Table,
    name: &str,
    made: Option<&[Option<String>]>,
    stored: Option<&[Option<String>]>,
    report: Report<'_>,
) {
    let (Some(made), Some(stored)) = (made, stored) else {
        let fault = if made.is_some() { "lacks the row" } else { "has a row that no stored call gives," };
        return report(format!("`{}` {fault} for {name}", table.name));
    };
    let differing =
        table.columns.iter().zip(made.iter().zip(stored)).find(|(_, (made, stored))| made != stored);
    if let Some(((column, _), (made, stored))) = differing {
        let [made, stored] = [made, stored].map(|value| value.as_deref().unwrap_or("null"));
        report(format!(
            "`{}` has the {column} {stored} for {name}, and the stored calls give {made}",
            table.name
        ));
    }
}

fn lines(cells: &Cells) -> Line {
    let text = |cell| match cell {
        CellRef::Integer(number) => Some(number.to_string()),
        CellRef::Amount(number) => Some(number.to_string()),
        CellRef::Boolean(is_so) => Some(u8::from(is_so).to_string()),
        CellRef::Text(text) => Some(text.to_owned()),
        CellRef::Null | CellRef::Bytes(_) => None,
    };
    cells.iter().map(text).collect()
}

async fn each_line(
    session: &mut Session,
    table: &Table,
    condition: &str,
    mut take: impl FnMut(Line),
) -> IndexerResult<()> {
    let as_text = |(name, kind): &(&str, Kind)| match kind {
        Kind::Boolean => format!("CAST(CAST({name} AS INTEGER) AS TEXT)"),
        _ => format!("CAST({name} AS TEXT)"),
    };
    let columns: Vec<String> = table.columns.iter().map(as_text).collect();
    let sql = format!("SELECT {} FROM {} WHERE {condition}", columns.join(", "), table.name);
    let read = |row: Row| (0..columns.len()).map(|column| row.get(column)).collect::<IndexerResult<Line>>();
    session.each(&sql, [], |row| read(row).map(&mut take).map(|()| true)).await
}

/// Checks that the movements add up to each known balance and supply, and the balances to each count of
/// holders. Wrapped lamports are left out, and so is what the chain has contradicted.
pub async fn add_up(session: &mut Session, report: Report<'_>) -> IndexerResult<()> {
    let mut sums: HashMap<String, i128> = HashMap::default();
    // An end without an owner had no row then.
    let moved = "SELECT CAST(amount AS TEXT),
                        CASE WHEN kind = 'burn' THEN mint END, CASE WHEN source_owner IS NOT NULL THEN source END,
                        CASE WHEN kind = 'mint' THEN mint END, CASE WHEN destination_owner IS NOT NULL THEN destination END
                 FROM token_movements WHERE kind <> 'reassign' AND amount IS NOT NULL AND coalesce(mint, '') <> $1";
    let add = |row: Row| {
        let amount = i128::from(row.get::<&str>(0)?.parse::<u64>().unwrap_or_default());
        for (column, step) in (1..).zip([-amount, -amount, amount, amount]) {
            row.get::<Option<String>>(column)?
                .into_iter()
                .for_each(|key| *sums.entry(key).or_default() += step);
        }
        Ok(true)
    };
    session.each(moved, [base58(&NATIVE_MINT).into()], add).await?;
    for (table, key, column) in [("token_accounts", "account", "amount"), ("token_mints", "mint", "supply")] {
        let sql = format!(
            "SELECT {key}, CAST({column} AS TEXT) FROM {table} AS own WHERE {column} IS NOT NULL
             AND NOT EXISTS (SELECT 1 FROM token_contradictions AS odd WHERE odd.account = own.{key})"
        );
        let check = |row: Row| {
            let (key, stored) = (row.get::<&str>(0)?, row.get::<&str>(1)?);
            let sum = sums.get(key).copied().unwrap_or(0);
            if sum.to_string() != stored {
                report(format!(
                    "`{table}` has the {column} {stored} for {key}, and its movements add up to {sum}"
                ));
            }
            Ok(true)
        };
        session.each(&sql, [], check).await?;
    }
    let miscounted = "SELECT mint, holders FROM token_mints AS own
                      WHERE holders <> (SELECT count(*) FROM token_accounts WHERE mint = own.mint AND amount <> 0)";
    for row in session.query(miscounted, []).await? {
        let (mint, holders) = (row.get::<&str>(0)?, row.get::<i64>(1)?);
        report(format!(
            "`token_mints` has {holders} holders for {mint}, and `token_accounts` has another number"
        ));
    }
    Ok(())
}
