//! The tables of the history of accounts, and their decoded columns.

use archivolt_core::prelude::*;
use archivolt_database::Kind::{Amount, Boolean, Bytes, Hash, Integer, Json, Key, Text};
use archivolt_database::{Cell, Mode, Rows, Table};
use archivolt_projection::Span;

use crate::database::Session;
use crate::decoders::Decoders;

pub(crate) const NAME: &str = "account_history";
pub(crate) static TABLES: [&Table; 1] = [&HISTORY];
/// How many readings are in memory at once.
pub(super) const PAGE: usize = 500;

/// A reading may outlast its block, so it has that block's time.
#[rustfmt::skip]
pub(super) static HISTORY: Table = Table::new(NAME, &["pubkey", "height"], &[
    ("pubkey", Key), ("height", Integer), ("owner", Key), ("lamports", Amount), ("program", Text), ("name", Text),
    ("fields", Json), ("partial", Boolean), ("data", Bytes), ("closed", Boolean), ("timestamp_us", Integer),
]).optional(&["program", "name", "fields"]).links(&[(&["height"], "blocks")]).mode(Mode::Replace).history();

/// Readings that wait for our blocks. The node's tip was at `since` before each, and at `height` after it.
#[rustfmt::skip]
pub(super) static SIGHTINGS: Table = Table::new("archivolt_sightings", &["height", "pubkey"], &[
    ("height", Integer), ("pubkey", Key), ("hash", Hash), ("since", Integer), ("since_hash", Hash),
    ("owner", Key), ("lamports", Amount), ("data", Bytes),
]).optional(&["owner"]).mode(Mode::Replace);

#[rustfmt::skip]
static DECODED: Table = Table::new(NAME, &[], &[
    ("pubkey", Key), ("height", Integer), ("program", Text), ("name", Text), ("fields", Json), ("partial", Boolean),
]).mode(Mode::Update(2));

pub(super) async fn create(session: &mut Session) -> IndexerResult<()> {
    let tables = [&HISTORY, &SIGHTINGS].map(|table| table.creation(session.is_postgres())).concat();
    let indexes = "CREATE INDEX IF NOT EXISTS account_history_by_height ON account_history (height, pubkey);
                   CREATE INDEX IF NOT EXISTS archivolt_sightings_by_key ON archivolt_sightings (pubkey)";
    session.script(&(tables + indexes)).await
}

/// Decodes a program's readings of these blocks again, and with the lowest stored block those of the deleted ones.
pub(crate) async fn decode_again(
    session: &mut Session,
    decoders: &Decoders,
    program: &Pubkey,
    span: &Span,
) -> IndexerResult<()> {
    let has_lower = session.exists("SELECT 1 FROM blocks WHERE height < $1", [span.first.into()]).await?;
    let mut after: [Cell; 2] = [(if has_lower { span.first } else { 0 }).into(), "".into()];
    let sql = format!(
        "SELECT pubkey, height, data, closed FROM account_history WHERE (height, pubkey) > ($1, $2) AND height <= $3 AND owner = $4
         ORDER BY height, pubkey LIMIT {PAGE}"
    );
    // A closed account is called what it was called before.
    let name_the_closed = "UPDATE account_history SET (program, name) = (
                               SELECT program, name FROM account_history AS older WHERE older.pubkey = $1 AND older.height < $2
                               ORDER BY older.height DESC LIMIT 1)
                           WHERE pubkey = $1 AND height = $2
                           AND EXISTS (SELECT 1 FROM account_history AS older WHERE older.pubkey = $1 AND older.height < $2)";
    loop {
        let page = session
            .query(&sql, [&after[..], &[span.last.into(), program.to_string().into()]].concat())
            .await?;
        let (mut rows, mut closed, mut decoding) = (Rows::new(&DECODED), Vec::new(), decoders.decoding());
        for row in &page {
            let key = [row.get::<&str>(0)?.into(), row.number(1)?.into()];
            after = [Cell::clone(&key[1]), Cell::clone(&key[0])];
            if row.get(3)? {
                closed.push(key);
            } else {
                rows.cells.extend(key);
                decoding.account(&mut rows.cells, program, row.get(2)?);
            }
        }
        session.write(rows).await?;
        for key in closed {
            session.query(name_the_closed, key).await?;
        }
        if page.len() < PAGE {
            return Ok(());
        }
    }
}
