//! Checks the stored chain, and then makes again all that is derived from it, to compare.

mod chain;
mod counts;
mod decoded;
mod ledger;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use serde::Serialize;

use crate::Database;
use crate::database::{FEATURES_VERSION, Session, version};
use crate::rows::Decoders;

/// Further problems are only counted.
const MAX_LISTED: usize = 100;

/// What a check of the whole database found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// How many problems there are. The tables are sound if it is 0.
    pub problem_count: u64,
    /// The first hundred of them, each as a sentence.
    pub problems: Vec<String>,
    /// What is not wrong, and yet missing: heights between two pipelines, transactions that had not run, and
    /// what could not be checked.
    pub notes: Vec<String>,
}

impl Database {
    /// Checks that each pipeline's blocks are all there, that each links to the one before, and that
    /// each table has the rows that were written to it. Then it checks the token ledger, the history of
    /// addresses and the running counts against the stored rows. For the decoded columns too, call
    /// [`Tables::verify`](crate::Tables::verify).
    ///
    /// It reads every table as of one moment, and disturbs no writer.
    pub async fn verify(&self) -> IndexerResult<Verification> {
        self.undisturbed(run(self, None)).await
    }
}

pub(crate) async fn run(database: &Database, decoders: Option<&Decoders>) -> IndexerResult<Verification> {
    let mut check = Check { session: database.snapshot().await?, found: Verification::default() };
    for chain in [Chain::Arch, Chain::Bitcoin] {
        check.chain(chain).await?;
    }
    check.contents().await?;
    if version(&mut check.session).await? < FEATURES_VERSION {
        return Ok(check.found);
    }
    check.running_counts().await?;
    check.addresses().await?;
    check.ledger().await?;
    if let Some(decoders) = decoders {
        check.decoded(decoders).await?;
    }
    Ok(check.found)
}

struct Check {
    session: Session,
    found: Verification,
}

impl Verification {
    fn add(&mut self, problem: String) {
        self.problem_count += 1;
        if self.problems.len() < MAX_LISTED {
            self.problems.push(printable(&problem));
        }
    }
}

impl Check {
    fn problem(&mut self, sentence: String) {
        self.found.add(sentence);
    }

    fn note(&mut self, sentence: String) {
        self.found.notes.push(printable(&sentence));
    }

    /// `rows` follows `FROM`, and has a column `height`.
    async fn expect_none(&mut self, table: &str, fault: &str, rows: &str) -> IndexerResult<()> {
        if let Some((rows, first)) = self.count(rows).await? {
            self.problem(format!("`{table}` has {rows} rows {fault}, the first at block {first}"));
        }
        Ok(())
    }

    /// How many rows there are, and the lowest of their heights, if there are any.
    async fn count(&mut self, rows: &str) -> IndexerResult<Option<(u64, u64)>> {
        let found = self.session.query(&format!("SELECT count(*), min(height) FROM {rows}"), []).await?;
        let Some(row) = found.first() else { return Ok(None) };
        Ok(Some(row.number(0)?).zip(row.optional_number(1)?))
    }
}
