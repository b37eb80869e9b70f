//! Checks every height, link and count.

use std::collections::HashMap;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_projection::{Audit, Report, Span};

use super::holdings::{Holding, Holdings, tables_of};
use super::ranges::{self, Range};
use crate::database::Session;

const PAGE: u64 = 10_000;

/// A block's height and hash.
type Stored = (u64, String);

struct Check<'a> {
    session: &'a mut Session,
    report: &'a mut Report,
}

pub(crate) async fn run(audit: &mut Audit) -> IndexerResult<()> {
    for chain in [Chain::Arch, Chain::Bitcoin] {
        Check { session: &mut audit.session, report: &mut audit.report }.chain(chain).await?;
    }
    contents(audit).await
}

impl Check<'_> {
    async fn chain(&mut self, chain: Chain) -> IndexerResult<()> {
        let (id, table) = (ranges::storage(chain).0, tables_of(chain)[0]);
        let (all, cursors) = (ranges::all(self.session, chain).await?, self.session.cursors().await?);
        let (mut previous, mut unclaimed_from) = (None, 0);
        for range in &all {
            if let Some(before) = range.first.checked_sub(1) {
                self.unclaimed(chain, unclaimed_from, before).await?;
            }
            unclaimed_from = range.end().saturating_add(1);
            if let Some((height, _)) = previous.as_ref().filter(|(height, _)| height + 1 < range.first) {
                self.report.note(format!(
                    "no pipeline has stored the `{table}` {} to {} yet",
                    height + 1,
                    range.first - 1
                ));
            }
            let holdings = Holdings::load(self.session, &range.pipeline).await?;
            let cursor =
                cursors.iter().find(|stored| stored.pipeline == range.pipeline && stored.datasource == id);
            let last = cursor.map(|stored| stored.cursor.last());
            self.walk(chain, range, last.map(|last| last.height).max(holdings.height(chain)), &mut previous)
                .await?;
            if let Some((height, hash)) = previous.as_ref().filter(|(height, _)| *height >= range.first) {
                // A cursor above the last block is reported as blocks that are lacking.
                if last.is_some_and(|last| last.height <= *height && last.hash.to_string() != *hash) {
                    self.report.problem(format!(
                        "the cursor of {range} is not at its last block in `{table}`, {height}"
                    ));
                }
                if cursors.iter().all(|stored| stored.pipeline != range.pipeline) {
                    self.report.problem(format!("{range} has rows and no cursor"));
                }
            }
            self.counts(chain, range, &holdings).await?;
        }
        if unclaimed_from <= i64::MAX as u64 {
            self.unclaimed(chain, unclaimed_from, u64::MAX).await?;
        }
        for stored in cursors.iter().filter(|stored| stored.datasource == id) {
            if all.iter().all(|range| range.pipeline != stored.pipeline) {
                let note = format!(
                    "pipeline `{}` has a cursor, and no `{table}` that it vouches for",
                    stored.pipeline
                );
                self.report.note(note);
            }
        }
        Ok(())
    }

    async fn unclaimed(&mut self, chain: Chain, first: u64, last: u64) -> IndexerResult<()> {
        let table = tables_of(chain)[0];
        if let Holding { rows, heights: Some((first, last)) } =
            Holding::measure(self.session, table, first, last).await?
        {
            self.report.problem(format!(
                "`{table}` has {rows} rows from {first} to {last} that belong to no pipeline"
            ));
        }
        Ok(())
    }

    /// Goes through a range's blocks, which should reach `vouched`. `previous` ends as the last of them.
    async fn walk(
        &mut self,
        chain: Chain,
        range: &Range,
        vouched: Option<u64>,
        previous: &mut Option<Stored>,
    ) -> IndexerResult<()> {
        let table = tables_of(chain)[0];
        let sql = format!(
            "SELECT height, hash, previous_hash, tx_count FROM {table} WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT {PAGE}"
        );
        let mut next = range.first;
        loop {
            let page = self.session.query(&sql, [next.into(), range.end().into()]).await?;
            let Some(last) = page.last() else { break };
            let counts = self.transaction_counts(chain, next, last.number(0)?).await?;
            for block in &page {
                let (height, parent, expected) =
                    (block.number(0)?, block.get::<String>(2)?, block.number(3)?);
                if height > next {
                    self.report.problem(format!("`{table}` lacks {}", Span::new("", next, height - 1)));
                }
                if previous.as_ref().is_some_and(|(before, hash)| before + 1 == height && *hash != parent) {
                    self.report
                        .problem(format!("block {height} in `{table}` doesn't link to block {}", height - 1));
                }
                let found = counts.get(&height).copied().unwrap_or(0);
                if chain == Chain::Arch && (found > expected || found < expected && range.has_all_programs())
                {
                    self.report.problem(format!(
                        "block {height} has {expected} transactions, and `transactions` has {found}"
                    ));
                }
                (*previous, next) = (Some((height, block.get(1)?)), height + 1);
            }
        }
        if let Some(vouched) = vouched.filter(|vouched| *vouched >= next) {
            self.report.problem(format!("`{table}` lacks {}", Span::new("", next, vouched)));
        }
        Ok(())
    }

    async fn transaction_counts(
        &mut self,
        chain: Chain,
        first: u64,
        last: u64,
    ) -> IndexerResult<HashMap<u64, u64>> {
        if chain != Chain::Arch {
            return Ok(HashMap::new());
        }
        let sql = "SELECT height, count(*) FROM transactions WHERE height BETWEEN $1 AND $2 GROUP BY height";
        let rows = self.session.query(sql, [first.into(), last.into()]).await?;
        rows.iter().map(|row| Ok((row.number(0)?, row.number(1)?))).collect()
    }

    async fn counts(&mut self, chain: Chain, range: &Range, holdings: &Holdings) -> IndexerResult<()> {
        if !holdings.now.contains_key(tables_of(chain)[0]) {
            let note = format!(
                "{range} has not run since an upgrade or a reset, so its instructions and events can't be counted"
            );
            if chain == Chain::Arch {
                self.report.note(note);
            }
            return Ok(());
        }
        for table in tables_of(chain) {
            let written = holdings.now.get(*table).map_or(0, |holding| holding.rows);
            let found = Holding::measure(self.session, table, range.first, range.end()).await?.rows;
            if found != written {
                self.report
                    .problem(format!("{range} wrote {written} rows to `{table}`, and {found} are there"));
            }
        }
        Ok(())
    }
}

async fn contents(audit: &mut Audit) -> IndexerResult<()> {
    let has_transaction =
        "transactions WHERE height = own.height AND position = own.position AND txid = own.txid";
    let parents = [
        ("transactions", "block", "blocks WHERE height = own.height"),
        ("instructions", "transaction", has_transaction),
        ("events", "transaction", has_transaction),
    ];
    for (table, parent, lookup) in parents {
        let rows = format!("{table} AS own WHERE NOT EXISTS (SELECT 1 FROM {lookup})");
        audit.expect_none(table, &format!("without their {parent}"), &rows).await?;
    }
    for table in ["instructions", "events"] {
        let rows = format!(
            "{table} AS own WHERE EXISTS (SELECT 1 FROM {has_transaction} AND applied <> own.applied)"
        );
        audit.expect_none(table, "whose `applied` is not their transaction's", &rows).await?;
    }
    let rows = "transactions WHERE applied AND status <> 'processed'";
    audit.expect_none("transactions", "that are applied without having succeeded", rows).await?;
    let twice = "SELECT txid, min(height), max(height) FROM transactions WHERE applied GROUP BY txid HAVING count(*) > 1";
    for row in audit.session.query(twice, []).await? {
        let (txid, first, last) = (row.get::<&str>(0)?, row.number(1)?, row.number(2)?);
        audit
            .report
            .problem(format!("transaction {txid} is applied twice, in block {first} and in block {last}"));
    }
    let queued = "SELECT count(*), min(height) FROM transactions WHERE status = 'queued' HAVING count(*) > 0";
    for row in audit.session.query(queued, []).await? {
        let (rows, first) = (row.number(0)?, row.number(1)?);
        audit.report.note(format!(
                "{rows} transactions were still queued when they were stored, the first at block {first}. If they have \
                 run since, only indexing again gives their calls and events"
            ));
    }
    Ok(())
}
