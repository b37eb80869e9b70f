//! A projection's own copy of its unsettled transactions, where the chain tables can't give them again.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::Kind::{Bytes, Integer, Text};
use archivolt_database::{AnyStore, Cell, Direct, Rows, Session, Table};
use archivolt_format::{Transaction, pack, unpack};

use crate::progress::Progress;
use crate::span::Span;

static KEPT: Table = Table::new(
    "archivolt_tracked_transactions",
    &["owner", "height", "position"],
    &[("owner", Text), ("height", Integer), ("position", Integer), ("content", Bytes)],
);
const DELETE_BETWEEN: &str = "DELETE FROM archivolt_tracked_transactions WHERE owner = $1
    AND height BETWEEN $2 AND $4 AND (height, position) >= ($2, $3) AND (height, position) <= ($4, $5)";

/// Those of one projection.
#[derive(Clone)]
pub(crate) struct Kept(String);

impl Kept {
    /// They are stored under its first table.
    pub(crate) fn of(progress: &Progress) -> Self {
        Self(progress.tables.first().unwrap_or(&progress.name).clone())
    }

    pub(crate) async fn set_up(session: &mut Session) -> IndexerResult<()> {
        if session.has_table(KEPT.name).await? {
            return Ok(());
        }
        // Its rows are large, and would not suit a table without a rowid.
        session.script(&KEPT.creation(session.is_postgres()).replace(" WITHOUT ROWID", "")).await
    }

    /// What follows `FROM` for them, up to a last condition.
    pub(crate) fn rows(&self) -> String {
        format!("{} WHERE owner = '{}' AND", KEPT.name, self.0.replace('\'', "''"))
    }

    /// They must be in order, and replace any that were kept between the first and the last.
    pub(crate) async fn add(&self, store: &AnyStore, updates: Vec<TransactionUpdate>) -> IndexerResult<()> {
        let Some((first, last)) = updates.first().zip(updates.last()) else { return Ok(()) };
        let owner = self.0.as_str();
        let bounds = [
            owner.into(),
            first.height.into(),
            first.position.into(),
            last.height.into(),
            last.position.into(),
        ];
        let mut rows = Rows::new(&KEPT);
        for update in updates {
            let (height, position) = (update.height, update.position);
            let content = pack(&Transaction::from(update)).map_err(|reason| failure(height, &reason))?;
            rows.cells.push(owner);
            rows.cells.push(height);
            rows.cells.push(position);
            rows.cells.push(content.as_slice());
        }
        let bytes = rows.cells.size();
        let replace = async move |mut direct: Direct| {
            direct.session().query(DELETE_BETWEEN, bounds).await?;
            direct.write(vec![rows]).await
        };
        store.later(bytes, replace).await
    }

    /// All in these blocks, or only those at one position.
    pub(crate) async fn read(
        &self,
        session: &mut Session,
        span: &Span,
        position: Option<u32>,
    ) -> IndexerResult<Vec<TransactionUpdate>> {
        let sql = "SELECT height, content FROM archivolt_tracked_transactions
                   WHERE height BETWEEN $1 AND $2 AND owner = $3 AND position BETWEEN $4 AND $5 ORDER BY height, position";
        let rest: [Cell; 3] =
            [self.0.as_str().into(), position.unwrap_or(0).into(), position.unwrap_or(u32::MAX).into()];
        let mut updates = Vec::new();
        for row in session.query(sql, [&span.bounds()[..], &rest].concat()).await? {
            let height = row.number(0)?;
            let stored: Transaction = unpack(row.get(1)?).map_err(|reason| failure(height, &reason))?;
            updates.push(stored.into_update(height));
        }
        Ok(updates)
    }

    /// Deletes those of these blocks.
    pub(crate) async fn delete(&self, session: &mut Session, first: u64, last: u64) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_tracked_transactions WHERE owner = $1 AND height BETWEEN $2 AND $3";
        session.query(sql, [self.0.as_str().into(), first.into(), last.into()]).await.map(drop)
    }
}

fn failure(height: u64, reason: &str) -> Error {
    Error::Custom(format!("the journal's copy of a transaction of block {height} can't be used: {reason}"))
}
