//! Checks the ledger's tables: against the stored calls if they are all there, and else against themselves.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::{CellRef, Cells, Kind, Row, Session, Table};
use archivolt_projection::{Audit, Progress, Span};
use foldhash::HashMap;

use crate::book::{Book, NATIVE_MINT};
use crate::change::{ChangeDecoder, PROGRAMS};
use crate::rows::{Entries, add_account, add_mint, changes_of};
use crate::schema::{MINTS, NEW_ACCOUNTS};

/// Takes each problem, as a sentence.
type Report<'a> = &'a mut (dyn FnMut(String) + Send);

/// A row, with each value as text.
type Line = Vec<Option<String>>;

/// The ledger doesn't record which one it was told. Few instructions read differently in each.
const GENERATIONS: [Option<Generation>; 4] =
    [None, Some(Generation::From0_12), Some(Generation::UpTo0_11), Some(Generation::UpTo0_6_7)];
/// About how many transactions are read at a time.
const PAGE: u64 = 5_000;

pub(crate) async fn run(audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
    let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
    // Block 0 holds no transactions.
    let (lowest, count) = (first.max(1), "SELECT count(*) FROM blocks WHERE height BETWEEN $1 AND $2");
    let stored = audit.session.number(count, [lowest.into(), last.into()]).await?.unwrap_or(0);
    let has_calls =
        |programs: &Vec<Pubkey>| programs.is_empty() || PROGRAMS.iter().all(|id| programs.contains(id));
    let obstacle = match progress.outdated_from {
        Some(height) => format!("block {height} has changed since it had it"),
        None if stored < last.saturating_add(1).saturating_sub(lowest) => {
            "some of its blocks have been deleted".to_owned()
        }
        None if !audit.stretches.iter().all(|stretch| has_calls(&stretch.programs)) => {
            "only some programs' transactions are stored".to_owned()
        }
        None => return refold(audit, Span::new("", first, last)).await,
    };
    let (has_movements, report) = (progress.history_from == 0, &mut audit.report);
    let against = if has_movements { "its own movements" } else { "its counts of holders" };
    report.note(format!("the token ledger was checked only against {against}, since {obstacle}"));
    if has_movements {
        add_up(&mut audit.session, &mut |problem| report.problem(problem)).await?;
    }
    count_holders(&mut audit.session, &mut |problem| report.problem(problem)).await
}

async fn refold(audit: &mut Audit, all: Span) -> IndexerResult<()> {
    let mut best: Option<archivolt_projection::Report> = None;
    for generation in GENERATIONS {
        let mut refold = Refold { decoder: ChangeDecoder(generation), book: Book::default(), next: 0 };
        let (mut found, mut rest, session) = (audit.report.clone(), all.clone(), &mut audit.session);
        let report = &mut |problem| found.problem(problem);
        while rest.first <= rest.last {
            let page = rest.head(session, PAGE).await?;
            let transactions = (audit.read_calls)(session, &page, &PROGRAMS).await?;
            refold.add(session, transactions, page.last, report).await?;
            rest.first = page.last + 1;
        }
        let may_be_another = refold.finish(session, report).await?;
        best = best.filter(|best| best.problem_count <= found.problem_count).or(Some(found));
        if !may_be_another {
            break;
        }
    }
    audit.report = best.unwrap_or_default();
    Ok(())
}

/// Folds the ledger's blocks again, with every mint and account in memory.
struct Refold {
    decoder: ChangeDecoder,
    book: Book,
    next: u64,
}

impl Refold {
    /// Takes the applied transactions of the next blocks, up to `last`, and checks those blocks' history.
    async fn add(
        &mut self,
        session: &mut Session,
        transactions: Vec<TransactionUpdate>,
        last: u64,
        report: Report<'_>,
    ) -> IndexerResult<()> {
        let mut entries = Entries::new();
        let transactions = Vec::from_iter(transactions.into_iter().map(|update| Arc::new(update.into())));
        for (change, place) in changes_of(&self.decoder, &transactions).0 {
            entries.add(self.book.apply(&change, place.height), &place);
        }
        let first = std::mem::replace(&mut self.next, last.saturating_add(1));
        for rows in [entries.movements, entries.contradictions] {
            let (made, key) = (lines(&rows.cells), rows.table.key.len());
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
    async fn finish(mut self, session: &mut Session, report: Report<'_>) -> IndexerResult<bool> {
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

/// Checks that the movements add up to each known balance and supply. Wrapped lamports are left out,
/// and so is what the chain has contradicted.
async fn add_up(session: &mut Session, report: Report<'_>) -> IndexerResult<()> {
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
    Ok(())
}

async fn count_holders(session: &mut Session, report: Report<'_>) -> IndexerResult<()> {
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
