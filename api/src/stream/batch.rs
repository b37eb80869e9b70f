//! What one snapshot has after a point, with its transactions written once for all clients.

use std::collections::HashMap;

use archivolt_core::Hash;
use archivolt_core::error::Error;
use archivolt_database::{Cell, Place};
use archivolt_sql::read::{Change, LogEnd, Mark};
use axum::http::StatusCode;
use serde_json::Value;

use super::point::Point;
use crate::error::{ApiError, Outcome};
use crate::lookup::listing::Choice;
use crate::lookup::{Direction, transactions};
use crate::parameters::Key;
use crate::view::View;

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

/// The log's entries after `after`, up to `end.mark`. Then the transactions from `start` to below
/// `end.next`, as they are after those entries.
pub(super) struct Batch {
    pub(super) after: Mark,
    pub(super) changes: Vec<(Mark, Change, Names)>,
    pub(super) start: Place,
    pub(super) transactions: Vec<Transaction>,
    pub(super) end: Point,
    /// Whether the snapshot had more.
    pub(super) is_full: bool,
    /// Why nothing can follow just now, if that is not simply the tip.
    pub(super) obstacle: Option<String>,
}

pub(super) struct Transaction {
    pub(super) place: Place,
    pub(super) block: Option<Hash>,
    pub(super) json: String,
    pub(super) names: Names,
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

fn another_past() -> ApiError {
    let reason = "the database has gone back in time, as after a restored backup, and no longer has what you were sent";
    ApiError::new(StatusCode::GONE, format!("{reason}. Start anew with `from`"))
}

/// The lowest block that a stream can start at. Block 0 holds no transactions.
pub(super) fn lowest_start(view: &View) -> u64 {
    view.coverage.runs().first().map_or(0, |run| if run.first == 1 { 0 } else { run.first })
}

impl Batch {
    pub(super) fn empty(point: Point) -> Self {
        let (after, start, changes, transactions) = (point.mark, point.next, Vec::new(), Vec::new());
        Self { after, changes, start, transactions, end: point, is_full: false, obstacle: None }
    }

    /// It may leave out transactions that the filter doesn't take.
    pub(super) async fn read(view: &mut View, point: Point, filter: &Filter) -> Outcome<Self> {
        let (log, mut batch) = (log_end(view)?, Self::empty(point));
        if log.id != point.log {
            return Err(too_long_away("the id is from another database, or from before a reset"));
        }
        if log.mark.number > point.mark.number {
            batch.read_changes(view).await?;
            batch.is_full = batch.end.mark.number < log.mark.number;
        } else if point.is_at(log.mark) {
            (batch.after, batch.end.mark) = (log.mark, log.mark);
        } else if log.mark.number == point.mark.number || (1..log.mark.stamp).contains(&point.mark.stamp) {
            return Err(another_past());
        } else {
            return Ok(batch.not_reached());
        }
        if batch.is_full {
            return Ok(batch);
        }
        match batch.has_last_block(view).await? {
            true => batch.read_transactions(view, filter).await.map(|()| batch),
            false => Ok(batch.not_reached()),
        }
    }

    fn not_reached(self) -> Self {
        Self {
            obstacle: Some("this server's database has not reached your last event yet".to_owned()),
            ..self
        }
    }

    /// It is false if the block that the point names is still to come, and fails if another is in its place.
    async fn has_last_block(&self, view: &mut View) -> Outcome<bool> {
        let (Some(named), height) = (self.end.block, self.end.last_height()) else { return Ok(true) };
        match hashes(view, &[Place::start_of(height)]).await?.remove(&height) {
            Some(stored) if stored != named => Err(another_past()),
            stored => Ok(stored.is_some() || view.coverage.height() > Some(height)),
        }
    }

    async fn read_changes(&mut self, view: &mut View) -> Outcome<()> {
        let number = self.end.mark.number;
        let mut entries = view.coverage.changes_from(&mut view.session, number, SIZE).await?;
        match entries.first().map(|(mark, _)| *mark) {
            Some(mark) if self.end.is_at(mark) => self.after = entries.remove(0).0,
            Some(mark) if mark.number == number => return Err(another_past()),
            Some(mark) if mark.number == 1 => {}
            _ => return Err(too_long_away("the forks and rollbacks since then are no longer kept")),
        }
        if entries.first().is_none_or(|(mark, _)| mark.number != number + 1) {
            return Err(too_long_away("the forks and rollbacks since then are no longer kept"));
        }
        let place_of = |(_, change): &(Mark, Change)| match change {
            Change::Applied { place, .. } => Some(*place),
            Change::Rewind { .. } => None,
        };
        let places: Vec<Place> = entries.iter().filter_map(place_of).collect();
        let stored = view.coverage.transactions(&mut view.session, &places).await?;
        for (mark, change) in entries {
            // If it is no longer stored, a later entry makes it void.
            let transaction = stored.iter().find(|(at, transaction)| {
                matches!(&change, Change::Applied { place, txid, .. } if place == at && transaction["txid"] == *txid)
            });
            self.end.pass(mark, &change);
            self.changes.push((
                mark,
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

        let end = Point {
            next: after.map_or(Place::start_of(run.last + 1), |_| places[places.len() - 1].next()),
            ..self.end
        };
        let hashes = hashes(view, &[&places[..], &[Place::start_of(end.last_height())]].concat()).await?;
        for (place, found) in view.coverage.transactions(&mut view.session, &places).await? {
            let (block, json, names) =
                (hashes.get(&place.height).copied(), found.to_string(), Names::of(&found));
            self.transactions.push(Transaction { place, block, json, names });
        }
        self.end.advance(end.next, hashes.get(&end.last_height()).copied());
        self.is_full = after.is_some() || runs.last().is_some_and(|top| top.last > run.last);
        Ok(())
    }
}

/// Those of the blocks of these places, by height.
async fn hashes(view: &mut View, places: &[Place]) -> Outcome<HashMap<u64, Hash>> {
    let mut heights: Vec<String> = places.iter().map(|place| place.height.to_string()).collect();
    heights.dedup();
    let each =
        if view.session.is_postgres() { "json_array_elements_text($1::json)" } else { "json_each($1)" };
    let sql =
        format!("SELECT height, hash FROM blocks WHERE height IN (SELECT CAST(value AS BIGINT) FROM {each})");
    let mut found = HashMap::new();
    for row in view.session.query(&sql, [Cell::json(&heights)]).await? {
        let bytes = const_hex::decode_to_array(row.get::<&str>(1)?).map_err(Error::other)?;
        found.insert(row.number(0)?, Hash::from(bytes));
    }
    Ok(found)
}

/// A batch and one more, by the best index that there is.
async fn candidates(view: &mut View, filter: &Filter, start: Place) -> Outcome<Vec<Place>> {
    match (&filter.address, &filter.program) {
        (Some(address), _) if view.need_addresses().await.is_ok() => {
            Choice::naming(Some(address.clone())).places(view, start, Direction::Asc, 0, SIZE + 1).await
        }
        (_, Some(program)) => transactions::of_program(view, program, start, Direction::Asc, SIZE + 1).await,
        _ => transactions::all(view, start, Direction::Asc, SIZE + 1).await,
    }
}
