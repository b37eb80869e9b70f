//! Checks the running counts, and the history of addresses.

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use super::Check;
use crate::addresses::{ADDRESSES, stored_rows};
use crate::undecoded::Counts;
use crate::{options, ranges};

const WRONG_BLOCK_TALLIES: &str = "(
    SELECT *, last_height AS height,
           total - lag(total, 1, CAST(0 AS BIGINT)) OVER (PARTITION BY pipeline ORDER BY last_height) AS added
    FROM archivolt_block_tallies
) AS tally WHERE added <> transactions OR NOT EXISTS (
    SELECT 1 FROM (
        SELECT sum(tx_count) AS found, min(timestamp_us) AS earliest, max(timestamp_us) AS latest
        FROM blocks WHERE blocks.height BETWEEN first_height AND last_height
    ) AS span WHERE found = transactions AND earliest = earliest_us AND latest = latest_us
)";
const WRONG_ADDRESS_TALLIES: &str = "(
    SELECT address, height, coalesce(lag(height) OVER earlier + 1, first_height) AS since,
           transactions - coalesce(lag(transactions) OVER earlier, 0) AS added
    FROM archivolt_address_tallies JOIN archivolt_ranges USING (pipeline) WHERE chain = 'arch'
    WINDOW earlier AS (PARTITION BY address, pipeline ORDER BY height)
) AS tally WHERE added <> (
    SELECT count(*) FROM address_transactions AS own
    WHERE own.address = tally.address AND own.height BETWEEN since AND tally.height
)";

impl Check {
    pub(super) async fn running_counts(&mut self) -> IndexerResult<()> {
        self.expect_none("archivolt_block_tallies", "that don't count their blocks", WRONG_BLOCK_TALLIES)
            .await?;
        for range in ranges::all(&mut self.session, Chain::Arch).await? {
            let mut difference = Counts::default();
            difference.load(&mut self.session, &range).await?;
            difference.read_calls(&mut self.session, (range.first, range.end()), -1).await?;
            for ((table, program), (_, off)) in difference.0.into_iter().filter(|(_, (_, off))| *off != 0) {
                self.problem(format!(
                    "the count of undecoded `{table}` of program {program} is off by {off} for {range}"
                ));
            }
        }
        Ok(())
    }

    pub(super) async fn addresses(&mut self) -> IndexerResult<()> {
        if ADDRESSES.record(&mut self.session).await?.is_none() {
            return Ok(());
        }
        let (mut explained, mut is_filled) = (0, true);
        for range in ranges::all(&mut self.session, Chain::Arch).await? {
            let gaps = options::gaps(&mut self.session, &range, ADDRESSES.name).await?;
            for gap in &gaps {
                self.note(format!(
                    "`address_transactions` has yet to be filled in for {}",
                    ranges::heights(*gap.start(), *gap.end())
                ));
            }
            is_filled &= gaps.is_empty();
            let Some(last) = ranges::stored_height(&mut self.session, Chain::Arch, &range).await? else {
                continue;
            };
            let mut from = range.first;
            while from <= last {
                let to = options::page_end(&mut self.session, from, last).await?;
                explained += self
                    .addresses_of(from, to, |height| gaps.iter().any(|gap| gap.contains(&height)))
                    .await?;
                from = to + 1;
            }
        }
        let all = self.session.number("SELECT count(*) FROM address_transactions", []).await?.unwrap_or(0);
        if all > explained {
            self.problem(format!(
                "`address_transactions` has {} rows that no stored transaction gives",
                all - explained
            ));
        }
        if is_filled {
            self.expect_none(
                "archivolt_address_tallies",
                "that don't count their address's",
                WRONG_ADDRESS_TALLIES,
            )
            .await?;
        }
        Ok(())
    }

    /// Reports the rows that these blocks give and the table lacks, and returns how many it has.
    async fn addresses_of(
        &mut self,
        from: u64,
        to: u64,
        may_lack: impl Fn(u64) -> bool,
    ) -> IndexerResult<u64> {
        let sql = format!(
            "SELECT height, count(*), count((
                 SELECT 1 FROM address_transactions AS own
                 WHERE (own.address, own.height, own.position) = (wanted.address, wanted.height, wanted.position)
             )) FROM ({}) AS wanted GROUP BY height ORDER BY height",
            stored_rows(&self.session, from, to)
        );
        let mut total = 0;
        for row in self.session.query(&sql, []).await? {
            let (height, wanted, found) = (row.number(0)?, row.number(1)?, row.number(2)?);
            if found < wanted && !may_lack(height) {
                self.problem(format!(
                    "`address_transactions` lacks {} rows of block {height}",
                    wanted - found
                ));
            }
            total += found;
        }
        Ok(total)
    }
}
