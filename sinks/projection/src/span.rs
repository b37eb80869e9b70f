//! Runs of blocks, and how they are cut into steps.

use std::fmt;
use std::ops::RangeInclusive;

use archivolt_core::error::IndexerResult;
use archivolt_database::{Cell, Session};

/// A step has at most this many blocks for each transaction that it may have.
const BLOCKS_PER_TRANSACTION: u64 = 20;

/// Some blocks without a gap.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The pipeline whose progress they count for.
    pub pipeline: String,
    /// The height of the first.
    pub first: u64,
    /// The height of the last.
    pub last: u64,
}

impl Span {
    /// The blocks `first` to `last`.
    pub fn new(pipeline: &str, first: u64, last: u64) -> Self {
        Self { pipeline: pipeline.to_owned(), first, last }
    }

    /// The parameters for `height BETWEEN $1 AND $2`.
    pub fn bounds(&self) -> [Cell; 2] {
        [self.first.into(), self.last.into()]
    }

    /// Its heights.
    pub fn heights(&self) -> RangeInclusive<u64> {
        self.first..=self.last
    }

    /// Its first blocks: at least one, and about as many as hold `size` stored transactions.
    pub async fn head(&self, session: &mut Session, size: u64) -> IndexerResult<Self> {
        self.head_in(session, "transactions WHERE", size).await
    }

    /// The same for other `rows`, which is what follows `FROM`, up to a last condition that is still to come.
    pub(crate) async fn head_in(&self, session: &mut Session, rows: &str, size: u64) -> IndexerResult<Self> {
        let last = self.last.min(self.first.saturating_add(size * BLOCKS_PER_TRANSACTION));
        let near = Self { last, ..self.clone() };
        Ok(Self { last: near.height_after(session, rows, size, "").await?.unwrap_or(last), ..near })
    }

    /// Its last blocks, likewise.
    pub(crate) async fn tail_in(&self, session: &mut Session, rows: &str, size: u64) -> IndexerResult<Self> {
        let first = self.first.max(self.last.saturating_sub(size * BLOCKS_PER_TRANSACTION));
        let near = Self { first, ..self.clone() };
        Ok(Self { first: near.height_after(session, rows, size, "DESC").await?.unwrap_or(first), ..near })
    }

    async fn height_after(
        &self,
        session: &mut Session,
        rows: &str,
        count: u64,
        order: &str,
    ) -> IndexerResult<Option<u64>> {
        let sql = format!(
            "SELECT height FROM {rows} height BETWEEN $1 AND $2 ORDER BY height {order} LIMIT 1 OFFSET $3"
        );
        session.keep_to_indexes(true).await?;
        let found = session.number(&sql, [self.first.into(), self.last.into(), count.into()]).await?;
        session.keep_to_indexes(false).await.map(|()| found)
    }
}

/// "block 5", or "blocks 5 to 9".
impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first == self.last {
            true => write!(formatter, "block {}", self.first),
            false => write!(formatter, "blocks {} to {}", self.first, self.last),
        }
    }
}
