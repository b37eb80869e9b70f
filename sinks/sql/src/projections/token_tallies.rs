//! Running sums over `token_movements`, so that a sum between two blocks costs the same at any size.
//!
//! A busy mint or owner has a tally about every 256 movements, by chance. A reader takes the difference between
//! two, and adds up the few movements beyond them. One that is missing costs time, and no truth.

use std::ops::{Add, RangeInclusive};

use archivolt_core::prelude::*;
use archivolt_database::{Cell, Direct};
use archivolt_projection::{Blocks, Input, Outline, Progress, Projection, Span, Writer};

use super::addresses;
use super::tallies::SPAN;
use crate::database::Session;

pub(crate) const NAME: &str = "token tallies";
const LEDGER: &str = "tokens";
const TRANSFERS: &str = "
    SELECT count(*), string_agg(CAST(amount AS TEXT), ' ') FROM token_movements
    WHERE mint = $1 AND height BETWEEN $2 AND $3 AND kind = 'transfer'";
const PAYMENTS: &str = "
    SELECT count(*), CAST(NULL AS TEXT) FROM (
        SELECT DISTINCT height, position FROM token_movements WHERE destination_owner = $1 AND height BETWEEN $2 AND $3
    ) AS paid
    WHERE (SELECT 1 FROM address_transactions WHERE address = $1 AND height = paid.height AND position = paid.position) IS NULL
      AND (SELECT 1 FROM transactions WHERE height = paid.height AND position = paid.position) IS NOT NULL";

#[derive(Clone, Copy)]
pub(crate) enum Tally {
    /// Of a mint.
    Transfers,
    /// The stored transactions that pay into an owner's token accounts, and don't name the owner.
    Payments,
}

/// How many there are of something, and what they moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Turnover {
    /// How many.
    pub count: u64,
    /// In the token's smallest unit.
    pub volume: u128,
}

impl Add for Turnover {
    type Output = Self;

    fn add(self, more: Self) -> Self {
        Self { count: self.count + more.count, volume: self.volume + more.volume }
    }
}

impl Tally {
    fn kind(self) -> Cell {
        if matches!(self, Self::Transfers) { "transfers" } else { "payments" }.into()
    }

    /// It relies on the tallies up to block `trusted`.
    pub(crate) async fn sum(
        self,
        session: &mut Session,
        subject: &str,
        heights: RangeInclusive<u64>,
        trusted: Option<u64>,
    ) -> IndexerResult<Turnover> {
        let ((first, last), mut ends) = (heights.into_inner(), Vec::new());
        for order in ["ASC", "DESC"] {
            let Some(trusted) = trusted else { break };
            ends.extend(self.first_in(session, subject, first..=last.min(trusted), order).await?);
        }
        let [(low, below), (high, above)] = ends[..] else {
            return self.scan(session, subject, first..=last).await;
        };
        let between = Turnover {
            count: above.count.saturating_sub(below.count),
            volume: above.volume.saturating_sub(below.volume),
        };
        Ok(self.scan(session, subject, first..=low).await?
            + between
            + self.scan(session, subject, high + 1..=last).await?)
    }

    async fn add_at(self, session: &mut Session, subject: &str, height: u64) -> IndexerResult<()> {
        let Turnover { count, volume } = match self.first_in(session, subject, 0..=height, "DESC").await? {
            Some((last, _)) if last == height => return Ok(()),
            Some((last, sum)) => sum + self.scan(session, subject, last + 1..=height).await?,
            None => Turnover::default(),
        };
        let values = [self.kind(), subject.into(), height.into(), count.into(), volume.to_string().into()];
        session
            .query("INSERT INTO archivolt_token_tallies VALUES ($1, $2, $3, $4, $5)", values)
            .await
            .map(drop)
    }

    async fn first_in(
        self,
        session: &mut Session,
        subject: &str,
        heights: RangeInclusive<u64>,
        order: &str,
    ) -> IndexerResult<Option<(u64, Turnover)>> {
        let sql = format!(
            "SELECT height, total, volume FROM archivolt_token_tallies
             WHERE (kind, subject, height) BETWEEN ($1, $2, $3) AND ($1, $2, $4) ORDER BY kind {order}, subject {order}, height {order} LIMIT 1"
        );
        let values = [self.kind(), subject.into(), (*heights.start()).into(), (*heights.end()).into()];
        let Some(row) = session.query(&sql, values).await?.pop() else { return Ok(None) };
        let volume = row.get::<&str>(2)?.parse().map_err(Error::other)?;
        Ok(Some((row.number(0)?, Turnover { count: row.number(1)?, volume })))
    }

    async fn scan(
        self,
        session: &mut Session,
        subject: &str,
        heights: RangeInclusive<u64>,
    ) -> IndexerResult<Turnover> {
        let sql = if matches!(self, Self::Transfers) { TRANSFERS } else { PAYMENTS };
        let values = [subject.into(), (*heights.start()).into(), (*heights.end()).into()];
        let row = session.query(sql, values).await?.pop().ok_or(Error::Stopped)?;
        let amounts = row.get::<Option<&str>>(1)?.unwrap_or_default().split_whitespace();
        let volume = amounts.map(str::parse::<u128>).sum::<Result<_, _>>().map_err(Error::other)?;
        Ok(Turnover { count: row.number(0)?, volume })
    }
}

pub(super) struct TokenTallies {
    pub(super) has_addresses: bool,
}

/// They go with the ledger, which may have been dropped. A new one may know other things.
pub(crate) async fn forget_without_ledger(session: &mut Session, on: &[Progress]) -> IndexerResult<()> {
    match on.iter().find(|row| row.name == NAME).filter(|_| on.iter().all(|row| row.name != LEDGER)) {
        Some(row) => {
            session.script("DELETE FROM archivolt_token_tallies").await.and(row.delete(session).await)
        }
        None => Ok(()),
    }
}

#[async_trait]
impl Projection for TokenTallies {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Rows);
        (outline.title, outline.may_start_late) = ("the count of token movements".to_owned(), true);
        outline.reads = [LEDGER]
            .into_iter()
            .chain(self.has_addresses.then_some(addresses::NAME))
            .map(str::to_owned)
            .collect();
        outline
    }

    /// Old blocks may have been deleted without it, and may come back.
    async fn open(&mut self, session: &mut Session, _: bool) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_token_tallies WHERE kind = 'payments' AND height < (SELECT min(height) FROM blocks)";
        session.script(sql).await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let (span, has_addresses) = (blocks.span.clone(), self.has_addresses);
        writer
            .later(0, async move |mut direct: Direct| tally(direct.session(), &span, has_addresses).await)
            .await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let sql = "DELETE FROM archivolt_token_tallies WHERE height >= $1";
        writer.session().await?.query(sql, [span.first.into()]).await.map(drop)
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        let sql = "DELETE FROM archivolt_token_tallies WHERE height <= $1";
        writer.session().await?.query(sql, [span.last.into()]).await.map(|_| true)
    }

    async fn forget(&mut self, session: &mut Session, _: &str) -> IndexerResult<()> {
        session.script("DELETE FROM archivolt_token_tallies").await
    }
}

async fn tally(session: &mut Session, span: &Span, has_addresses: bool) -> IndexerResult<()> {
    let by_chance = if session.is_postgres() {
        format!("random() * {SPAN} < 1")
    } else {
        format!("random() % {SPAN} = 0")
    };
    let sql = format!(
        "SELECT height, mint, destination_owner FROM token_movements WHERE height BETWEEN $1 AND $2 AND {by_chance} ORDER BY 1"
    );
    session.keep_to_indexes(true).await?;
    for row in session.query(&sql, span.bounds()).await? {
        let (mint, owner): (Option<&str>, Option<&str>) = (row.get(1)?, row.get(2)?);
        for (tally, subject) in [(Tally::Transfers, mint), (Tally::Payments, owner.filter(|_| has_addresses))]
        {
            let Some(subject) = subject else { continue };
            tally.add_at(session, subject, row.number(0)?).await?;
        }
    }
    session.keep_to_indexes(false).await
}
