//! How many transactions there are, from the tallies and the few rows beyond them.

use std::ops::{Range, RangeInclusive};

use archivolt_core::prelude::*;
use archivolt_database::Cell;

use super::coverage::Coverage;
use crate::database::{FEATURES_VERSION, Session};

impl Coverage {
    /// The transactions of all stored blocks, and of those whose time is after `since_us`.
    pub async fn count_transactions(
        &self,
        session: &mut Session,
        since_us: u64,
    ) -> IndexerResult<(u64, u64)> {
        let ((mut total, beyond), mut recent) = (self.tallied(session).await?, 0);
        let sums = "SELECT CAST(coalesce(sum(tx_count), 0) AS BIGINT),
                           CAST(coalesce(sum(CASE WHEN timestamp_us > $3 THEN tx_count END), 0) AS BIGINT)
                    FROM blocks WHERE height >= $1 AND height < $2";
        for Range { start, end } in beyond {
            for row in session.query(sums, [start.into(), end.into(), since_us.into()]).await? {
                (total, recent) = (total + row.number(0)?, recent + row.number(1)?);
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

    /// Heights that take in all the stored blocks of these times, in microseconds, if there may be any.
    pub async fn heights_during(
        &self,
        session: &mut Session,
        times: &Range<u64>,
    ) -> IndexerResult<Option<RangeInclusive<u64>>> {
        let (mut rows, [first, end]) = (Vec::new(), [times.start, times.end].map(Cell::from));
        let of_blocks = "SELECT min(height), max(height) FROM blocks
                         WHERE timestamp_us >= $1 AND timestamp_us < $2 AND height >= $3 AND height < $4";
        for beyond in self.tallied(session).await?.1 {
            rows.extend(
                session
                    .query(of_blocks, [first.clone(), end.clone(), beyond.start.into(), beyond.end.into()])
                    .await?,
            );
        }
        if self.version >= FEATURES_VERSION {
            let sql = "SELECT min(first_height), max(last_height) FROM archivolt_block_tallies WHERE latest_us >= $1 AND earliest_us < $2";
            rows.extend(session.query(sql, [first, end]).await?);
        }
        let mut ends = Vec::new();
        for row in rows {
            ends.extend(row.optional_number(0)?.into_iter().chain(row.optional_number(1)?));
        }
        Ok(ends.iter().min().zip(ends.iter().max()).map(|(low, high)| *low..=*high))
    }

    /// How many transactions the tallies count, and the stored blocks that they don't cover.
    async fn tallied(&self, session: &mut Session) -> IndexerResult<(u64, Vec<Range<u64>>)> {
        let end = |order: &str| {
            format!(
                "(SELECT * FROM archivolt_block_tallies WHERE pipeline = $1 ORDER BY last_height {order} LIMIT 1)"
            )
        };
        let sql = format!(
            "SELECT low.first_height, high.last_height + 1, high.total - low.total + low.transactions FROM {} AS low, {} AS high",
            end("ASC"),
            end("DESC")
        );
        let (mut total, mut beyond) = (0, Vec::new());
        for stretch in &self.stretches {
            let (mut from, mut to) = (stretch.first, stretch.first);
            if self.version >= FEATURES_VERSION
                && let Some(row) = session.query(&sql, [stretch.pipeline.as_str().into()]).await?.pop()
            {
                (from, to, total) = (row.number(0)?, row.number(1)?, total + row.number(2)?);
            }
            beyond.extend(
                [stretch.first..from, to..stretch.last + 1].into_iter().filter(|range| !range.is_empty()),
            );
        }
        Ok((total, beyond))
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
