//! What one snapshot has after a point, with its events written once for all clients.

use std::fmt::Write;
use std::ops::Range;

use archivolt_database::Place;
use archivolt_sql::reading::{Change, LogEnd, changes_after};
use axum::body::Bytes;
use axum::http::StatusCode;
use serde_json::Value;

use super::point::Point;
use crate::app::View;
use crate::error::{ApiError, Outcome};
use crate::lookup::{Direction, transactions};
use crate::parameters::{Key, Paging};

/// The most entries of the log, or transactions, in one batch.
const SIZE: u64 = 100;

/// A transaction must match both.
#[derive(Clone, Default)]
pub(super) struct Filter {
    pub(super) program: Option<Key>,
    pub(super) address: Option<Key>,
}

/// What a filter looks at, in base58.
#[derive(Default)]
pub(super) struct Names {
    programs: Vec<String>,
    addresses: Vec<String>,
}

/// The log's entries after `after_number`, up to `end.number`. Then the transactions from `start` to below
/// `end.next`, as they are after those entries.
pub(super) struct Batch {
    pub(super) after_number: u64,
    pub(super) changes: Vec<(u64, Change, Names)>,
    pub(super) start: Place,
    /// Each with where its event is in `events`.
    pub(super) transactions: Vec<(Place, Range<usize>, Names)>,
    pub(super) events: Bytes,
    pub(super) end: Point,
    /// Whether the snapshot had more.
    pub(super) is_full: bool,
    /// Why nothing can follow just now, if that is not simply the tip.
    pub(super) obstacle: Option<String>,
}

impl Filter {
    pub(super) fn takes(&self, names: &Names) -> bool {
        let is_among =
            |key: &Option<Key>, keys: &[String]| key.as_ref().is_none_or(|key| keys.contains(&key.base58));
        is_among(&self.program, &names.programs) && is_among(&self.address, &names.addresses)
    }
}

impl Names {
    /// The same addresses that `address_transactions` has for it.
    fn of(transaction: &Value) -> Self {
        let calls = transaction["instructions"].as_array().map_or(&[][..], Vec::as_slice);
        let programs = calls.iter().map(|call| &call["program_id"]);
        let accounts = calls.iter().filter_map(|call| call["accounts"].as_array()).flatten();
        let addresses = accounts.map(|account| &account["pubkey"]).chain(programs.clone());
        Self {
            programs: distinct(programs),
            addresses: distinct(addresses.chain([&transaction["fee_payer"]])),
        }
    }
}

fn distinct<'a>(keys: impl Iterator<Item = &'a Value>) -> Vec<String> {
    let mut keys: Vec<&str> = keys.filter_map(Value::as_str).collect();
    keys.sort_unstable();
    keys.dedup();
    keys.into_iter().map(str::to_owned).collect()
}

pub(super) fn log_end(view: &View) -> Outcome<LogEnd> {
    let advice = "the database has no log of changes yet. It gets one when this release's `archivolt index` runs on it";
    view.coverage.log.ok_or_else(|| ApiError::off(advice))
}

fn too_long_away(reason: &str) -> ApiError {
    ApiError::new(StatusCode::GONE, format!("you have been away too long: {reason}. Start anew with `from`"))
}

/// The lowest block that a stream can start at. Block 0 holds no transactions.
pub(super) fn lowest_start(view: &View) -> u64 {
    view.coverage.runs().first().map_or(0, |run| if run.first == 1 { 0 } else { run.first })
}

impl Batch {
    pub(super) fn empty(point: Point) -> Self {
        let (changes, transactions, events) = Default::default();
        let (after_number, start) = (point.number, point.next);
        Self {
            after_number,
            changes,
            start,
            transactions,
            events,
            end: point,
            is_full: false,
            obstacle: None,
        }
    }

    /// It may leave out transactions that the filter doesn't take.
    pub(super) async fn read(view: &mut View, point: Point, filter: &Filter) -> Outcome<Self> {
        let (log, mut batch) = (log_end(view)?, Self::empty(point));
        if log.id != point.log {
            return Err(too_long_away("the id is from another database, or from before a reset"));
        }
        if log.number < point.number {
            batch.obstacle = Some("this server's database has not reached your last event yet".to_owned());
            return Ok(batch);
        }
        if log.number > point.number {
            batch.read_changes(view).await?;
            batch.is_full = batch.end.number < log.number;
        }
        if !batch.is_full {
            batch.read_transactions(view, filter).await?;
        }
        Ok(batch)
    }

    async fn read_changes(&mut self, view: &mut View) -> Outcome<()> {
        let entries = changes_after(&mut view.session, self.end.number, SIZE).await?;
        let entries =
            entries.ok_or_else(|| too_long_away("the forks and rollbacks since then are no longer kept"))?;
        let place_of = |(_, change): &(u64, Change)| match change {
            Change::Applied { place, .. } => Some(*place),
            Change::Rewind { .. } => None,
        };
        let places: Vec<Place> = entries.iter().filter_map(place_of).collect();
        let stored = view.coverage.transactions(&mut view.session, &places).await?;
        for (number, change) in entries {
            // If it is no longer stored, a later entry makes it void.
            let transaction = stored.iter().find(|(at, transaction)| {
                matches!(&change, Change::Applied { place, txid, .. } if place == at && transaction["txid"] == *txid)
            });
            self.end.pass(number, &change);
            self.changes.push((
                number,
                change,
                transaction.map(|(_, found)| Names::of(found)).unwrap_or_default(),
            ));
        }
        self.start = self.end.next;
        Ok(())
    }

    async fn read_transactions(&mut self, view: &mut View, filter: &Filter) -> Outcome<()> {
        let (start, runs) = (self.start, view.coverage.runs());
        if start.height < lowest_start(view) {
            return Err(too_long_away(&format!("the database no longer has block {}", start.height)));
        }
        let Some(run) = runs.iter().find(|run| start.height <= run.last) else { return Ok(()) };
        if start.height.max(1) < run.first {
            self.obstacle = Some(format!("the database lacks block {}", start.height));
            return Ok(());
        }
        let mut places = candidates(view, filter, start).await?;
        places.retain(|place| place.height <= run.last);
        let after = places.get(SIZE as usize).copied();
        places.truncate(SIZE as usize);

        let mut events = String::new();
        for (place, transaction) in view.coverage.transactions(&mut view.session, &places).await? {
            let (begins, id) = (events.len(), Point { next: place.next(), ..self.end });
            let _ = write!(events, "event: transaction\nid: {id}\ndata: {transaction}\n\n");
            self.transactions.push((place, begins..events.len(), Names::of(&transaction)));
        }
        self.events = events.into();
        self.end.next = after.unwrap_or(Place::start_of(run.last + 1));
        self.is_full = after.is_some() || runs.last().is_some_and(|top| top.last > run.last);
        Ok(())
    }
}

/// A batch and one more, by the best index that there is.
async fn candidates(view: &mut View, filter: &Filter, start: Place) -> Outcome<Vec<Place>> {
    match (&filter.address, &filter.program) {
        (Some(address), _) if view.need_addresses().await.is_ok() => {
            transactions::of_address(view, address, start, Direction::Asc, Paging::first(SIZE)).await
        }
        (_, Some(program)) => transactions::of_program(view, program, start, Direction::Asc, SIZE + 1).await,
        _ => transactions::all(view, start, Direction::Asc, SIZE + 1).await,
    }
}
