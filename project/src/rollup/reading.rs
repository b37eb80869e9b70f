//! Reads a source's rows in the chain's order, and finds the row that a failure comes from.

use std::ops::RangeInclusive;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Kind, Session, Value, is_timeout, message_of};

/// A query of a source.
#[derive(Clone)]
pub(crate) struct Reading {
    /// The views that it reads, as a `WITH`, or nothing.
    pub(crate) views: String,
    /// What follows `FROM`, up to a last condition that is still to come.
    pub(crate) rows: String,
    /// The first are the height and the position.
    pub(crate) columns: Vec<(String, Kind)>,
    /// How many of the first columns give the order.
    pub(crate) order_length: usize,
}

pub(super) struct Rows {
    values: Vec<Value>,
    width: usize,
    /// Where each row starts, in the chain's order.
    starts: Vec<usize>,
}

impl Rows {
    pub(super) fn iter(&self) -> impl Iterator<Item = &[Value]> {
        self.starts.iter().map(|start| &self.values[*start..][..self.width])
    }
}

impl Reading {
    /// The place of a column, which is added unless it is there.
    pub(crate) fn column(&mut self, expression: &str, kind: Kind) -> usize {
        let column = (expression.to_owned(), kind);
        self.columns.iter().position(|known| *known == column).unwrap_or_else(|| {
            self.columns.push(column);
            self.columns.len() - 1
        })
    }

    pub(crate) async fn values(&self, session: &mut Session, condition: &str) -> IndexerResult<Vec<Value>> {
        let selected =
            self.columns.iter().map(|(expression, kind)| kind.selected(expression, session.is_postgres()));
        let sql = format!(
            "{} SELECT {} FROM {} {condition}",
            self.views,
            Vec::from_iter(selected).join(", "),
            self.rows
        );
        session.values(&sql, &Vec::from_iter(self.columns.iter().map(|(_, kind)| *kind))).await
    }

    /// The inner error is the database's refusal, after which the transaction goes on.
    async fn attempt(
        &self,
        session: &mut Session,
        condition: &str,
    ) -> IndexerResult<Result<Vec<Value>, Error>> {
        let mut values = Vec::new();
        session.begin_attempt().await?;
        let outcome = self.values(session, condition).await.map(|found| values = found);
        Ok(session.end_attempt(outcome).await?.map_or(Ok(values), Err))
    }

    pub(super) async fn read(
        &self,
        session: &mut Session,
        heights: &RangeInclusive<u64>,
    ) -> IndexerResult<Result<Rows, Error>> {
        let (width, order) = (self.columns.len(), self.order_length);
        let in_order = |values: Vec<Value>| {
            let mut starts = Vec::from_iter((0..values.len()).step_by(width));
            // Rows that have the same key get an order too, so that it is the same in any batch.
            starts.sort_by_key(|start| (&values[*start..][..order], &values[*start..][..width]));
            Rows { values, width, starts }
        };
        Ok(self.attempt(session, &between("height", heights)).await?.map(in_order))
    }

    /// Adds the first transaction whose rows can't be read to the error of reading these blocks.
    pub(super) async fn blame(
        &self,
        session: &mut Session,
        heights: RangeInclusive<u64>,
        error: Error,
    ) -> IndexerResult<Error> {
        if is_timeout(&error) {
            return Ok(error);
        }
        let Some((height, _)) = self.first_failure(session, "", "height", heights).await? else {
            return Ok(error);
        };
        if self.columns[1].0 == "0" {
            return Ok(Error::Custom(format!(
                "block {height}: {}",
                message_of(&error).unwrap_or(error.to_string())
            )));
        }
        let (block, positions) = (format!("height = {height} AND "), 0..=u64::from(u32::MAX >> 1));
        Ok(match self.first_failure(session, &block, &self.columns[1].0, positions).await? {
            Some((position, own)) => {
                at(session, (height, position), &message_of(&own).unwrap_or(own.to_string())).await?
            }
            None => error,
        })
    }

    async fn first_failure(
        &self,
        session: &mut Session,
        within: &str,
        column: &str,
        range: RangeInclusive<u64>,
    ) -> IndexerResult<Option<(u64, Error)>> {
        let (mut low, mut high) = range.into_inner();
        loop {
            let middle = low.midpoint(high);
            match self.attempt(session, &format!("{within}{}", between(column, &(low..=middle)))).await? {
                outcome if low == high => return Ok(outcome.err().map(|error| (low, error))),
                Ok(_) => low = middle + 1,
                Err(_) => high = middle,
            }
        }
    }
}

fn between(column: &str, range: &RangeInclusive<u64>) -> String {
    format!("{column} BETWEEN {} AND {}", range.start(), range.end())
}

/// An error that names the transaction at a height and a position.
pub(super) async fn at(
    session: &mut Session,
    (height, position): (u64, u64),
    reason: &str,
) -> IndexerResult<Error> {
    let sql = "SELECT txid FROM transactions WHERE height = $1 AND position = $2";
    let found = session.query(sql, [height.into(), position.into()]).await?;
    let txid = found.first().map_or(Ok(position.to_string()), |row| row.get(0))?;
    Ok(Error::Custom(format!("transaction {txid} of block {height}: {reason}")))
}
