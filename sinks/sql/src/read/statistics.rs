//! Counts of the stored blocks, by the clock and by program, and sums over the ledger's movements.
//!
//! The counts are as whole as the projections `block statistics` and `program statistics`. Look at those first.

use std::ops::RangeInclusive;

use archivolt_core::prelude::*;
use archivolt_database::{Cell, Row};

use super::coverage::Coverage;
use super::projections::ProjectionStatus;
use crate::counting::{ALL_TIME, Counted, DAY, HOUR, MICROS, MINUTE, start_of};
use crate::database::{STATISTICS_VERSION, Session};
use crate::projections::address_count;
use crate::projections::token_tallies::{self, Tally, Turnover};

const BLOCKS: &str = "archivolt_statistics WHERE kind = 'blocks' AND program = '' AND item = '' AND period =";
const SUMS: &str =
    "CAST(sum(total) AS BIGINT), CAST(sum(other) AS BIGINT), min(first_height), max(last_height)";

/// A day in UTC that has blocks.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Day {
    /// Its midnight.
    pub start_us: u64,
    /// Those of its blocks, stored or not.
    pub transactions: u64,
    /// Its first block, which may since have been deleted.
    pub first_height: u64,
}

/// One count of a program's, in all or in one clock hour.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProgramCount {
    /// In base58.
    pub program_id: String,
    /// The calls' name, or the failure.
    pub item: String,
    /// The hour's start, or 0.
    pub start_us: u64,
    /// How many there are, whether they took effect or not.
    pub total: u64,
    /// How many of them failed.
    pub failed: u64,
    /// They all lie in these blocks.
    pub heights: RangeInclusive<u64>,
}

impl Coverage {
    /// From the day that has this moment on, oldest first.
    pub async fn days(&self, session: &mut Session, since_us: u64) -> IndexerResult<Vec<Day>> {
        let sql =
            format!("SELECT start_us, {SUMS} FROM {BLOCKS} {DAY} AND start_us >= $1 GROUP BY 1 ORDER BY 1");
        let read = |row: &Row| {
            Ok(Day { start_us: row.number(0)?, transactions: row.number(2)?, first_height: row.number(3)? })
        };
        session.query(&sql, [start_of(DAY, since_us).into()]).await?.iter().map(read).collect()
    }

    /// The most transactions that one clock minute has had, among those that begin after this moment.
    pub async fn busiest_minute(&self, session: &mut Session, since_us: u64) -> IndexerResult<u64> {
        let sql = format!(
            "SELECT CAST(sum(other) AS BIGINT) FROM {BLOCKS} {MINUTE} AND start_us > $1 GROUP BY start_us ORDER BY 1 DESC LIMIT 1"
        );
        Ok(session.number(&sql, [since_us.into()]).await?.unwrap_or(0))
    }

    /// The blocks whose time is after this moment: whole days, then whole minutes, and then single blocks.
    pub async fn count_blocks(&self, session: &mut Session, since_us: u64) -> IndexerResult<u64> {
        let sql = format!(
            "SELECT CAST(coalesce((SELECT sum(total) FROM {BLOCKS} {DAY} AND start_us > $1), 0)
                       + coalesce((SELECT sum(total) FROM {BLOCKS} {MINUTE} AND start_us > $1 AND start_us < $2), 0)
                       + coalesce((SELECT sum((
                             SELECT count(*) FROM blocks WHERE height BETWEEN first_height AND last_height
                             AND timestamp_us > $1 AND timestamp_us - $3 < {}
                         )) FROM {BLOCKS} {MINUTE} AND start_us = $3), 0) AS BIGINT)",
            MINUTE * MICROS
        );
        let values = [since_us, start_of(DAY, since_us) + DAY * MICROS, start_of(MINUTE, since_us)];
        Ok(session.number(&sql, values.map(Cell::from)).await?.unwrap_or(0))
    }

    /// The counts of all time, largest first: of one program, or of each.
    pub async fn program_totals(
        &self,
        session: &mut Session,
        counted: Counted,
        program: Option<&str>,
    ) -> IndexerResult<Vec<ProgramCount>> {
        let condition = format!("period = {ALL_TIME} AND program BETWEEN $1 AND $2");
        let mut all = counts(
            session,
            counted,
            &condition,
            vec![program.unwrap_or("").into(), program.unwrap_or("~").into()],
        )
        .await?;
        all.sort_by_key(|count| std::cmp::Reverse(count.total));
        Ok(all)
    }

    /// The counts by the hour, from the one that has this moment on: of one program and item, or of each.
    pub async fn program_hours(
        &self,
        session: &mut Session,
        counted: Counted,
        only: Option<(&str, &str)>,
        since_us: u64,
    ) -> IndexerResult<Vec<ProgramCount>> {
        let (mut condition, mut values) =
            (format!("period = {HOUR} AND start_us >= $1"), vec![start_of(HOUR, since_us).into()]);
        if let Some((program, item)) = only {
            condition += " AND program = $2 AND item = $3";
            values.extend([program.into(), item.into()]);
        }
        counts(session, counted, &condition, values).await
    }

    /// How many different addresses `address_transactions` has. That is kept only while one pipeline has Arch's blocks.
    pub async fn count_addresses(&self, session: &mut Session) -> IndexerResult<Option<u64>> {
        let ([only], true) = (&self.stretches[..], self.version >= STATISTICS_VERSION) else {
            return Ok(None);
        };
        let sql = format!("SELECT total FROM archivolt_statistics WHERE {}", address_count::ROW);
        session.number(&sql, [only.pipeline.as_str().into()]).await
    }

    /// A mint's transfers in these blocks, which the ledger must have. `all` are the [projections](Self::projections).
    pub async fn transfers_of(
        &self,
        session: &mut Session,
        all: &[ProjectionStatus],
        mint: &str,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<Turnover> {
        Tally::Transfers.sum(session, mint, heights, tallied(all)).await
    }

    /// How many stored transactions pay into an owner's token accounts, and don't name it. It needs the ledger and
    /// `address_transactions`.
    pub async fn count_payments_to(
        &self,
        session: &mut Session,
        all: &[ProjectionStatus],
        owner: &str,
    ) -> IndexerResult<u64> {
        let heights = self.stretches.first().map_or(0, |lowest| lowest.first)..=self.height().unwrap_or(0);
        Ok(Tally::Payments.sum(session, owner, heights, tallied(all)).await?.count)
    }
}

fn tallied(all: &[ProjectionStatus]) -> Option<u64> {
    all.iter().find(|own| own.name == token_tallies::NAME && own.outdated_from.is_none())?.height
}

async fn counts(
    session: &mut Session,
    counted: Counted,
    condition: &str,
    values: Vec<Cell>,
) -> IndexerResult<Vec<ProgramCount>> {
    let sql = format!(
        "SELECT program, item, start_us, {SUMS} FROM archivolt_statistics WHERE kind = '{}' AND {condition}
         GROUP BY start_us, program, item ORDER BY 3, 1, 2",
        counted.kind()
    );
    let read = |row: &Row| {
        Ok(ProgramCount {
            program_id: row.get(0)?,
            item: row.get(1)?,
            start_us: row.number(2)?,
            total: row.number(3)?,
            failed: row.number(4)?,
            heights: row.number(5)?..=row.number(6)?,
        })
    };
    session.query(&sql, values).await?.iter().map(read).collect()
}
