//! What a reader may rely on: which blocks are stored, how far they are final, and with which options.

use std::ops::RangeInclusive;

use archivolt_core::datasource::ROLLBACK_DEPTH;
use archivolt_core::prelude::*;

use crate::addresses::ADDRESSES;
use crate::changes::{LogEnd, Mark};
use crate::database::{FEATURES_VERSION, LATEST_VERSION, Row, Session, version};
use crate::ledger::{self, LEDGER, LedgerStatus};
use crate::options::{self, ACCOUNTS};

/// A node serves only the present state of accounts, so theirs are whole only this near its tip.
const NEAR_TIP: u64 = 100;

/// The Arch blocks of one snapshot.
pub struct Coverage {
    /// Of the tables.
    pub(crate) version: usize,
    /// Lowest first.
    pub(crate) stretches: Vec<Stretch>,
    /// Tables of an earlier version have none.
    pub log: Option<LogEnd>,
}

/// One pipeline's stored blocks.
pub(crate) struct Stretch {
    pub(crate) pipeline: String,
    pub(crate) first: u64,
    pub(crate) last: u64,
    programs: String,
    final_height: u64,
    tip: Option<u64>,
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
    /// It fails if there are no tables, or if they are of a later release.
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

    /// Whether the tables are of this release, which the next run of a pipeline makes them.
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

    /// The highest tip that a pipeline had heard of at its last commit.
    pub fn tip(&self) -> Option<u64> {
        self.stretches.iter().filter_map(|stretch| stretch.tip).max()
    }

    /// The programs, in base58, whose transactions alone are stored. It is empty if all are.
    pub fn only_programs(&self) -> Vec<&str> {
        self.stretches.first().into_iter().flat_map(|stretch| stretch.programs.split_whitespace()).collect()
    }

    /// Whether every block from the first on is stored.
    pub fn has_all_blocks(&self) -> bool {
        // Block 0 holds no transactions that could be missed.
        matches!(self.runs()[..], [Run { first: 0 | 1, .. }])
    }

    /// Where the token ledger stands, or `None` if it is off.
    pub async fn ledger(&self, session: &mut Session) -> IndexerResult<Option<LedgerStatus>> {
        if !self.is_current() {
            return Ok(None);
        }
        let record = LEDGER.current_record(session).await?;
        ledger::status_of(session, record.filter(|record| record.is_whole)).await
    }

    /// The stored blocks that `address_transactions` lacks, or `None` if it is off.
    pub async fn address_gaps(
        &self,
        session: &mut Session,
    ) -> IndexerResult<Option<Vec<RangeInclusive<u64>>>> {
        if !self.is_current() || ADDRESSES.current_record(session).await?.is_none() {
            return Ok(None);
        }
        self.gaps(session, ADDRESSES.name).await.map(Some)
    }

    async fn gaps(&self, session: &mut Session, option: &str) -> IndexerResult<Vec<RangeInclusive<u64>>> {
        let mut gaps = Vec::new();
        for stretch in &self.stretches {
            let spans = options::spans(session, &stretch.pipeline).await?;
            gaps.extend(options::gaps_among(&spans, option, stretch.first..=stretch.last));
        }
        Ok(gaps)
    }

    /// Whether the pipeline with the highest blocks keeps `accounts` up.
    pub async fn has_accounts(&self, session: &mut Session) -> IndexerResult<bool> {
        let Some(top) = self.stretches.last().filter(|_| self.is_current()) else { return Ok(false) };
        let spans = options::spans(session, &top.pipeline).await?;
        Ok(spans.iter().any(|span| span.name == ACCOUNTS && span.last.is_none() && span.is_known))
    }

    /// Why `accounts` may lack some that `program` owns, if it may.
    pub async fn doubt_about_accounts_of(
        &self,
        session: &mut Session,
        program: Pubkey,
    ) -> IndexerResult<Option<&'static str>> {
        let Some(top) = self.stretches.last() else { return Ok(Some("no block is indexed yet")) };
        if self.tip().is_some_and(|tip| tip > top.last + NEAR_TIP) {
            return Ok(Some("the index has not caught up with the node"));
        }
        if options::has_unread_accounts(session).await? {
            return Ok(Some("the accounts of earlier blocks are still being read"));
        }
        let cursors = session.cursors().await?;
        let is_listed = cursors.iter().any(|stored| {
            stored.pipeline == top.pipeline && stored.cursor.listed_programs().contains(&program)
        });
        let saw_every_write = self.has_all_blocks()
            && self.only_programs().is_empty()
            && !cursors.iter().any(|stored| stored.cursor.lacks_accounts())
            && self.gaps(session, ACCOUNTS).await?.is_empty();
        let doubt = "not every transaction that wrote to them was seen. Name the program in --idl or --program, so that \
                     its accounts are listed";
        Ok((!is_listed && !saw_every_write).then_some(doubt))
    }
}
