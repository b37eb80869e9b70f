//! `settlements`: the Bitcoin block of each Arch transaction that names a Bitcoin transaction.
//!
//! Either chain's block may come first, so each has a projection that looks at what the other has stored. In which
//! byte order a node names a txid is unconfirmed, so both are tried.

use archivolt_core::bitcoin::hashes::Hash as _;
use archivolt_core::datasource::{BitcoinBlock, Chain};
use archivolt_core::prelude::*;
use archivolt_database::Kind::{Bytes, Hash, Integer};
use archivolt_database::{Direct, Mode, Rows, Table, Value};
use archivolt_projection::{Audit, Blocks, Input, Outline, Progress, Projection, Span, Writer};

use crate::chain::{facts, ranges};
use crate::database::Session;

pub(crate) const NAME: &str = "settlements";
pub(crate) const MINED: &str = "Bitcoin txids";
pub(super) static TABLES: [&Table; 1] = [&SETTLEMENTS];

#[rustfmt::skip]
static SETTLEMENTS: Table = Table::new(NAME, &["height", "position"], &[
    ("height", Integer), ("position", Integer), ("txid", Hash), ("bitcoin_txid", Hash), ("bitcoin_height", Integer),
]).optional(&["bitcoin_height"]).links(&[(&["height", "position"], "transactions")]);
/// Each in the order in which Bitcoin shows it. Two early blocks repeat a txid.
static TXIDS: Table =
    Table::new("archivolt_bitcoin_txids", &["txid"], &[("txid", Bytes), ("height", Integer)])
        .mode(Mode::Merge("DO NOTHING"));

/// The side of the Arch blocks.
pub(super) struct Settlements;

#[async_trait]
impl Projection for Settlements {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Rows).tables([NAME]).in_any_order().ignoring_rollbacks();
        outline.title = "`settlements`".to_owned();
        outline
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let tables = [&SETTLEMENTS, &TXIDS].map(|table| table.creation(session.is_postgres())).concat();
        let indexes = "CREATE INDEX IF NOT EXISTS settlements_by_bitcoin_txid ON settlements (bitcoin_txid);
                       CREATE INDEX IF NOT EXISTS settlements_by_bitcoin_height ON settlements (bitcoin_height);
                       CREATE INDEX IF NOT EXISTS archivolt_bitcoin_txids_by_height ON archivolt_bitcoin_txids (height)";
        session.script(&(tables + indexes)).await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let span = blocks.span.clone();
        writer.later(0, async move |mut direct: Direct| add_named(direct.session(), &span).await).await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        delete(&mut writer.session().await?, span).await
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        self.undo(writer, span).await.map(|()| true)
    }

    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let Some(range) = ranges::own(session, pipeline, Chain::Arch).await? else { return Ok(()) };
        delete(session, &Span::new(pipeline, range.first, range.end())).await
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        let rows = format!(
            "transactions WHERE height BETWEEN {first} AND {last} AND (bitcoin_txid IS NOT NULL) <> EXISTS (
                 SELECT 1 FROM settlements AS own WHERE (own.height, own.position, own.txid) = (transactions.height, transactions.position, transactions.txid))"
        );
        audit.expect_none("transactions", "that `settlements` doesn't agree with", &rows).await
    }
}

/// The side of the Bitcoin blocks.
pub(super) struct Mined;

#[async_trait]
impl Projection for Mined {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(MINED, Input::BitcoinBlocks);
        (outline.title, outline.may_start_late) = ("the Bitcoin side of `settlements`".to_owned(), true);
        outline
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        for block in blocks.bitcoin.iter().cloned() {
            writer
                .later(block.block.total_size(), async move |mut direct: Direct| {
                    add_mined(&mut direct, &block).await
                })
                .await?;
        }
        Ok(())
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        unmine(&mut writer.session().await?, span.first).await
    }

    async fn forget(&mut self, session: &mut Session, _: &str) -> IndexerResult<()> {
        unmine(session, 0).await
    }
}

/// Two pipelines would not see each other's rows until they have committed.
async fn lock(session: &mut Session) -> IndexerResult<()> {
    let sql =
        "SELECT pg_advisory_xact_lock(hashtextextended('archivolt settlements ' || current_schema(), 0))";
    if session.is_postgres() { session.script(sql).await } else { Ok(()) }
}

/// Runs a statement for the rows `given`, with the other side held still.
async fn run_for(
    session: &mut Session,
    kinds: &[archivolt_database::Kind],
    given: &[Value],
    sql: &str,
) -> IndexerResult<()> {
    if given.is_empty() {
        return Ok(());
    }
    lock(session).await?;
    session.keep_to_indexes(true).await?;
    session.values_for(kinds, given, sql, &[]).await?;
    session.keep_to_indexes(false).await
}

fn both_orders(mut bytes: [u8; 32]) -> [[u8; 32]; 2] {
    let first = bytes;
    bytes.reverse();
    [first, bytes]
}

fn in_hex(bytes: [u8; 32]) -> Value {
    Value::Text(const_hex::encode(bytes).into())
}

async fn add_named(session: &mut Session, span: &Span) -> IndexerResult<()> {
    let (sql, mut given) = (
        "SELECT height, position, txid, bitcoin_txid FROM transactions WHERE height BETWEEN $1 AND $2 AND bitcoin_txid IS NOT NULL",
        Vec::new(),
    );
    for row in session.query(sql, span.bounds()).await? {
        let orders = both_orders(facts::parse_hash(row.get(3)?)?.to_array());
        given.extend([
            Value::Integer(row.get(0)?),
            Value::Integer(row.get(1)?),
            Value::Text(row.get::<&str>(2)?.into()),
        ]);
        given.extend(orders.into_iter().flat_map(|bytes| [in_hex(bytes), Value::Bytes(bytes.into())]));
    }
    let sql = "INSERT INTO settlements
               SELECT column1, column2, column3, CASE WHEN reversed.height IS NULL THEN column4 ELSE column6 END,
                      coalesce(reversed.height, as_sent.height)
               FROM given LEFT JOIN archivolt_bitcoin_txids AS as_sent ON as_sent.txid = column5
               LEFT JOIN archivolt_bitcoin_txids AS reversed ON reversed.txid = column7";
    run_for(session, &[Integer, Integer, Hash, Hash, Bytes, Hash, Bytes], &given, sql).await
}

async fn add_mined(direct: &mut Direct, block: &BitcoinBlock) -> IndexerResult<()> {
    let mut txids = Vec::from_iter(
        block.block.txdata.iter().map(|mined| both_orders(mined.compute_txid().to_byte_array())),
    );
    txids.sort_unstable_by_key(|[_, shown]| *shown);
    let (mut rows, mut given) = (Rows::new(&TXIDS), Vec::new());
    for [reversed, shown] in txids {
        rows.cells.push(shown.as_slice());
        rows.cells.push(block.block_height);
        given.extend([in_hex(shown), in_hex(reversed), Value::Integer(block.block_height as i64)]);
    }
    direct.write(vec![rows]).await?;
    let sql = "UPDATE settlements SET bitcoin_txid = column1, bitcoin_height = column3 FROM given WHERE bitcoin_txid IN (column1, column2)";
    run_for(direct.session(), &[Hash, Hash, Integer], &given, sql).await
}

async fn unmine(session: &mut Session, first: u64) -> IndexerResult<()> {
    lock(session).await?;
    session.query("DELETE FROM archivolt_bitcoin_txids WHERE height >= $1", [first.into()]).await?;
    if session.has_table(NAME).await? {
        session
            .query("UPDATE settlements SET bitcoin_height = NULL WHERE bitcoin_height >= $1", [first.into()])
            .await?;
    }
    Ok(())
}

async fn delete(session: &mut Session, span: &Span) -> IndexerResult<()> {
    session.query("DELETE FROM settlements WHERE height BETWEEN $1 AND $2", span.bounds()).await.map(drop)
}
