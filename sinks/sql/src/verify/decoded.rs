//! Decodes each stored row again, if we have the decoder that it was made with.

use std::collections::BTreeSet;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::{CellRef, Cells, Kind, Table};
use serde_json::Value;

use super::Check;
use crate::database::Row;
use crate::ranges;
use crate::redecode::{self, CALLS, Decode};
use crate::rows::{Cell, DECODED_ACCOUNTS, Decoders};

impl Check {
    pub(super) async fn decoded(&mut self, decoders: &Decoders) -> IndexerResult<()> {
        let all = ranges::all(&mut self.session, Chain::Arch).await?;
        let recorded = redecode::recorded(&mut self.session).await?;
        let mut unchecked: BTreeSet<_> = recorded.keys().collect();
        for (program, describer) in decoders.iter() {
            let revision = redecode::revision(describer.as_ref());
            let has_it =
                |pipeline: &str| recorded.get(&(pipeline.to_owned(), program.to_string())) == Some(&revision);
            unchecked.retain(|(pipeline, id)| *id != program.to_string() || !has_it(pipeline));
            for range in all.iter().filter(|range| has_it(&range.pipeline)) {
                for (table, column, decode) in CALLS {
                    let sql = format!(
                        "SELECT height, position, ordinal, txid, data, {column}, {} FROM {}
                         WHERE program_id = $1 AND height BETWEEN $2 AND $3",
                        decoded_columns(table, 4),
                        table.name
                    );
                    let values = vec![program.to_string().into(), range.first.into(), range.end().into()];
                    self.decode_again(table, (&sql, values), decoders, program, decode).await?;
                }
            }
            // All pipelines share this table.
            if !all.is_empty() && all.iter().all(|range| has_it(&range.pipeline)) {
                let columns = decoded_columns(&DECODED_ACCOUNTS, 1);
                let sql =
                    format!("SELECT height, 0, 0, 0, data, 0, {columns} FROM accounts WHERE owner = $1");
                let decode: Decode = |program, cells, row, decoding| {
                    row.get(4).map(|data| decoding.account(cells, program, data))
                };
                self.decode_again(
                    &DECODED_ACCOUNTS,
                    (&sql, vec![program.to_string().into()]),
                    decoders,
                    program,
                    decode,
                )
                .await?;
            }
        }
        for program in unchecked.into_iter().map(|(_, program)| program).collect::<BTreeSet<_>>() {
            self.note(format!(
                "the decoded columns of program {program} were not checked. Give the IDL that they were made with, as `--idl`"
            ));
        }
        Ok(())
    }

    /// The query's rows have a height first, what `decode` reads, and from column 6 on what it should give.
    async fn decode_again(
        &mut self,
        table: &Table,
        (sql, values): (&str, Vec<Cell>),
        decoders: &Decoders,
        program: &Pubkey,
        decode: Decode,
    ) -> IndexerResult<()> {
        let (mut wrong, mut first, mut decoding) = (0, u64::MAX, decoders.decoding());
        let compare = |row: Row| {
            let mut cells = Cells::default();
            let is_read = decode(program, &mut cells, &row, &mut decoding).is_ok();
            if !is_read || !cells.iter().zip(6..).all(|(cell, column)| is_stored(cell, &row, column)) {
                (wrong, first) = (wrong + 1, first.min(row.number(0)?));
            }
            Ok(true)
        };
        self.session.each(sql, values, compare).await?;
        if wrong > 0 {
            self.problem(format!(
                "`{}` has {wrong} rows of program {program} that are not what their bytes decode to, the first at block {first}",
                table.name
            ));
        }
        Ok(())
    }
}

fn decoded_columns(table: &Table, after_key: usize) -> String {
    let select = |(name, kind): &(&str, Kind)| {
        if *kind == Kind::Json { format!("CAST({name} AS TEXT)") } else { name.to_string() }
    };
    table.columns[after_key..].iter().map(select).collect::<Vec<_>>().join(", ")
}

/// Postgres has its own way to write JSON.
fn is_stored(cell: CellRef, row: &Row, column: usize) -> bool {
    let json = |text: &str| text.parse::<Value>().ok();
    match (cell, row.get::<Option<&str>>(column)) {
        (CellRef::Boolean(made), _) => row.get::<bool>(column).is_ok_and(|stored| stored == made),
        (CellRef::Text(made), Ok(Some(stored))) => {
            made == stored || json(made).is_some_and(|made| Some(made) == json(stored))
        }
        (made, stored) => made == CellRef::Null && matches!(stored, Ok(None)),
    }
}
