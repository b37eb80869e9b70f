//! What a reader may rely on: which blocks are stored, how far they are final, and with which options.

use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH};
use archivolt_core::prelude::*;

use crate::chain::ranges;
use crate::database::{
    FEATURES_VERSION, LATEST_VERSION, PROJECTIONS_VERSION, Row, STAMPS_VERSION, STATISTICS_VERSION, Session,
    can_read, version,
};

/// What one snapshot has. Give its methods that same snapshot.
#[non_exhaustive]
pub struct Coverage {
    /// Of the standard tables, or 0 if there are none.
    pub(crate) version: usize,
    /// Lowest first.
    pub(crate) stretches: Vec<Stretch>,
    /// How far the feed of changes has got. Tables of an earlier version have none.
    pub log: Option<LogEnd>,
}

/// One pipeline's stored Arch blocks.
pub(crate) struct Stretch {
    pub(crate) pipeline: String,
    pub(crate) first: u64,
    pub(crate) last: u64,
    programs: String,
    final_height: u64,
    tip: Option<u64>,
}

/// How far the log has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogEnd {
    /// It differs between databases, and after a reset.
    pub id: u32,
    /// That of its last entry, or zeros.
    pub mark: Mark,
}

/// Which entry it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    /// It counts from 1.
    pub number: u64,
    /// It is above those of all earlier entries, or else 0 because the tables had no stamps yet.
    pub stamp: u64,
}

/// Stored blocks without a gap.
#[derive(Clone, Copy)]
pub struct Run {
    /// The lowest of them.
    pub first: u64,
    /// The highest.
    pub last: u64,
    /// The highest that no fork is expected to replace. It may be below `first`.
    pub final_height: u64,
}

impl Coverage {
    /// It fails if the tables are of a later release.
    pub async fn read(session: &mut Session) -> IndexerResult<Self> {
        let version = version(session).await?;
        if version > LATEST_VERSION {
            let advice = "the database was written by a newer release of Archivolt. Upgrade to read it";
            return Err(Error::Custom(advice.to_owned()));
        }
        let stored = "(SELECT max(height) FROM blocks
                       WHERE height BETWEEN first_height AND coalesce(last_height, 9223372036854775807))";
        let ranges = "SELECT * FROM archivolt_ranges WHERE chain = 'arch'";
        let mut coverage = Self { version, stretches: Vec::new(), log: None };
        if version == 0 {
            return Ok(coverage);
        }
        let stamp = coverage.stamp_column("last_stamp");
        let sql = match version >= FEATURES_VERSION {
            true => format!(
                "SELECT pipeline, first_height, {stored}, programs, final_height, tip_height, id, last_number, {stamp}
                 FROM ({ranges}) AS ranges LEFT JOIN archivolt_outlooks USING (pipeline)
                 LEFT JOIN archivolt_change_log ON true ORDER BY 2"
            ),
            false => format!(
                "SELECT pipeline, first_height, {stored}, programs FROM ({ranges}) AS ranges ORDER BY 2"
            ),
        };
        for row in session.query(&sql, []).await? {
            coverage.add(&row)?;
        }
        Ok(coverage)
    }

    fn add(&mut self, row: &Row) -> IndexerResult<()> {
        let (mut final_height, mut tip) = (None, None);
        if self.is_current() {
            (final_height, tip) = (row.optional_number(4)?, row.optional_number(5)?);
            let id = row.get::<Option<String>>(6)?.and_then(|id| u32::from_str_radix(&id, 16).ok());
            let mark = row
                .optional_number(7)?
                .zip(row.optional_number(8)?)
                .map(|(number, stamp)| Mark { number, stamp });
            self.log = id.zip(mark).map(|(id, mark)| LogEnd { id, mark });
        }
        if let Some(last) = row.optional_number(2)? {
            let final_height = final_height.unwrap_or(last.saturating_sub(ROLLBACK_DEPTH + 1));
            let (pipeline, first, programs) = (row.get(0)?, row.number(1)?, row.get(3)?);
            self.stretches.push(Stretch { pipeline, first, last, programs, final_height, tip });
        }
        Ok(())
    }

    pub(crate) fn stamp_column(&self, name: &'static str) -> &'static str {
        if self.version >= STAMPS_VERSION { name } else { "CAST(0 AS BIGINT)" }
    }

    /// Whether the database has the standard tables. One that has only a user's own has no blocks.
    pub fn has_standard_tables(&self) -> bool {
        self.version > 0
    }

    /// Whether any pipeline has run in the database.
    pub async fn is_in_use(&self, session: &mut Session) -> IndexerResult<bool> {
        Ok(self.has_standard_tables() || can_read(session, "archivolt_cursors").await?)
    }

    /// A text that changes with each commit of any pipeline.
    pub async fn last_commits(&self, session: &mut Session) -> IndexerResult<String> {
        let rows = session.query("SELECT fence FROM archivolt_pipelines ORDER BY name", []).await?;
        Ok(format!("{:?}", rows.iter().map(|row| row.number(0)).collect::<IndexerResult<Vec<_>>>()?))
    }

    /// The SQL for the time of the block of a row `own`, which a history keeps when its block is deleted.
    pub fn time_of_own(&self) -> &'static str {
        match self.version >= PROJECTIONS_VERSION {
            true => {
                "coalesce((SELECT timestamp_us FROM blocks WHERE blocks.height = own.height),
                          (SELECT timestamp_us FROM archivolt_block_times AS kept WHERE kept.height = own.height))"
            }
            false => "(SELECT timestamp_us FROM blocks WHERE blocks.height = own.height)",
        }
    }

    /// The SQL for `is_executable` and `utxo` of a row `own` of `accounts`. An earlier release's reading has nulls.
    pub fn rest_of_own_account(&self) -> &'static str {
        match self.version >= STATISTICS_VERSION {
            true => {
                "(SELECT is_executable FROM archivolt_account_reads WHERE pubkey = own.pubkey),
                 (SELECT utxo FROM archivolt_account_reads WHERE pubkey = own.pubkey)"
            }
            false => "CAST(NULL AS BOOLEAN), CAST(NULL AS TEXT)",
        }
    }

    /// Whether the tables have the feed of changes and typed views, which the next run of a pipeline gives them.
    pub fn is_current(&self) -> bool {
        self.version >= FEATURES_VERSION
    }

    /// Lowest first.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for &Stretch { first, last, final_height, .. } in &self.stretches {
            match runs.last_mut().filter(|run| run.last + 1 == first) {
                // Their hashes link, so a final block vouches for all below it.
                Some(run) => (run.last, run.final_height) = (last, run.final_height.max(final_height)),
                None => runs.push(Run { first, last, final_height }),
            }
        }
        runs
    }

    /// The highest stored block.
    pub fn height(&self) -> Option<u64> {
        self.stretches.last().map(|stretch| stretch.last)
    }

    /// Where the lowest range starts, even if it has no block yet.
    pub async fn first_to_come(&self, session: &mut Session) -> IndexerResult<Option<u64>> {
        Ok(ranges::all(session, Chain::Arch).await?.first().map(|range| range.first))
    }

    /// The highest tip that a pipeline had heard of at its last commit.
    pub fn tip(&self) -> Option<u64> {
        self.stretches.iter().filter_map(|stretch| stretch.tip).max()
    }

    /// The programs, in base58, whose transactions all stored blocks have. It is `None` if they have every transaction.
    pub fn only_programs(&self) -> Option<Vec<&str>> {
        let choices = self.stretches.iter().filter(|stretch| !stretch.programs.is_empty());
        let common =
            |all: Vec<_>, own: Vec<_>| all.into_iter().filter(|program| own.contains(program)).collect();
        choices.map(|stretch| stretch.programs.split_whitespace().collect()).reduce(common)
    }

    /// Whether every block from the first on is stored.
    pub fn has_all_blocks(&self) -> bool {
        // Block 0 holds no transactions that could be missed.
        matches!(self.runs()[..], [Run { first: 0 | 1, .. }])
    }
}
