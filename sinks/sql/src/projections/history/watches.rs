//! The blocks during which each program's accounts were watched. They are kept with the heights of the other options.

use std::collections::BTreeSet;

use archivolt_core::prelude::*;
use archivolt_database::Cell;
use archivolt_projection::Span;
use serde::Serialize;

use crate::database::Session;

/// An option's name is this and a program's id.
const PREFIX: &str = "history of ";

/// When a program's accounts were watched. An account may have had states between two readings even then.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Watch {
    /// The program's id, in base58.
    pub program_id: String,
    /// The first block at which they were.
    pub from_height: u64,
    /// The last so far.
    pub to_height: u64,
    /// The first and the last block of each stretch between those at which they were not.
    pub gaps: Vec<[u64; 2]>,
}

pub(super) async fn record(
    session: &mut Session,
    programs: &BTreeSet<Pubkey>,
    span: &Span,
) -> IndexerResult<()> {
    let extend = "UPDATE archivolt_options SET last_height = $4 WHERE pipeline = $1 AND name = $2 AND last_height + 1 >= $3 RETURNING 1";
    for program in programs {
        let row: [Cell; 4] = [
            span.pipeline.as_str().into(),
            format!("{PREFIX}{program}").into(),
            span.first.into(),
            span.last.into(),
        ];
        if session.query(extend, row.clone()).await?.is_empty() {
            session.query("INSERT INTO archivolt_options VALUES ($1, $2, $3, $4, true)", row).await?;
        }
    }
    Ok(())
}

pub(super) async fn forget(session: &mut Session) -> IndexerResult<()> {
    session.script(&format!("DELETE FROM archivolt_options WHERE name LIKE '{PREFIX}%'")).await
}

/// By program. The blocks below `lowest` are left out.
pub(crate) async fn all(session: &mut Session, lowest: u64) -> IndexerResult<Vec<Watch>> {
    let sql = format!(
        "SELECT name, first_height, last_height FROM archivolt_options WHERE name LIKE '{PREFIX}%' AND last_height >= $1 ORDER BY 1, 2"
    );
    let mut all = Vec::<Watch>::new();
    for row in session.query(&sql, [lowest.into()]).await? {
        let (program, first, last) =
            (row.get::<&str>(0)?.trim_start_matches(PREFIX), row.number(1)?, row.number(2)?);
        match all.last_mut().filter(|watch| watch.program_id == program) {
            Some(watch) => {
                watch.gaps.push([std::mem::replace(&mut watch.to_height, last) + 1, first.saturating_sub(1)])
            }
            None => all.push(Watch {
                program_id: program.to_owned(),
                from_height: first.max(lowest),
                to_height: last,
                gaps: Vec::new(),
            }),
        }
    }
    Ok(all)
}
