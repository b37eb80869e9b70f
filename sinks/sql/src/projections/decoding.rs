//! The decoded columns, as one projection for each program.
//!
//! New rows are written with them. Stored ones get them again from their bytes, in place, when a decoder is new or has changed.

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_database::Kind::{self, Boolean, Hash, Integer, Json, Key, Text};
use archivolt_database::{Cell, CellRef, Cells, Mode, Rows, Table};
use archivolt_projection::{Audit, Blocks, Input, Outline, Progress, Projection, Span, Writer};
use serde_json::Value;

use super::history;
use super::statistics::Renaming;
use super::undecoded::Recount;
use crate::chain::board::Board;
use crate::chain::rows::account_keys;
use crate::database::{Row, Session};
use crate::decoders::{Decoders, Decoding};

/// A projection's name is this and its program's id.
pub(crate) const PREFIX: &str = "decoding ";
/// How many accounts are decoded in a step.
const PAGE: usize = 500;

// The decoded columns alone, after what names their row. The txid keeps a row that a fork has replaced from being changed.
#[rustfmt::skip]
static INSTRUCTIONS: Table = Table::new("instructions", &[], &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash),
    ("program", Text), ("name", Text), ("args", Json), ("partial", Boolean), ("accounts", Json),
]).mode(Mode::Update(4));
#[rustfmt::skip]
static EVENTS: Table = Table::new("events", &[], &[
    ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash),
    ("program", Text), ("name", Text), ("fields", Json), ("partial", Boolean),
]).mode(Mode::Update(4));
#[rustfmt::skip]
static ACCOUNTS: Table = Table::new("accounts", &[], &[
    ("pubkey", Key), ("program", Text), ("name", Text), ("fields", Json), ("partial", Boolean),
]).mode(Mode::Update(1));
#[rustfmt::skip]
static ERROR_CODES: Table = Table::new("archivolt_error_codes", &["program_id", "code"], &[
    ("program_id", Key), ("code", Integer), ("name", Text), ("message", Text),
]).mode(Mode::Replace);

/// Adds the decoded columns of a program's row, whose column 4 is its data.
type Decode = fn(&Pubkey, &mut Cells, &Row, &mut Decoding) -> IndexerResult<()>;

/// Each table, with what its rows need as column 5.
static CALLS: [(&Table, &str, Decode); 2] =
    [(&INSTRUCTIONS, "CAST(accounts AS TEXT)", instruction), (&EVENTS, "is_cut", event)];

pub(super) struct ProgramDecoding {
    program: Pubkey,
    describer: Arc<dyn Describer>,
    decoders: Decoders,
    board: Board,
}

pub(super) fn all(decoders: &Decoders, board: &Board) -> impl Iterator<Item = ProgramDecoding> {
    decoders.iter().map(|(program, describer)| ProgramDecoding {
        program: *program,
        describer: Arc::clone(describer),
        decoders: decoders.clone(),
        board: board.clone(),
    })
}

/// For a program's id in base58.
pub(crate) fn outline(program: &str) -> Outline {
    let mut outline =
        Outline::new(format!("{PREFIX}{program}"), Input::Rows).in_any_order().ignoring_rollbacks();
    (outline.label, outline.follows_additions) = ("decoding".to_owned(), false);
    outline
}

#[async_trait]
impl Projection for ProgramDecoding {
    fn outline(&self) -> Outline {
        let name = self.describer.program_name();
        let mut outline =
            outline(&self.program.to_string()).revision(format!("{name} {}", self.describer.revision()));
        outline.title = format!("the decoding of `{}`", printable(name));
        outline
    }

    async fn prepare(&mut self, writer: &Writer, bookmark: &str) -> IndexerResult<Option<String>> {
        let mut session = writer.session().await?;
        if bookmark.is_empty() {
            self.replace_error_codes(&mut session).await?;
        }
        // All pipelines share this table, and another may be writing newer state to these rows.
        let lock = if session.is_postgres() { "FOR UPDATE" } else { "" };
        let sql = format!(
            "SELECT pubkey, data FROM accounts WHERE owner = $1 AND pubkey > $2 ORDER BY pubkey LIMIT {PAGE} {lock}"
        );
        let page = session.query(&sql, [self.program.to_string().into(), bookmark.into()]).await?;
        let (mut rows, mut decoding) = (Rows::new(&ACCOUNTS), self.decoders.decoding());
        for row in &page {
            rows.cells.push(row.get::<&str>(0)?);
            decoding.account(&mut rows.cells, &self.program, row.get(1)?);
        }
        session.write(rows).await?;
        page.get(PAGE - 1).map(|last| last.get(0)).transpose()
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let Some(span) = self.board.written_by_others(&blocks.span) else { return Ok(()) };
        let (mut session, mut all) = (writer.session().await?, Vec::new());
        if self.board.notes().has_account_history {
            history::table::decode_again(&mut session, &self.decoders, &self.program, &span).await?;
        }
        for (table, column, decode) in CALLS {
            let (sql, values) = self.select(table, column, &span);
            let (mut rows, mut decoding) = (Rows::new(table), self.decoders.decoding());
            for row in session.query(&sql, values).await? {
                rows.cells.extend([row.number(0)?, row.number(1)?, row.number(2)?].map(Cell::from));
                rows.cells.push(row.get::<&str>(3)?);
                decode(&self.program, &mut rows.cells, &row, &mut decoding)?;
            }
            all.extend(Some(rows).filter(|rows| !rows.is_empty()));
        }
        if all.is_empty() {
            return Ok(());
        }
        let recount = Recount::begin(&mut session, &span, Some(self.program.to_string())).await?;
        let renaming = Renaming::begin(&mut session, &span).await?;
        for rows in all {
            session.write(rows).await?;
        }
        renaming.finish(&mut session).await?;
        recount.finish(&mut session).await
    }

    async fn undo(&mut self, _: &Writer, _: &Span) -> IndexerResult<()> {
        Ok(())
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        for (table, column, decode) in CALLS {
            let query = self.select(
                table,
                &format!("{column}, {}", decoded_columns(table, 4)),
                &Span::new("", first, last),
            );
            self.compare(audit, table, query, decode).await?;
        }
        // All pipelines share this table, so only the decoder of a lone one is known to have made all its rows.
        if audit.stretches.len() > 1
            || !progress.has_reached(audit.stretches.first().and_then(|only| only.last))
        {
            return Ok(());
        }
        let sql = format!(
            "SELECT height, 0, 0, 0, data, 0, {} FROM accounts WHERE owner = $1",
            decoded_columns(&ACCOUNTS, 1)
        );
        let decode: Decode =
            |program, cells, row, decoding| row.get(4).map(|data| decoding.account(cells, program, data));
        self.compare(audit, &ACCOUNTS, (sql, vec![self.program.to_string().into()]), decode).await
    }
}

impl ProgramDecoding {
    fn select(&self, table: &Table, further: &str, span: &Span) -> (String, Vec<Cell>) {
        let sql = format!(
            "SELECT height, position, ordinal, txid, data, {further} FROM {} WHERE height BETWEEN $1 AND $2 AND program_id = $3",
            table.name
        );
        (sql, [&span.bounds()[..], &[self.program.to_string().into()]].concat())
    }

    async fn replace_error_codes(&self, session: &mut Session) -> IndexerResult<()> {
        let program = Cell::from(self.program.to_string());
        let by_code: BTreeMap<_, _> =
            self.describer.errors().into_iter().map(|error| (error.code, error)).collect();
        let rows = by_code
            .into_values()
            .map(|error| [program.clone(), error.code.into(), error.name.into(), error.message.into()]);
        let rows = Rows::of(&ERROR_CODES, rows);
        session.query("DELETE FROM archivolt_error_codes WHERE program_id = $1", [program]).await?;
        session.write(rows).await
    }

    /// The query's rows have a height first, what `decode` reads, and from column 6 on what it should give.
    async fn compare(
        &self,
        audit: &mut Audit,
        table: &Table,
        (sql, values): (String, Vec<Cell>),
        decode: Decode,
    ) -> IndexerResult<()> {
        let (mut wrong, mut first, mut decoding) = (0, u64::MAX, self.decoders.decoding());
        let compare = |row: Row| {
            let mut cells = Cells::default();
            let is_read = decode(&self.program, &mut cells, &row, &mut decoding).is_ok();
            if !is_read || !cells.iter().zip(6..).all(|(cell, column)| is_stored(cell, &row, column)) {
                (wrong, first) = (wrong + 1, first.min(row.number(0)?));
            }
            Ok(true)
        };
        audit.session.each(&sql, values, compare).await?;
        if wrong > 0 {
            audit.report.problem(format!(
                "`{}` has {wrong} rows of program {} that are not what their bytes decode to, the first at block {first}",
                table.name, self.program
            ));
        }
        Ok(())
    }
}

fn instruction(program: &Pubkey, cells: &mut Cells, row: &Row, decoding: &mut Decoding) -> IndexerResult<()> {
    let keys = account_keys(row.get(5)?)?;
    let account = |key: &Option<&str>| Some(AccountMeta::new_readonly(parse_pubkey((*key)?).ok()?, false));
    let accounts: Option<Vec<AccountMeta>> = keys.iter().map(account).collect();
    decoding.instruction(cells, Some(program), accounts.as_deref(), keys.into_iter(), row.get(4)?);
    Ok(())
}

fn event(program: &Pubkey, cells: &mut Cells, row: &Row, decoding: &mut Decoding) -> IndexerResult<()> {
    decoding.event(cells, program, row.get(4)?, row.get(5)?);
    Ok(())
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
