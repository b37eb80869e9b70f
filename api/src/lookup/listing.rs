//! Lists and counts transactions: all or those of an address, at any time or between two.

use std::ops::Range;

use archivolt_database::{Cell, Place};

use super::transactions::{self, TOP};
use super::{Direction, TIME, walk};
use crate::error::Outcome;
use crate::parameters::Key;
use crate::view::View;

/// A condition on a movement `own`. The ledger may have transactions that are not stored.
const IS_STORED: &str =
    "(SELECT 1 FROM transactions WHERE height = own.height AND position = own.position) IS NOT NULL AND";

pub(crate) struct Choice {
    pub(crate) address: Option<Key>,
    /// Whether those that pay into the address's token accounts count too. They needn't name it.
    has_payments: bool,
    /// In microseconds.
    pub(crate) times: Option<Range<u64>>,
}

/// Queries whose union has the places, each up to the end of its `ORDER BY`.
struct Parts {
    queries: Vec<String>,
    values: Vec<Cell>,
}

impl Choice {
    /// Those that name this address, or all.
    pub(crate) fn naming(address: Option<Key>) -> Self {
        Self { address, has_payments: false, times: None }
    }

    /// An address's history, with its payments if there is a ledger.
    pub(crate) fn history(address: Option<Key>) -> Self {
        Self { has_payments: true, ..Self::naming(address) }
    }

    /// From `start` on, inclusive.
    pub(crate) async fn places(
        &self,
        view: &mut View,
        start: Place,
        direction: Direction,
        offset: u64,
        limit: u64,
    ) -> Outcome<Vec<Place>> {
        let Some(Parts { queries, mut values }) = self.parts(view, start, direction).await? else {
            return Ok(Vec::new());
        };
        let [each, in_all, passed] = [1, 2, 3].map(|number| values.len() + number);
        let sql = format!(
            "{} ORDER BY {} LIMIT ${in_all} OFFSET ${passed}",
            union(&queries, &format!("LIMIT ${each}")),
            direction.order(&["1", "2"])
        );
        values.extend([offset.saturating_add(limit), limit, offset].map(Cell::from));
        transactions::places(view.session.query(&sql, values).await?)
    }

    pub(crate) async fn count(&self, view: &mut View) -> Outcome<u64> {
        // The tallies of blocks also count the transactions that a filter has left out.
        let has_tallies = view.coverage.only_programs().is_none();
        match (&self.address, &self.times) {
            (Some(address), None) => {
                view.need_addresses().await?;
                let paid = if self.has_payments && view.has_ledger().await? {
                    view.count_payments_to(address).await?
                } else {
                    0
                };
                Ok(paid + view.coverage.count_transactions_of(&mut view.session, &address.base58).await?)
            }
            (None, times) if has_tallies => {
                let Range { start, end } = times.clone().unwrap_or(0..u64::MAX);
                Ok(count_from(view, start).await?.saturating_sub(count_from(view, end).await?))
            }
            _ => {
                let Some(Parts { queries, values }) = self.parts(view, TOP, Direction::Desc).await? else {
                    return Ok(0);
                };
                let sql = format!("SELECT count(*) FROM ({}) AS chosen", union(&queries, ""));
                Ok(view.session.number(&sql, values).await?.unwrap_or(0))
            }
        }
    }

    /// It is `None` if no block is of those times.
    async fn parts(&self, view: &mut View, mut start: Place, direction: Direction) -> Outcome<Option<Parts>> {
        let (mut values, mut during, mut limits) =
            (Vec::from_iter(self.address.iter().map(Key::cell)), String::new(), Vec::new());
        if let Some(times) = &self.times {
            let Some(heights) = view.coverage.heights_during(&mut view.session, times).await? else {
                return Ok(None);
            };
            let (low, high) = (Place::start_of(*heights.start()), Place { height: *heights.end(), ..TOP });
            let (near, far) =
                if direction == Direction::Asc { (start.max(low), high) } else { (start.min(high), low) };
            // Blocks' times needn't rise.
            let ([last, first, end], back) =
                ([3, 4, 5].map(|number| values.len() + number), direction.reversed().onward());
            during = format!("height {back} ${last} AND {TIME} >= ${first} AND {TIME} < ${end} AND");
            (start, limits) = (near, vec![far.height, times.start, times.end]);
        }
        values.extend([start.height, start.position].into_iter().chain(limits).map(Cell::from));
        if self.address.is_none() {
            let (onward, order) = (direction.onward(), direction.order(&["height", "position"]));
            let all = format!(
                "SELECT height, position FROM transactions AS own WHERE {during} (height, position) {onward} ($1, $2) ORDER BY {order}"
            );
            return Ok(Some(Parts { queries: vec![all], values }));
        }
        view.need_addresses().await?;
        let mut sources = vec![("", "address_transactions", "address", "")];
        if self.has_payments && view.has_ledger().await? {
            sources.push(("DISTINCT", "token_movements", "destination_owner", IS_STORED));
        }
        let query = |(distinct, table, key, condition): (&str, &str, &str, &str)| {
            let walk = walk(&view.session, &[key, "height", "position"], direction);
            format!(
                "SELECT {distinct} {key}, height, position FROM {table} AS own WHERE {during} {condition} {walk}"
            )
        };
        Ok(Some(Parts { queries: sources.into_iter().map(query).collect(), values }))
    }
}

fn union(queries: &[String], limit: &str) -> String {
    Vec::from_iter(
        queries.iter().map(|query| format!("SELECT height, position FROM ({query} {limit}) AS part")),
    )
    .join(" UNION ")
}

/// The transactions of the blocks from this time on.
async fn count_from(view: &mut View, micros: u64) -> Outcome<u64> {
    let (all, later) = view
        .coverage
        .count_transactions(&mut view.session, micros.checked_sub(1).unwrap_or(u64::MAX))
        .await?;
    Ok(if micros == 0 { all } else { later })
}
