//! How many different addresses `address_transactions` has.
//!
//! Pipelines can't see what each other is writing, so it is kept only while there is one. Where its row is missing, the next
//! step counts them all.

use archivolt_core::prelude::*;
use archivolt_database::Cell;

use crate::database::Session;

pub(crate) const ROW: &str = "kind = 'addresses' AND pipeline = $1";
pub(super) const FORGET: &str = "DELETE FROM archivolt_statistics WHERE kind = 'addresses'";

/// Call it with a `weight` of 1 before these addresses get rows, and with -1 after they have lost some.
pub(super) async fn adjust(
    session: &mut Session,
    pipeline: &str,
    addresses: Cell,
    weight: i64,
) -> IndexerResult<()> {
    if session.number("SELECT count(*) FROM archivolt_ranges WHERE chain = 'arch'", []).await? > Some(1) {
        return session
            .query(&format!("DELETE FROM archivolt_statistics WHERE {ROW}"), [pipeline.into()])
            .await
            .map(drop);
    }
    let each = if session.is_postgres() { "json_array_elements_text($2::json)" } else { "json_each($2)" };
    let without_rows = format!(
        "(SELECT count(*) FROM {each} AS listed WHERE (
             SELECT address FROM address_transactions WHERE address >= listed.value ORDER BY address LIMIT 1
         ) IS DISTINCT FROM listed.value)"
    );
    let values = |weight: i64| [pipeline.into(), addresses.clone(), Cell::Integer(weight)];
    let sql = format!(
        "UPDATE archivolt_statistics SET total = total + $3 * {without_rows} WHERE {ROW} RETURNING total"
    );
    if session.query(&sql, values(weight)).await?.is_empty() {
        let sql = format!(
            "INSERT INTO archivolt_statistics SELECT 'addresses', 0, '', '', 0, $1,
             (SELECT count(*) FROM (SELECT DISTINCT address FROM address_transactions) AS known) + $3 * {without_rows}, 0, 0, 0"
        );
        session.query(&sql, values(weight.max(0))).await?;
    }
    Ok(())
}
