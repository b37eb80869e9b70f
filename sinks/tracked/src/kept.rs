//! A pipe's unsettled transactions, which are played again after a rollback or a reapply.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{AnyStore, Direct, Kind, Mode, Rows, Session, Table};
use archivolt_format::{Transaction, pack, unpack};

static KEPT: Table = Table {
    name: "archivolt_tracked_transactions",
    columns: &[
        ("owner", Kind::Text),
        ("height", Kind::Integer),
        ("position", Kind::Integer),
        ("content", Kind::Bytes),
    ],
    mode: Mode::Insert,
};

/// It takes the owner and a height.
pub(crate) const DELETE_BELOW: &str =
    "DELETE FROM archivolt_tracked_transactions WHERE owner = $1 AND height < $2";
const DELETE_BETWEEN: &str = "DELETE FROM archivolt_tracked_transactions WHERE owner = $1
    AND height BETWEEN $2 AND $4 AND (height, position) >= ($2, $3) AND (height, position) <= ($4, $5)";

/// They must be in order, and replace any that were kept between the first and the last.
pub(crate) async fn add(store: &AnyStore, owner: &str, updates: Vec<TransactionUpdate>) -> IndexerResult<()> {
    let Some((first, last)) = updates.first().zip(updates.last()) else { return Ok(()) };
    let bounds =
        [owner.into(), first.height.into(), first.position.into(), last.height.into(), last.position.into()];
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

pub(crate) async fn page(
    session: &mut Session,
    owner: &str,
    (height, position): (u64, u64),
    limit: u32,
) -> IndexerResult<Vec<TransactionUpdate>> {
    let sql = "SELECT height, content FROM archivolt_tracked_transactions
               WHERE owner = $1 AND (height, position) >= ($2, $3) ORDER BY height, position LIMIT $4";
    let mut updates = Vec::new();
    for row in session.query(sql, [owner.into(), height.into(), position.into(), limit.into()]).await? {
        let height = row.number(0)?;
        let stored: Transaction =
            unpack(&row.get::<Vec<u8>>(1)?).map_err(|reason| failure(height, &reason))?;
        updates.push(stored.into_update(height));
    }
    Ok(updates)
}

pub(crate) async fn delete_from(session: &mut Session, owner: &str, height: u64) -> IndexerResult<()> {
    let sql = "DELETE FROM archivolt_tracked_transactions WHERE owner = $1 AND height >= $2";
    session.query(sql, [owner.into(), height.into()]).await.map(drop)
}

fn failure(height: u64, reason: &str) -> Error {
    Error::Custom(format!("the journal's copy of a transaction of block {height} can't be used: {reason}"))
}
