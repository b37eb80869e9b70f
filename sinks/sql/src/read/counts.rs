//! How many transactions there are, from the tallies and the few rows beyond them.

use archivolt_core::prelude::*;

use super::coverage::Coverage;
use crate::database::{FEATURES_VERSION, Session};

impl Coverage {
    /// The transactions of all stored blocks, and of those whose time is after `since_us`.
    pub async fn count_transactions(
        &self,
        session: &mut Session,
        since_us: u64,
    ) -> IndexerResult<(u64, u64)> {
        let (mut total, mut recent, has_tallies) = (0, 0, self.version >= FEATURES_VERSION);
        let end = |order: &str| {
            format!(
                "(SELECT * FROM archivolt_block_tallies WHERE pipeline = $1 ORDER BY last_height {order} LIMIT 1)"
            )
        };
        let tallied = format!(
            "SELECT low.first_height, high.last_height + 1, high.total - low.total + low.transactions FROM {} AS low, {} AS high",
            end("ASC"),
            end("DESC")
        );
        let sums = "SELECT CAST(coalesce(sum(tx_count), 0) AS BIGINT),
                           CAST(coalesce(sum(CASE WHEN timestamp_us > $3 THEN tx_count END), 0) AS BIGINT)
                    FROM blocks WHERE height >= $1 AND height < $2";
        for stretch in &self.stretches {
            let (mut from, mut to) = (stretch.first, stretch.first);
            if has_tallies
                && let Some(row) = session.query(&tallied, [stretch.pipeline.as_str().into()]).await?.pop()
            {
                (from, to, total) = (row.number(0)?, row.number(1)?, total + row.number(2)?);
            }
            for (first, end) in
                [(stretch.first, from), (to, stretch.last + 1)].into_iter().filter(|(first, end)| first < end)
            {
                for row in session.query(sums, [first.into(), end.into(), since_us.into()]).await? {
                    (total, recent) = (total + row.number(0)?, recent + row.number(1)?);
                }
            }
        }
        if has_tallies {
            let sql = "SELECT CAST(sum(CASE WHEN earliest_us > $1 THEN transactions ELSE (
                           SELECT sum(tx_count) FROM blocks
                           WHERE height BETWEEN first_height AND last_height AND timestamp_us > $1
                       ) END) AS BIGINT) FROM archivolt_block_tallies WHERE latest_us > $1";
            recent += session.number(sql, [since_us.into()]).await?.unwrap_or(0);
        }
        Ok((total, recent))
    }

    /// The rows that an address, in base58, has in `address_transactions`. Once old blocks are deleted, only the
    /// difference between two tallies counts, so the rows up to the first are counted too.
    pub async fn count_transactions_of(&self, session: &mut Session, address: &str) -> IndexerResult<u64> {
        let tally = |column: &str, order: &str| {
            format!(
                "(SELECT {column} FROM archivolt_address_tallies WHERE address = $1 AND pipeline = $2 ORDER BY height {order} LIMIT 1)"
            )
        };
        let rows = "SELECT count(*) FROM address_transactions WHERE address = $1 AND height BETWEEN";
        let sql = format!(
            "SELECT coalesce({}, 0) + ({rows} coalesce({} + 1, $3) AND $4)
                  + CASE WHEN $3 > 1 THEN ({rows} $3 AND {}) - coalesce({}, 0) ELSE 0 END",
            tally("transactions", "DESC"),
            tally("height", "DESC"),
            tally("height", "ASC"),
            tally("transactions", "ASC"),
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
