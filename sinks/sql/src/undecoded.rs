//! Running counts of each pipeline's undecoded instructions and events, so that `status` needn't read them.
//!
//! A run adds the rows that it writes, and takes off those of a fork. Whatever else changes stored rows
//! calls `outdate`. Those rows are then read to be counted, until the pipeline's next start records them again.

use std::collections::BTreeMap;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::database::Session;
use crate::ranges::{self, Range};
use crate::rows::{Cell, Kind, Mode, Rows, Table};

/// The first version of the tables that has the counts.
const COUNTING_VERSION: usize = 5;
const IS_RECORDED: &str = "archivolt_undecoded WHERE pipeline = $1 AND table_name = ''";

pub(crate) static TABLE: Table = Table {
    name: "archivolt_undecoded",
    columns: &[
        ("pipeline", Kind::Text),
        ("table_name", Kind::Text),
        ("program_id", Kind::Text),
        ("program", Kind::Text),
        ("row_count", Kind::Integer),
    ],
    mode: Mode::Merge {
        on_conflict: "(pipeline, table_name, program_id) DO UPDATE
                      SET row_count = archivolt_undecoded.row_count + excluded.row_count,
                          program = coalesce(excluded.program, archivolt_undecoded.program)",
    },
};

/// A program's name and its number of rows, by table and program id.
#[derive(Default)]
pub(crate) struct Counts(pub(crate) BTreeMap<(String, String), (Option<String>, i64)>);

impl Counts {
    pub(crate) fn add(&mut self, table: &str, program_id: Option<String>, program: Option<&str>, rows: i64) {
        let (name, count) = self.0.entry((table.to_owned(), program_id.unwrap_or_default())).or_default();
        (*name, *count) = (name.take().or(program.map(str::to_owned)), *count + rows);
    }

    /// Reads a table's rows between two heights, and adds each undecoded one as `weight`.
    pub(crate) async fn read(
        &mut self,
        session: &mut Session,
        table: &str,
        (first, last): (u64, u64),
        weight: i64,
    ) -> IndexerResult<()> {
        let id = if table == "accounts" { "owner" } else { "program_id" };
        // The `+` keeps SQLite from reading the whole table in the order of an index.
        let group = if session.is_postgres() { id.to_owned() } else { format!("+{id}") };
        let sql = format!(
            "SELECT {id}, max(program), count(*) FROM {table}
             WHERE name IS NULL AND height BETWEEN $1 AND $2 GROUP BY {group}"
        );
        for row in session.query(&sql, [first.into(), last.into()]).await? {
            self.add(table, row.get(0)?, row.get(1)?, weight * row.get::<i64>(2)?);
        }
        Ok(())
    }

    pub(crate) async fn read_calls(
        &mut self,
        session: &mut Session,
        heights: (u64, u64),
        weight: i64,
    ) -> IndexerResult<()> {
        self.read(session, "instructions", heights, weight).await?;
        self.read(session, "events", heights, weight).await
    }

    /// Adds those of a range of Arch blocks, from its record if that holds.
    pub(crate) async fn load(&mut self, session: &mut Session, range: &Range) -> IndexerResult<()> {
        if crate::database::version(session).await? < COUNTING_VERSION
            || !is_recorded(session, &range.pipeline).await?
        {
            return self.read_calls(session, (range.first, range.end()), 1).await;
        }
        let sql = "SELECT table_name, program_id, program, row_count FROM archivolt_undecoded
                   WHERE pipeline = $1 AND row_count > 0";
        for row in session.query(sql, [range.pipeline.as_str().into()]).await? {
            self.add(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
        }
        Ok(())
    }

    /// The rows that add these counts to a pipeline's record.
    pub(crate) fn take(&mut self, pipeline: &str) -> Rows {
        let rows = std::mem::take(&mut self.0).into_iter().map(|((table, program_id), (program, count))| {
            [pipeline.into(), table.into(), program_id.into(), program.into(), Cell::Integer(count)]
        });
        Rows::of(&TABLE, rows)
    }
}

async fn is_recorded(session: &mut Session, pipeline: &str) -> IndexerResult<bool> {
    session.exists(&format!("SELECT 1 FROM {IS_RECORDED}"), [pipeline.into()]).await
}

pub(crate) async fn outdate(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    session.query(&format!("DELETE FROM {IS_RECORDED}"), [pipeline.into()]).await.map(drop)
}

/// Counts the pipeline's stored rows, unless its record holds.
pub(crate) async fn begin_run(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    if is_recorded(session, pipeline).await? {
        return Ok(());
    }
    let mut counts = Counts::default();
    counts.add("", None, None, 0);
    if let Some(range) = ranges::own(session, pipeline, Chain::Arch).await? {
        tracing::info!("counting the stored rows that are not decoded");
        counts.read_calls(session, (range.first, range.end()), 1).await?;
    }
    session.query("DELETE FROM archivolt_undecoded WHERE pipeline = $1", [pipeline.into()]).await?;
    session.write(counts.take(pipeline)).await
}
