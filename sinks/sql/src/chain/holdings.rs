//! What a pipeline has written to each table, and the check that it is still there.
//!
//! A run counts its rows as it queues them, and commits the counts with its cursor. The next run
//! looks for each table's first and last rows and counts the newest blocks, which is cheap at any size.

use std::collections::BTreeMap;

use archivolt_core::checkpoint::Cursors;
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{Cell, Mode, Rows, Table};

use super::ranges::{self, Range};
use crate::database::{RECORDING_VERSION, Session, version};

#[rustfmt::skip]
static RECORDED: Table = Table::new("archivolt_holdings", &["pipeline", "table_name"], &[
    ("pipeline", Text), ("table_name", Text), ("row_count", Integer), ("first_height", Integer), ("last_height", Integer),
]).mode(Mode::Replace);
static ADDED: Table = RECORDED.mode(Mode::Merge(
    "(pipeline, table_name) DO UPDATE SET row_count = archivolt_holdings.row_count + excluded.row_count,
     first_height = CASE WHEN archivolt_holdings.first_height < excluded.first_height
         THEN archivolt_holdings.first_height ELSE excluded.first_height END,
     last_height = CASE WHEN archivolt_holdings.last_height > excluded.last_height
         THEN archivolt_holdings.last_height ELSE excluded.last_height END",
));
/// How many of the newest blocks are counted at the start.
const COUNTED_BLOCKS: u64 = 10_000;

/// The tables that hold a chain's heights. The first is that of its blocks.
pub(crate) fn tables_of(chain: Chain) -> &'static [&'static str] {
    if chain == Chain::Bitcoin {
        &["bitcoin_blocks"]
    } else {
        &["blocks", "transactions", "instructions", "events"]
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Holding {
    pub(crate) rows: u64,
    /// Of the first and the last row.
    pub(crate) heights: Option<(u64, u64)>,
}

/// One pipeline's holdings by table, or what is to be added to them.
#[derive(Default)]
pub(crate) struct Holdings {
    pub(crate) now: BTreeMap<String, Holding>,
}

impl Holding {
    /// Counts what is there.
    pub(crate) async fn measure(
        session: &mut Session,
        table: &str,
        first: u64,
        last: u64,
    ) -> IndexerResult<Self> {
        let sql =
            format!("SELECT count(*), min(height), max(height) FROM {table} WHERE height BETWEEN $1 AND $2");
        let rows = session.query(&sql, [first.into(), last.into()]).await?;
        let Some(row) = rows.first() else { return Ok(Self::default()) };
        Ok(Self { rows: row.number(0)?, heights: row.optional_number(1)?.zip(row.optional_number(2)?) })
    }
}

impl Holdings {
    pub(crate) async fn load(session: &mut Session, pipeline: &str) -> IndexerResult<Self> {
        if version(session).await? < RECORDING_VERSION {
            return Ok(Self::default());
        }
        let sql = "SELECT table_name, row_count, first_height, last_height FROM archivolt_holdings WHERE pipeline = $1";
        let mut now = BTreeMap::new();
        for row in session.query(sql, [pipeline.into()]).await? {
            let heights = row.optional_number(2)?.zip(row.optional_number(3)?);
            now.insert(row.get(0)?, Holding { rows: row.number(1)?, heights });
        }
        Ok(Self { now })
    }

    /// The highest block of a chain that the pipeline has written.
    pub(crate) fn height(&self, chain: Chain) -> Option<u64> {
        Some(self.now.get(tables_of(chain)[0])?.heights?.1)
    }

    /// Counts rows that are about to be added. They must be in the order of their heights.
    pub(crate) fn add(&mut self, rows: &Rows) {
        let Some((first, last)) = rows.heights() else { return };
        let holding = self.now.entry(rows.table.name.to_owned()).or_default();
        holding.rows += rows.len() as u64;
        holding.heights =
            Some(holding.heights.map_or((first, last), |(low, high)| (low.min(first), high.max(last))));
    }

    /// The rows that add these to a pipeline's record.
    pub(crate) fn into_additions(self, pipeline: &str) -> Rows {
        self.into_rows(&ADDED, pipeline)
    }

    fn into_rows(self, how: &'static Table, pipeline: &str) -> Rows {
        let rows = self.now.into_iter().map(|(table, holding)| -> [Cell; 5] {
            let (first, last) = holding.heights.unzip();
            [pipeline.into(), table.into(), holding.rows.into(), first.into(), last.into()]
        });
        Rows::of(how, rows)
    }
}

async fn recount(session: &mut Session, chain: Chain, range: &Range) -> IndexerResult<()> {
    let mut found = Holdings::default();
    for table in tables_of(chain) {
        found
            .now
            .insert((*table).to_owned(), Holding::measure(session, table, range.first, range.end()).await?);
    }
    session.write(found.into_rows(&RECORDED, &range.pipeline)).await
}

/// Whether the first rows that a pipeline wrote to one of the Arch tables are gone.
pub(crate) async fn has_lost_oldest(session: &mut Session, pipeline: &str) -> IndexerResult<bool> {
    let holdings = Holdings::load(session, pipeline).await?;
    Ok(find_hole(session, &holdings, Chain::Arch).await?.is_some())
}

/// Counts the rows that an earlier version wrote, which recorded none.
pub(crate) async fn adopt(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    let recorded = Holdings::load(session, pipeline).await?;
    for chain in [Chain::Arch, Chain::Bitcoin] {
        if !recorded.now.contains_key(tables_of(chain)[0])
            && let Some(range) = ranges::own(session, pipeline, chain).await?
        {
            recount(session, chain, &range).await?;
        }
    }
    Ok(())
}

/// Deletes the rows at one end of a range, and takes them off its record.
pub(crate) async fn delete(
    session: &mut Session,
    chain: Chain,
    range: &Range,
    (first, last): (u64, u64),
) -> IndexerResult<()> {
    let left =
        if last < range.end() { (last + 1, range.end()) } else { (range.first, first.saturating_sub(1)) };
    for table in tables_of(chain).iter().rev() {
        let doomed = Holding::measure(session, table, first, last).await?;
        let rows = format!("FROM {table} WHERE height BETWEEN $1 AND $2");
        session.query(&format!("DELETE {rows}"), [first.into(), last.into()]).await?;
        let sql = format!(
            "UPDATE archivolt_holdings SET row_count = CASE WHEN row_count > $3 THEN row_count - $3 ELSE 0 END,
             first_height = (SELECT min(height) {rows}), last_height = (SELECT max(height) {rows})
             WHERE pipeline = $4 AND table_name = '{table}'"
        );
        session
            .query(&sql, [left.0.into(), left.1.into(), doomed.rows.into(), range.pipeline.as_str().into()])
            .await?;
    }
    Ok(())
}

/// Refuses to go on after a hole. The tables may be of any version.
pub(crate) async fn check(session: &mut Session, pipeline: &str, cursors: &Cursors) -> IndexerResult<()> {
    let holdings = Holdings::load(session, pipeline).await?;
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let hole = match holdings.now.contains_key(tables_of(chain)[0]) {
            true => find_hole(session, &holdings, chain).await?,
            false => find_hole_by_cursor(session, pipeline, chain, cursors).await?,
        };
        if let Some(hole) = hole {
            return Err(Error::Custom(format!(
                "rows of pipeline `{pipeline}` are missing: {hole}. Going on from its cursor would leave a hole. \
                 Restore the rows, or start over with `archivolt reset`. If the oldest were deleted on purpose, say \
                 so with `archivolt reset --below HEIGHT`"
            )));
        }
    }
    Ok(())
}

async fn find_hole(
    session: &mut Session,
    holdings: &Holdings,
    chain: Chain,
) -> IndexerResult<Option<String>> {
    for (index, table) in tables_of(chain).iter().enumerate() {
        let Some(&Holding { rows, heights: Some((first, last)) }) = holdings.now.get(*table) else {
            continue;
        };
        for height in [first, last] {
            if !session.exists(&format!("SELECT 1 FROM {table} WHERE height = $1"), [height.into()]).await? {
                return Ok(Some(format!(
                    "it wrote `{table}` from block {first} to {last}, and there are none at {height}"
                )));
            }
        }
        // A datasource of a user's own may leave heights out.
        let from = first.max(last.saturating_sub(COUNTED_BLOCKS - 1));
        if index == 0 && rows == last - first + 1 {
            let missing =
                (last - from + 1).saturating_sub(Holding::measure(session, table, from, last).await?.rows);
            if missing > 0 {
                return Ok(Some(format!("`{table}` lacks {missing} of the blocks {from} to {last}")));
            }
        }
    }
    Ok(None)
}

/// For tables of an earlier version. This reads them whole, once.
async fn find_hole_by_cursor(
    session: &mut Session,
    pipeline: &str,
    chain: Chain,
    cursors: &Cursors,
) -> IndexerResult<Option<String>> {
    let (id, table) = (DatasourceId::new_named(ranges::storage(chain).0), tables_of(chain)[0]);
    let Some(cursor) = cursors.get(&id) else { return Ok(None) };
    let Some(range) = ranges::own(session, pipeline, chain).await? else {
        tracing::warn!(
            "pipeline `{pipeline}` has a cursor at block {}, and has stored no `{table}`. The tables will start \
             after that block. To fill them from the start, use `archivolt reset`",
            cursor.height()
        );
        return Ok(None);
    };
    let (first, last) = (range.first, cursor.height());
    let expected = last.saturating_add(1).saturating_sub(first);
    let found = Holding::measure(session, table, first, last).await?.rows;
    if found < expected {
        return Ok(Some(format!("`{table}` lacks {} of the blocks {first} to {last}", expected - found)));
    }
    if chain == Chain::Arch && range.has_all_programs() {
        let sql = "SELECT CAST(sum(tx_count) AS BIGINT) FROM blocks WHERE height BETWEEN $1 AND $2";
        let expected = session.number(sql, [first.into(), last.into()]).await?.unwrap_or(0);
        let found = Holding::measure(session, "transactions", first, last).await?.rows;
        if found < expected {
            return Ok(Some(format!(
                "`transactions` lacks {} of those of blocks {first} to {last}",
                expected - found
            )));
        }
    }
    let bounds = || [first.into(), last.into()];
    let with_calls = "SELECT 1 FROM transactions WHERE height BETWEEN $1 AND $2 AND CAST(logs AS TEXT) LIKE '% invoke [1]%'";
    if chain == Chain::Arch
        && !session.exists("SELECT 1 FROM instructions WHERE height BETWEEN $1 AND $2", bounds()).await?
        && session.exists(with_calls, bounds()).await?
    {
        return Ok(Some(format!("`instructions` has none of those of blocks {first} to {last}")));
    }
    Ok(None)
}
