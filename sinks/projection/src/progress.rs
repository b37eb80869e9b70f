//! The one table of progress: `archivolt_projections`, format version 1.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::Kind::{Boolean, Integer, Text};
use archivolt_database::{Cell, Mode, Row, Rows, Session, Table};

/// As a floor, it says that the blocks which a projection has had are no longer its pipeline's.
const VOID: u64 = i64::MAX as u64;
/// The names of Archivolt's own projections that a user's table could have too.
const RESERVED: [&str; 7] =
    ["account_history", "addresses", "bitcoin_outputs", "settlements", "tallies", "tokens", "undecoded"];
const KEY: &str = "name = $1 AND pipeline = $2 AND is_build = $3";

/// Other pipelines may set `outdated_from` at any time, so it is written apart from these.
#[rustfmt::skip]
static ADDED: Table = Table::new("archivolt_projections", &["name", "pipeline", "is_build"], &[
    ("name", Text), ("pipeline", Text), ("is_build", Boolean), ("revision", Text), ("tables", Text),
    ("indexes", Text), ("source", Text), ("in_order", Boolean), ("spans_pipelines", Boolean),
    ("follows_changes", Boolean), ("first_height", Integer), ("height", Integer), ("history_from", Integer),
    ("floor", Integer), ("kept_from", Integer), ("kept_below", Integer), ("bookmark", Text),
    ("was_whole", Boolean), ("is_left_out", Boolean), ("failure", Text), ("reads_rows", Boolean),
    ("is_on_bitcoin", Boolean), ("is_follower", Boolean),
]);
pub(crate) static SAVED: Table = ADDED.mode(Mode::Update(3));

/// How far a projection has got: in all, or in one pipeline's range if it needs no order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The projection's name.
    pub name: String,
    /// The pipeline that keeps it. It is empty for tables that are turned off.
    pub pipeline: String,
    /// Whether this is a new revision, which is being built beside the tables that readers get.
    pub is_build: bool,
    /// The revision that its rows were made with.
    pub revision: String,
    /// Its tables.
    pub tables: Vec<String>,
    /// The id of its datasource, if it needs its blocks in order.
    pub source: String,
    /// Whether it does.
    pub in_order: bool,
    /// Whether it also has the blocks of lower pipelines.
    pub spans_pipelines: bool,
    /// Whether a rollback changes its rows.
    pub follows_changes: bool,
    /// Its first block.
    pub first_height: Option<u64>,
    /// The last block that it has had.
    pub height: Option<u64>,
    /// Its histories have been pruned below this block. For a follower, a fork from here on moves its first block down.
    pub history_from: u64,
    /// The lowest block that can be undone, if there is a limit.
    pub floor: Option<u64>,
    /// A block that has changed since it had it. Its rows are wrong until it has been undone to there.
    pub outdated_from: Option<u64>,
    /// Whether it has ever caught up.
    pub was_whole: bool,
    /// Whether its pipeline last ran without it.
    pub is_left_out: bool,
    /// Why it is stale.
    pub failure: Option<String>,
    /// Whether its heights are Bitcoin's.
    pub is_on_bitcoin: bool,
    /// Whether it is the place of a [`Follower`](crate::Follower), and no projection's.
    pub is_follower: bool,
    /// Whether it reads the chain tables itself.
    pub(crate) reads_rows: bool,
    /// The indexes that it made itself. Any other is a user's.
    pub(crate) indexes: Option<Vec<String>>,
    /// The heights whose transactions are kept for it, as far as they are not below `floor`.
    pub(crate) kept: std::ops::Range<u64>,
    /// Where its `prepare` has got to, until that is done.
    pub(crate) bookmark: Option<String>,
}

impl Progress {
    /// The name of a projection that is called after a table of the user's. It is that table's, unless one of Archivolt's own has it.
    pub fn name_after(table: &str) -> String {
        if Self::is_reserved(table) { format!("table {table}") } else { table.to_owned() }
    }

    /// Whether one of Archivolt's own projections has this name.
    pub fn is_reserved(name: &str) -> bool {
        RESERVED.contains(&name)
    }

    /// Every row, in a database that has the table.
    pub async fn all(session: &mut Session) -> IndexerResult<Vec<Self>> {
        let sql =
            format!("SELECT {}, outdated_from FROM {} ORDER BY 1, 2, 3", ADDED.column_list(), ADDED.name);
        session.query(&sql, []).await?.iter().map(Self::read).collect()
    }

    /// The block that it needs next, unless it has yet to hear where its pipeline starts.
    pub fn next(&self) -> Option<u64> {
        self.height.map(|height| height.saturating_add(1)).or(self.first_height)
    }

    /// Whether it has every block up to `top` as that now is, and has nothing else left to do.
    pub fn has_reached(&self, top: Option<u64>) -> bool {
        let lacks_blocks = self.next().zip(top).is_some_and(|(next, top)| next <= top);
        !lacks_blocks && self.outdated_from.is_none() && self.bookmark.is_none() && !self.is_void()
    }

    /// Notes that its pipeline has been reset, so that it is made again whatever that pipeline indexes next.
    pub fn make_void(&mut self) {
        self.floor = self.height.map(|_| VOID).or(self.floor);
        self.first_height = self.first_height.filter(|_| self.height.is_some());
    }

    /// Whether its rows are from before a reset.
    pub fn is_void(&self) -> bool {
        self.floor == Some(VOID)
    }

    /// Whether its rows, as far as they are not to be undone, have blocks that its pipeline lacks.
    pub(crate) fn is_beyond(&self, top: Option<u64>) -> bool {
        let right_up_to = self.outdated_from.map_or(self.height, |from| self.height.min(from.checked_sub(1)));
        self.is_void() || (self.in_order && (right_up_to > top || (self.height.is_some() && top.is_none())))
    }

    /// Adds its row, in place of any with the same name and pipeline.
    pub async fn insert(&self, session: &mut Session) -> IndexerResult<()> {
        self.delete(session).await?;
        session.write(Rows::of(&ADDED, [self.cells()])).await?;
        self.save_outdated(session).await
    }

    /// Deletes its row.
    pub async fn delete(&self, session: &mut Session) -> IndexerResult<()> {
        session.query(&format!("DELETE FROM archivolt_projections WHERE {KEY}"), self.key()).await.map(drop)
    }

    /// Its row as it now is, which no other pipeline can change until we commit.
    pub async fn lock(&self, session: &mut Session) -> IndexerResult<Option<Self>> {
        let sql = format!(
            "UPDATE archivolt_projections SET height = height WHERE {KEY} RETURNING {}, outdated_from",
            ADDED.column_list()
        );
        session.query(&sql, self.key()).await?.first().map(Self::read).transpose()
    }

    /// Writes all of a row that is locked.
    pub async fn save(&self, session: &mut Session) -> IndexerResult<()> {
        session.write(Rows::of(&SAVED, [self.cells()])).await?;
        self.save_outdated(session).await
    }

    pub(crate) async fn save_outdated(&self, session: &mut Session) -> IndexerResult<()> {
        let sql = format!("UPDATE archivolt_projections SET outdated_from = $4 WHERE {KEY}");
        session.query(&sql, [&self.key()[..], &[self.outdated_from.into()]].concat()).await.map(drop)
    }

    /// Notes that block `height` has changed, if it has had that block.
    pub(crate) fn outdate(&mut self, height: u64) {
        if self.has_had(height) {
            self.outdated_from = Some(self.outdated_from.map_or(height, |earlier| earlier.min(height)));
        }
    }

    pub(crate) fn has_had(&self, height: u64) -> bool {
        self.first_height <= Some(height) && Some(height) <= self.height
    }

    /// Notes that the blocks from `height` on are undone.
    pub fn go_back_before(&mut self, height: u64) {
        self.height = self.height.min(height.checked_sub(1)).filter(|last| Some(*last) >= self.first_height);
        self.outdated_from = self.outdated_from.filter(|from| *from < height);
    }

    fn key(&self) -> [Cell; 3] {
        [self.name.as_str().into(), self.pipeline.as_str().into(), Cell::Boolean(self.is_build)]
    }

    pub(crate) fn cells(&self) -> Vec<Cell> {
        let indexes = self.indexes.as_ref().map_or(Cell::Null(Text), Cell::json);
        let mut cells = self.key().to_vec();
        cells.extend([
            self.revision.as_str().into(),
            Cell::json(&self.tables),
            indexes,
            self.source.as_str().into(),
        ]);
        cells.extend([self.in_order, self.spans_pipelines, self.follows_changes].map(Cell::Boolean));
        cells.extend([
            self.first_height.into(),
            self.height.into(),
            self.history_from.into(),
            self.floor.into(),
        ]);
        cells.extend([self.kept.start.into(), self.kept.end.into(), self.bookmark.as_deref().into()]);
        cells.extend([self.was_whole, self.is_left_out].map(Cell::Boolean));
        cells.extend([self.failure.as_deref().into(), Cell::Boolean(self.reads_rows)]);
        cells.extend([self.is_on_bitcoin, self.is_follower].map(Cell::Boolean));
        cells
    }

    fn read(row: &Row) -> IndexerResult<Self> {
        let list = |text: &str| serde_json::from_str::<Vec<String>>(text).map_err(Error::other);
        Ok(Self {
            name: row.get(0)?,
            pipeline: row.get(1)?,
            is_build: row.get(2)?,
            revision: row.get(3)?,
            tables: list(row.get(4)?)?,
            indexes: row.get::<Option<&str>>(5)?.map(list).transpose()?,
            source: row.get(6)?,
            in_order: row.get(7)?,
            spans_pipelines: row.get(8)?,
            follows_changes: row.get(9)?,
            first_height: row.optional_number(10)?,
            height: row.optional_number(11)?,
            history_from: row.number(12)?,
            floor: row.optional_number(13)?,
            kept: row.number(14)?..row.number(15)?,
            bookmark: row.get(16)?,
            was_whole: row.get(17)?,
            is_left_out: row.get(18)?,
            failure: row.get(19)?,
            reads_rows: row.get(20)?,
            is_on_bitcoin: row.get(21)?,
            is_follower: row.get(22)?,
            outdated_from: row.optional_number(23)?,
        })
    }
}
