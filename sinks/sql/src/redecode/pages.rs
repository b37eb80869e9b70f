//! Sets the decoded columns of one program's stored rows, a page to each commit.

use archivolt_core::prelude::*;
use archivolt_core::text::parse_pubkey;
use serde::Deserialize;

use crate::Database;
use crate::database::Row;
use crate::ranges::Range;
use crate::rows::{
    Cell, Cells, DECODED_ACCOUNTS, DECODED_EVENTS, DECODED_INSTRUCTIONS, Decoders, Decoding, Rows, Table,
};

const PAGE: usize = 2_000;

/// Adds the decoded columns of a program's row, whose column 4 is its data.
pub(crate) type Decode = fn(&Pubkey, &mut Cells, &Row, &mut Decoding) -> IndexerResult<()>;

/// Each table, with what its rows need as column 5.
pub(crate) static CALLS: [(&Table, &str, Decode); 2] =
    [(&DECODED_INSTRUCTIONS, "CAST(accounts AS TEXT)", instruction), (&DECODED_EVENTS, "is_cut", event)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    All,
    WithoutDecoder,
}

pub(super) struct Pages<'a> {
    pub(super) database: &'a Database,
    pub(super) decoders: &'a Decoders,
    pub(super) program: Pubkey,
}

#[derive(Deserialize)]
struct StoredAccount {
    pubkey: Option<String>,
}

impl Pages<'_> {
    /// Decodes instructions and events, and returns their count.
    pub(super) async fn calls(&self, range: &Range, which: Which) -> IndexerResult<usize> {
        let mut count = 0;
        for (table, column, decode) in CALLS {
            count += self.table(table, column, range, which, decode).await?;
        }
        Ok(count)
    }

    async fn table(
        &self,
        table: &'static Table,
        column: &str,
        range: &Range,
        which: Which,
        decode: Decode,
    ) -> IndexerResult<usize> {
        let only = if which == Which::WithoutDecoder { "AND program IS NULL" } else { "" };
        let select = format!(
            "SELECT height, position, ordinal, txid, data, {column} FROM {}
             WHERE program_id = $1 AND height BETWEEN $2 AND $5 AND (height, position, ordinal) > ($2, $3, $4) {only}
             ORDER BY height, position, ordinal LIMIT {PAGE}",
            table.name
        );
        let (mut after, mut count) = ([range.first.into(), Cell::Integer(-1), Cell::Integer(-1)], 0);
        loop {
            let mut session = self.database.transaction().await?;
            let [height, position, ordinal] = after;
            let bounds = [self.program.to_string().into(), height, position, ordinal, range.end().into()];
            let page = session.query(&select, bounds).await?;
            let Some(last) = page.last() else { return Ok(count) };
            after = key(last)?;
            let (mut rows, mut decoding) = (Rows::new(table), self.decoders.decoding());
            for row in &page {
                rows.cells.extend(key(row)?);
                rows.cells.push(row.get::<&str>(3)?);
                decode(&self.program, &mut rows.cells, row, &mut decoding)?;
            }
            session.write(rows).await?;
            crate::undecoded::outdate(&mut session, &range.pipeline).await?;
            drop(session);
            self.database.commit().await?;
            count += page.len();
        }
    }

    pub(super) async fn accounts(&self) -> IndexerResult<usize> {
        // All pipelines share this table, and another may be writing newer state to these rows.
        let lock = if matches!(self.database, Database::Postgres(_)) { "FOR UPDATE" } else { "" };
        let select = format!(
            "SELECT pubkey, data FROM accounts WHERE owner = $1 AND pubkey > $2 ORDER BY pubkey LIMIT {PAGE} {lock}"
        );
        let (mut after, mut count) = (String::new(), 0);
        loop {
            let mut session = self.database.transaction().await?;
            let page = session.query(&select, [self.program.to_string().into(), after.into()]).await?;
            let Some(last) = page.last() else { return Ok(count) };
            after = last.get(0)?;
            let (mut rows, mut decoding) = (Rows::new(&DECODED_ACCOUNTS), self.decoders.decoding());
            for row in &page {
                rows.cells.push(row.get::<&str>(0)?);
                decoding.account(&mut rows.cells, &self.program, row.get(1)?);
            }
            session.write(rows).await?;
            drop(session);
            self.database.commit().await?;
            count += page.len();
        }
    }
}

fn instruction(program: &Pubkey, cells: &mut Cells, row: &Row, decoding: &mut Decoding) -> IndexerResult<()> {
    let stored: Vec<StoredAccount> = serde_json::from_str(&row.get::<String>(5)?).map_err(Error::other)?;
    let keys: Vec<Option<&str>> = stored.iter().map(|account| account.pubkey.as_deref()).collect();
    let account = |key: &Option<&str>| Some(AccountMeta::new_readonly(parse_pubkey((*key)?).ok()?, false));
    let accounts: Option<Vec<AccountMeta>> = keys.iter().map(account).collect();
    decoding.instruction(cells, Some(program), accounts.as_deref(), keys.into_iter(), row.get(4)?);
    Ok(())
}

fn event(program: &Pubkey, cells: &mut Cells, row: &Row, decoding: &mut Decoding) -> IndexerResult<()> {
    decoding.event(cells, program, row.get(4)?, row.get(5)?);
    Ok(())
}

fn key(row: &Row) -> IndexerResult<[Cell; 3]> {
    Ok([Cell::Integer(row.get(0)?), Cell::Integer(row.get(1)?), Cell::Integer(row.get(2)?)])
}
