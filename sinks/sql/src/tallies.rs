//! Running counts, so that "how many transactions?" costs the same at any size.
//!
//! A tally covers a pipeline's rows up to a block, and a reader counts the few rows above the last one.
//! Tallies are only added, and deleted with their blocks. One that is missing costs time, and no truth.

use std::collections::BTreeSet;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::coverage::Coverage;
use crate::database::{FEATURES_VERSION, Session};
use crate::ranges::{self, Range};
use crate::rows::Cell;

/// The blocks of one tally, and about how many of an address's transactions lie between two.
pub(crate) const SPAN: u64 = 256;
pub(crate) const TABLES: [&str; 2] = ["archivolt_block_tallies", "archivolt_address_tallies"];

/// The tallies that a commit adds.
pub(crate) struct Due {
    pub(crate) pipeline: String,
    /// Its last block.
    pub(crate) stored: u64,
    pub(crate) has_new_span: bool,
    pub(crate) addresses: BTreeSet<String>,
}

impl Due {
    pub(crate) async fn add(&self, session: &mut Session) -> IndexerResult<()> {
        let Some(range) = ranges::own(session, &self.pipeline, Chain::Arch).await? else { return Ok(()) };
        if self.has_new_span {
            add_blocks(session, &range, self.stored).await?;
        }
        if !self.addresses.is_empty() {
            add_addresses(session, &range, self.stored, &self.addresses).await?;
        }
        Ok(())
    }
}

/// Tallies the whole spans of a range that have no tally yet. `stored` is its last block.
pub(crate) async fn add_blocks(session: &mut Session, range: &Range, stored: u64) -> IndexerResult<()> {
    let (next, total) = last_of_blocks(session, &range.pipeline).await?.unwrap_or((range.first, 0));
    let sql = format!(
        "INSERT INTO archivolt_block_tallies
         SELECT $1, min(height), max(height), min(timestamp_us), max(timestamp_us), sum(tx_count),
                $2 + sum(sum(tx_count)) OVER (ORDER BY height / {SPAN})
         FROM blocks WHERE height >= $3 AND height < $4 GROUP BY height / {SPAN}"
    );
    let end = stored.saturating_add(1) / SPAN * SPAN;
    session
        .query(&sql, [range.pipeline.as_str().into(), total.into(), next.into(), end.into()])
        .await
        .map(drop)
}

/// The height after a pipeline's last tally, and its transactions up to there.
async fn last_of_blocks(session: &mut Session, pipeline: &str) -> IndexerResult<Option<(u64, u64)>> {
    let sql = "SELECT last_height, total FROM archivolt_block_tallies WHERE pipeline = $1
               ORDER BY last_height DESC LIMIT 1";
    let rows = session.query(sql, [pipeline.into()]).await?;
    rows.first().map(|row| Ok((row.number(0)? + 1, row.number(1)?))).transpose()
}

/// Tallies these addresses up to a range's last block, `stored`.
async fn add_addresses(
    session: &mut Session,
    range: &Range,
    stored: u64,
    addresses: &BTreeSet<String>,
) -> IndexerResult<()> {
    let each = if session.is_postgres() { "json_array_elements_text($1::json)" } else { "json_each($1)" };
    let last = "FROM archivolt_address_tallies WHERE address = due.value AND pipeline = $2 ORDER BY height DESC LIMIT 1";
    let sql = format!(
        "INSERT INTO archivolt_address_tallies
         SELECT due.value, $2, $4, coalesce((SELECT transactions {last}), 0) + (
             SELECT count(*) FROM address_transactions
             WHERE address = due.value AND height BETWEEN coalesce((SELECT height + 1 {last}), $3) AND $4
         ) FROM {each} AS due WHERE true ON CONFLICT DO NOTHING"
    );
    let values = [Cell::json(addresses), range.pipeline.as_str().into(), range.first.into(), stored.into()];
    session.query(&sql, values).await.map(drop)
}

/// Makes a range's tallies of addresses anew, after rows below them have changed. It reads the whole table.
pub(crate) async fn recount_addresses(session: &mut Session, range: &Range) -> IndexerResult<()> {
    forget_addresses(session, &range.pipeline).await?;
    let sql = format!(
        "INSERT INTO archivolt_address_tallies SELECT address, $1, max(height), count(*) FROM address_transactions
         WHERE height BETWEEN $2 AND $3 GROUP BY address HAVING count(*) >= {SPAN}"
    );
    session
        .query(&sql, [range.pipeline.as_str().into(), range.first.into(), range.end().into()])
        .await
        .map(drop)
}

pub(crate) async fn forget_addresses(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    session
        .query("DELETE FROM archivolt_address_tallies WHERE pipeline = $1", [pipeline.into()])
        .await
        .map(drop)
}

/// Deletes the tallies that count any block from `first_void` on.
pub(crate) async fn rewind(session: &mut Session, pipeline: &str, first_void: u64) -> IndexerResult<()> {
    for (table, height) in TABLES.into_iter().zip(["last_height", "height"]) {
        let sql = format!("DELETE FROM {table} WHERE pipeline = $1 AND {height} >= $2");
        session.query(&sql, [pipeline.into(), first_void.into()]).await?;
    }
    Ok(())
}

impl Coverage {
    /// The transactions of all stored blocks, and of those whose time is after `since_us`.
    pub async fn count_transactions(
        &self,
        session: &mut Session,
        since_us: u64,
    ) -> IndexerResult<(u64, u64)> {
        let (mut total, mut recent) = (0, 0);
        for stretch in &self.stretches {
            let tally = match self.version >= FEATURES_VERSION {
                true => last_of_blocks(session, &stretch.pipeline).await?,
                false => None,
            };
            let (next, tallied) = tally.unwrap_or((stretch.first, 0));
            let sql = "SELECT CAST(coalesce(sum(tx_count), 0) AS BIGINT),
                              CAST(coalesce(sum(CASE WHEN timestamp_us > $3 THEN tx_count END), 0) AS BIGINT)
                       FROM blocks WHERE height BETWEEN $1 AND $2";
            for row in session.query(sql, [next.into(), stretch.last.into(), since_us.into()]).await? {
                (total, recent) = (total + tallied + row.number(0)?, recent + row.number(1)?);
            }
        }
        if self.version >= FEATURES_VERSION {
            let sql = "SELECT CAST(sum(CASE WHEN earliest_us > $1 THEN transactions ELSE (
                           SELECT sum(tx_count) FROM blocks
                           WHERE height BETWEEN first_height AND last_height AND timestamp_us > $1
                       ) END) AS BIGINT) FROM archivolt_block_tallies WHERE latest_us > $1";
            recent += session.number(sql, [since_us.into()]).await?.unwrap_or(0);
        }
        Ok((total, recent))
    }

    /// The rows that an address, in base58, has in `address_transactions`.
    pub async fn count_transactions_of(&self, session: &mut Session, address: &str) -> IndexerResult<u64> {
        let last = "FROM archivolt_address_tallies WHERE address = $1 AND pipeline = $2 ORDER BY height DESC LIMIT 1";
        let sql = format!(
            "SELECT coalesce((SELECT transactions {last}), 0) + count(*) FROM address_transactions
             WHERE address = $1 AND height BETWEEN coalesce((SELECT height + 1 {last}), $3) AND $4"
        );
        let mut count = 0;
        for stretch in &self.stretches {
            let values =
                [address.into(), stretch.pipeline.as_str().into(), stretch.first.into(), stretch.last.into()];
            count += session.number(&sql, values).await?.unwrap_or(0);
        }
        Ok(count)
    }
}
