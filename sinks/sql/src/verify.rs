//! Checks the stored chain, and then makes again all that is derived from it, to compare.

use std::collections::BTreeSet;

use archivolt_core::prelude::*;
use archivolt_projection::{Audit, Projection, Report, Span};
use serde::Serialize;

use crate::chain::{audit, ranges, stored};
use crate::database::Database;
use crate::decoders::Decoders;
use crate::projections::{self, Makings, decoding};
use crate::read::{Coverage, ProjectionState};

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
        self.store().undisturbed(run(self, None, Vec::new())).await
    }
}

/// `given` are projections of the user's.
pub(crate) async fn run(
    database: &Database,
    decoders: Option<&Decoders>,
    given: Vec<&mut (dyn Projection + 'static)>,
) -> IndexerResult<Verification> {
    let mut session = database.any_snapshot().await?;
    let (coverage, stretches) = (Coverage::read(&mut session).await?, ranges::stretches(&mut session).await?);
    let mut audit = Audit::new(session, stretches, stored::calling);
    if coverage.has_standard_tables() {
        audit::run(&mut audit).await?;
    }
    note_what_lags(&mut audit, &coverage).await?;
    let mut unchecked = projections::progress(&mut audit.session).await?;
    unchecked.retain(|row| !row.is_build && coverage.is_current());
    let mut ours =
        projections::list(&Makings { decoders: decoders.cloned().unwrap_or_default(), ..Makings::default() });
    let mut all = given;
    for ours in &mut ours {
        all.push(ours.projection.as_mut());
    }
    for projection in all {
        let outline = projection.outline();
        for row in Vec::from_iter(
            unchecked.extract_if(.., |row| row.name == outline.name && row.revision == outline.revision),
        ) {
            let mut are_all_there = true;
            for table in &row.tables {
                are_all_there &= audit.session.has_table(table).await?;
            }
            if !are_all_there {
                audit.report.problem(format!("some tables of {} have been dropped", outline.title));
                continue;
            }
            // The rows that it stands on may be too damaged to read.
            audit.session.begin_attempt().await?;
            let outcome = projection.verify(&mut audit, &row).await;
            if let Some(failure) = audit.session.end_attempt(outcome).await? {
                audit.report.problem(format!("{} can't be checked: {failure}", outline.title));
            }
        }
    }
    let undecoded = unchecked
        .iter()
        .filter(|row| decoders.is_some() && row.height.is_some())
        .filter_map(|row| row.name.strip_prefix(decoding::PREFIX));
    for program in BTreeSet::from_iter(undecoded) {
        audit.report.note(format!("the decoded columns of program {program} were not checked. Give the IDL that they were made with, as `--idl`"));
    }
    let Report { problem_count, problems, notes, .. } = audit.report;
    Ok(Verification { problem_count, problems, notes })
}

async fn note_what_lags(audit: &mut Audit, coverage: &Coverage) -> IndexerResult<()> {
    for own in coverage.projections(&mut audit.session).await? {
        let (name, next) = (
            own.tables.first().filter(|_| own.tables.len() == 1).unwrap_or(&own.name),
            own.height.map(|last| last + 1),
        );
        match (
            &own.failure,
            next.or(own.first_height).zip(own.target_height).filter(|(next, last)| next <= last),
        ) {
            (Some(failure), _) => audit.report.problem(format!("`{name}` is stale: {failure}")),
            (None, Some((next, last))) if own.state != ProjectionState::Live => {
                let span = Span::new("", next, last);
                audit.report.note(match own.state {
                    ProjectionState::Stale => {
                        format!("`{name}` lacks {span}, since its pipeline runs without it")
                    }
                    _ => format!("`{name}` has yet to be filled in for {span}"),
                });
            }
            _ => {}
        }
    }
    Ok(())
}
