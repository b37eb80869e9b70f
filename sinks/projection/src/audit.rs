//! What a projection checks its rows with.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_database::{Boxed, Session};

use crate::span::Span;
use crate::stretch::Stretch;

/// Reads the stored transactions of some blocks that call one of some programs.
pub type ReadCalls = for<'a> fn(&'a mut Session, &'a Span, &'a [Pubkey]) -> Boxed<'a, Vec<TransactionUpdate>>;

/// A check of a whole database.
#[non_exhaustive]
pub struct Audit {
    /// A snapshot of it.
    pub session: Session,
    /// Each pipeline's stored blocks, lowest first.
    pub stretches: Vec<Stretch>,
    /// How to read them.
    pub read_calls: ReadCalls,
    /// What has been found so far.
    pub report: Report,
}

impl Audit {
    /// One that has found nothing yet.
    pub fn new(session: Session, stretches: Vec<Stretch>, read_calls: ReadCalls) -> Self {
        Self { session, stretches, read_calls, report: Report::default() }
    }

    /// Adds a problem if there are any such `rows`, which is what follows `FROM` and has a column `height`.
    pub async fn expect_none(&mut self, table: &str, fault: &str, rows: &str) -> IndexerResult<()> {
        for row in self.session.query(&format!("SELECT count(*), min(height) FROM {rows}"), []).await? {
            if let Some(first) = row.optional_number(1)? {
                self.report.problem(format!(
                    "`{table}` has {} rows {fault}, the first at block {first}",
                    row.number(0)?
                ));
            }
        }
        Ok(())
    }
}

/// What a check has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many problems there are.
    pub problem_count: u64,
    /// The first hundred of them, each as a sentence.
    pub problems: Vec<String>,
    /// What is not wrong, and yet missing or not checked.
    pub notes: Vec<String>,
}

impl Report {
    /// Adds a problem.
    pub fn problem(&mut self, sentence: String) {
        self.problem_count += 1;
        if self.problems.len() < 100 {
            self.problems.push(archivolt_core::text::printable(&sentence));
        }
    }

    /// Adds a note.
    pub fn note(&mut self, sentence: String) {
        self.notes.push(archivolt_core::text::printable(&sentence));
    }
}
