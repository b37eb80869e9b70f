//! Decodes stored rows again, from their bytes, when a program's decoder is new or has changed.

use std::collections::BTreeMap;

use archivolt_core::checkpoint::Cursors;
use archivolt_core::datasource::{AccountUpdate, Chain};
use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_core::text::{parse_pubkey, printable};
use serde::Deserialize;

use crate::Database;
use crate::database::Row;
use crate::ranges::{self, Range};
use crate::rows::{
    self, ACCOUNTS, Cell, Decoders, ERROR_CODES, EVENTS, INSTRUCTIONS, Rows, Table, Undecoded,
};

/// Rows in one commit.
const PAGE: usize = 2_000;

/// A revision is recorded only once all rows have it, so an interrupted run starts over.
pub(crate) async fn catch_up(database: &Database, pipeline: &str, decoders: &Decoders) -> IndexerResult<()> {
    let mut wanted: BTreeMap<String, _> = decoders
        .iter()
        .map(|(id, describer)| {
            (
                id.to_string(),
                (*id, describer, format!("{} {}", describer.program_name(), describer.revision())),
            )
        })
        .collect();
    let mut session = database.transaction().await?;
    let sql = "SELECT program_id, revision FROM archivolt_decoders WHERE pipeline = $1";
    for row in session.query(sql, [pipeline.into()]).await? {
        let (program, revision): (String, String) = (row.get(0)?, row.get(1)?);
        if wanted.get(&program).is_some_and(|(.., wanted)| *wanted == revision) {
            wanted.remove(&program);
        } else {
            // Also for a decoder that is left out, since the rows to come will lack it.
            let sql = "DELETE FROM archivolt_decoders WHERE pipeline = $1 AND program_id = $2";
            session.query(sql, [pipeline.into(), program.into()]).await?;
        }
    }
    let range = ranges::own(&mut session, pipeline, Chain::Arch).await?;
    drop(session);
    for (key, (program, describer, revision)) in wanted {
        let job = Job { database, decoders, program };
        let mut count = job.accounts().await?;
        if let Some(range) = &range {
            count += job.calls(&INSTRUCTIONS, range).await? + job.calls(&EVENTS, range).await?;
        }
        if count > 0 {
            tracing::info!("decoded {count} stored rows of `{}` again", printable(describer.program_name()));
        }
        job.error_codes(describer.as_ref()).await?;
        let sql = "INSERT INTO archivolt_decoders (pipeline, program_id, revision) VALUES ($1, $2, $3)";
        database.transaction().await?.query(sql, [pipeline.into(), key.into(), revision.into()]).await?;
    }
    database.store().commit(&Cursors::new()).await
}

struct Job<'a> {
    database: &'a Database,
    decoders: &'a Decoders,
    program: Pubkey,
}

#[derive(Deserialize)]
struct StoredAccount {
    pubkey: Option<String>,
}

impl Job<'_> {
    /// Replaces the program's instructions or events, a page at a time, and returns their count.
    async fn calls(&self, table: &'static Table, range: &Range) -> IndexerResult<usize> {
        const AFTER: &str = "program_id = $1 AND height >= $2 AND (height, position, ordinal) > ($2, $3, $4)";
        let is_instruction = std::ptr::eq(table, &INSTRUCTIONS);
        let (name, accounts) = (table.name, if is_instruction { "CAST(accounts AS TEXT)" } else { "'[]'" });
        let select = format!(
            "SELECT height, position, ordinal, txid, path, applied, data, {accounts} FROM {name}
             WHERE {AFTER} AND height <= $5 ORDER BY height, position, ordinal LIMIT {PAGE}"
        );
        let delete = format!(
            "DELETE FROM {name} WHERE {AFTER} AND height <= $5 AND (height, position, ordinal) <= ($5, $6, $7)"
        );
        let program = Cell::from(self.program.to_string());
        let (mut after, mut count) = ([range.first.into(), Cell::Integer(-1), Cell::Integer(-1)], 0);
        loop {
            let mut session = self.database.transaction().await?;
            let from = [std::slice::from_ref(&program), &after].concat();
            let page = session.query(&select, [from.clone(), vec![range.end().into()]].concat()).await?;
            let Some(last) = page.last() else { return Ok(count) };
            after = key(last)?;
            let mut rows = Rows::new(table);
            for row in &page {
                let place =
                    [row.get::<String>(3)?.into(), row.get::<String>(4)?.into(), Cell::Boolean(row.get(5)?)];
                rows.cells.extend(key(row)?.into_iter().chain(place).chain([program.clone()]));
                let data: Vec<u8> = row.get(6)?;
                if is_instruction {
                    let stored: Vec<StoredAccount> =
                        serde_json::from_str(&row.get::<String>(7)?).map_err(Error::other)?;
                    let keys: Vec<_> = stored.iter().map(|account| account.pubkey.as_deref()).collect();
                    rows.cells.extend(self.decoders.instruction(
                        Some(self.program),
                        &keys,
                        &data,
                        &mut Undecoded::new(),
                    ));
                } else {
                    rows.cells.extend(self.decoders.event(&self.program, &data));
                }
            }
            session.query(&delete, [from, after.to_vec()].concat()).await?;
            session.insert(rows).await?;
            drop(session);
            self.database.store().commit(&Cursors::new()).await?;
            count += page.len();
        }
    }

    async fn accounts(&self) -> IndexerResult<usize> {
        // All pipelines share this table, and another may be writing newer state to these rows.
        let lock = if matches!(self.database, Database::Postgres(_)) { "FOR UPDATE" } else { "" };
        let select = format!(
            "SELECT pubkey, height, CAST(lamports AS TEXT), data FROM accounts
             WHERE owner = $1 AND pubkey > $2 ORDER BY pubkey LIMIT {PAGE} {lock}"
        );
        let (mut after, mut count) = (String::new(), 0);
        loop {
            let mut session = self.database.transaction().await?;
            let page = session.query(&select, [self.program.to_string().into(), after.into()]).await?;
            let Some(last) = page.last() else { return Ok(count) };
            after = last.get(0)?;
            let mut rows = Rows::new(&ACCOUNTS);
            for row in &page {
                let lamports = row.get::<String>(2)?.parse().map_err(Error::other)?;
                let account =
                    AccountInfo { lamports, owner: self.program, data: row.get(3)?, ..Default::default() };
                let update = AccountUpdate {
                    pubkey: parse_pubkey(&row.get::<String>(0)?)?,
                    account,
                    height: row.number(1)?,
                };
                rows.cells.extend(rows::account(update, self.decoders));
            }
            session.insert(rows).await?;
            drop(session);
            self.database.store().commit(&Cursors::new()).await?;
            count += page.len();
        }
    }

    async fn error_codes(&self, describer: &dyn Describer) -> IndexerResult<()> {
        let program = Cell::from(self.program.to_string());
        let by_code: BTreeMap<_, _> =
            describer.errors().into_iter().map(|error| (error.code, error)).collect();
        let rows = by_code
            .into_values()
            .map(|error| [program.clone(), error.code.into(), error.name.into(), error.message.into()]);
        let rows = Rows::of(&ERROR_CODES, rows);
        let mut session = self.database.transaction().await?;
        session.query("DELETE FROM archivolt_error_codes WHERE program_id = $1", [program]).await?;
        session.insert(rows).await
    }
}

fn key(row: &Row) -> IndexerResult<[Cell; 3]> {
    Ok([Cell::Integer(row.get(0)?), Cell::Integer(row.get(1)?), Cell::Integer(row.get(2)?)])
}
