//! Folds rows into the buckets of one rollup.
//!
//! 1. The rows are sorted into series, one for each key.
//! 2. For each interval, the buckets that they touch are loaded, changed block by block, and stored.

use std::collections::BTreeMap;

use archivolt_core::error::IndexerResult;
use archivolt_database::{Session, Value};
use foldhash::HashMap;

use super::interval::Interval;
use super::journal::{Changes, Journal};
use super::measure::Measure;
use super::reading::{self, Reading, Rows};
use super::sheet::Sheet;

/// Postgres can index a key of about 2,700 bytes.
const MAX_KEY_BYTES: usize = 2_000;

pub(crate) struct Rollup {
    pub(crate) reading: Reading,
    /// Places among the reading's columns.
    pub(crate) key: Vec<usize>,
    pub(crate) time: Option<usize>,
    pub(crate) measures: Vec<Measure>,
    pub(crate) grains: Vec<Grain>,
    pub(crate) journal: Journal,
}

/// The buckets of one interval, or the totals.
pub(crate) struct Grain {
    pub(crate) interval: Option<Interval>,
    /// The table that readers get. If any measure has parts, a private one follows that has those too.
    pub(crate) sheets: Vec<Sheet>,
}

/// A row that counts.
struct Entry<'a> {
    row: &'a [Value],
    height: u64,
    series: usize,
    time_us: i64,
}

/// Some blocks' rows.
struct Batch<'a> {
    rollup: &'a Rollup,
    /// Where each of the rollup's columns is in a row.
    columns: &'a [usize],
    /// The key of each series.
    keys: Vec<Vec<Value>>,
    entries: Vec<Entry<'a>>,
}

/// By series and start.
type Buckets = BTreeMap<(usize, i64), Bucket>;

struct Bucket {
    values: Vec<Value>,
    /// The last block of the batch that changed it.
    changed_at: Option<u64>,
}

impl Rollup {
    /// Returns how many rows were passed over, for lack of a key or a time.
    pub(super) async fn fold(
        &self,
        session: &mut Session,
        rows: &Rows,
        columns: &[usize],
        are_settled: bool,
    ) -> IndexerResult<usize> {
        let batch = match Batch::new(self, rows, columns) {
            Ok(batch) => batch,
            Err((row, reason)) => {
                return Err(reading::at(session, (number(&row[0]), number(&row[1])), reason).await?);
            }
        };
        let mut changes = (!are_settled).then(Changes::default);
        for (index, grain) in self.grains.iter().enumerate() {
            let mut buckets = batch.load(session, grain).await?;
            // Settled blocks need no journal, and so are one run.
            for run in batch.entries.chunk_by(|one, next| are_settled || one.height == next.height) {
                batch.add(run, index, &mut buckets, changes.as_mut());
            }
            let changed = buckets.into_iter().filter(|(_, bucket)| bucket.changed_at.is_some());
            let mut rows = Vec::from_iter(
                changed.map(|(place, bucket)| [batch.key_of(grain, place), bucket.values].concat()),
            );
            // In the index's order, each of its pages is touched once.
            rows.sort_unstable();
            for sheet in &grain.sheets {
                sheet.store(session, &rows).await?;
            }
        }
        self.journal.add(session, changes.unwrap_or_default()).await?;
        Ok(rows.iter().count() - batch.entries.len())
    }
}

impl<'a> Batch<'a> {
    /// The error has a row that can't be folded, and the reason.
    fn new(
        rollup: &'a Rollup,
        rows: &'a Rows,
        columns: &'a [usize],
    ) -> Result<Self, (&'a [Value], &'static str)> {
        let mut batch = Self { rollup, columns, keys: Vec::new(), entries: Vec::new() };
        let (mut known, mut key) = (HashMap::<Vec<&Value>, usize>::default(), Vec::new());
        for row in rows.iter() {
            key.clear();
            key.extend(rollup.key.iter().map(|column| &row[columns[*column]]));
            let time = rollup.time.map_or(&Value::Integer(0), |column| &row[columns[column]]);
            if time.is_null()
                || key.iter().any(|part| is_absent(part))
                || key.iter().map(|part| size(part)).sum::<usize>() > MAX_KEY_BYTES
            {
                continue;
            }
            let has_buckets = |time_us: i64| {
                rollup
                    .grains
                    .iter()
                    .filter_map(|grain| grain.interval)
                    .all(|own| own.start_of(time_us).is_some())
            };
            let time_us = match time {
                Value::Integer(time_us) if has_buckets(*time_us) => *time_us,
                _ => return Err((row, "its `timestamp_us` is no whole number of microseconds")),
            };
            let is_wrong = |measure: &Measure| {
                measure.function.needs_numbers()
                    && matches!(batch.argument(measure, row), Value::Text(_) | Value::Bytes(_))
            };
            if rollup.measures.iter().any(is_wrong) {
                return Err((row, "a value that is to be added up is text. Put it in CAST(… AS NUMERIC)"));
            }
            let series = known.get(&key).copied().unwrap_or_else(|| {
                batch.keys.push(key.iter().copied().cloned().collect());
                *known.entry(key.clone()).or_insert(batch.keys.len() - 1)
            });
            batch.entries.push(Entry { row, height: number(&row[0]), series, time_us });
        }
        Ok(batch)
    }

    fn argument(&self, measure: &Measure, row: &'a [Value]) -> &'a Value {
        measure.argument.map_or(&Value::Integer(1), |column| &row[self.columns[column]])
    }

    fn carries(&self, grain: &Grain) -> bool {
        grain.interval.is_some() && self.rollup.measures.iter().any(|measure| measure.function.carries())
    }

    fn key_of(&self, grain: &Grain, (series, start): (usize, i64)) -> Vec<Value> {
        self.keys[series].iter().cloned().chain(grain.interval.map(|_| Value::Integer(start))).collect()
    }

    /// The buckets of these entries, in order. Where values are carried, it has only the first of each series.
    fn places(&self, entries: &[Entry], grain: &Grain) -> Vec<(usize, i64)> {
        let mut places = Vec::from_iter(entries.iter().map(|entry| entry.place(grain)));
        places.sort_unstable();
        let carries = self.carries(grain);
        places.dedup_by(|next, first| next == first || (carries && next.0 == first.0));
        places
    }

    async fn load(&self, session: &mut Session, grain: &Grain) -> IndexerResult<Buckets> {
        let with_series = |place: (usize, i64)| {
            self.key_of(grain, place).into_iter().chain([Value::Integer(place.0 as i64)])
        };
        let keys = Vec::from_iter(self.places(&self.entries, grain).into_iter().flat_map(with_series));
        let (sheet, first_column) = (&grain.sheets[grain.sheets.len() - 1], self.rollup.key.len());
        let found = sheet.load(session, &keys, first_column, self.carries(grain)).await?;
        let bucket = |row: &[Value]| {
            let (start, values) = match (grain.interval, &row[1..]) {
                (Some(_), [Value::Integer(start), values @ ..]) => (*start, values),
                (_, values) => (0, values),
            };
            ((number(&row[0]) as usize, start), Bucket { values: values.to_vec(), changed_at: None })
        };
        Ok(found.chunks(1 + sheet.columns.len() - first_column).map(bucket).collect())
    }

    /// Adds the entries of one block, or of several that are settled.
    fn add(&self, entries: &[Entry], index: usize, buckets: &mut Buckets, mut changes: Option<&mut Changes>) {
        let (grain, measures, height) =
            (&self.rollup.grains[index], &self.rollup.measures, entries[0].height);
        let mut touch = |place: (usize, i64), bucket: &mut Bucket| {
            if let Some(changes) = changes.as_mut().filter(|_| bucket.changed_at != Some(height)) {
                changes.note(height, index, self.key_of(grain, place).iter().chain(&bucket.values));
            }
            bucket.changed_at = Some(height);
        };
        for entry in entries {
            let place = entry.place(grain);
            let bucket = buckets.entry(place).or_insert(Bucket { values: Vec::new(), changed_at: None });
            touch(place, bucket);
            if bucket.values.is_empty() {
                let widest = &grain.sheets[grain.sheets.len() - 1];
                bucket.values.extend(measures.iter().map(Measure::empty));
                bucket.values.resize(widest.columns.len() - widest.key_length, Value::Null);
            }
            for measure in measures {
                let value = self.argument(measure, entry.row);
                if !is_absent(value) {
                    measure.add(&mut bucket.values, value, entry.time_us);
                }
            }
        }
        if grain.sheets.len() == 1 {
            return;
        }
        // A row that is earlier than its key's newest bucket changes what is carried into all the later ones.
        for (series, start) in self.places(entries, grain) {
            let earlier = buckets.range((series, i64::MIN)..(series, start)).next_back();
            let mut before = earlier.filter(|_| self.carries(grain)).map(|(_, bucket)| bucket.values.clone());
            let last = if self.carries(grain) { i64::MAX } else { start };
            for (place, bucket) in buckets.range_mut((series, start)..=(series, last)) {
                touch(*place, bucket);
                let times_us = place.1..place.1 + grain.interval.map_or(0, |interval| interval.length_us);
                measures
                    .iter()
                    .for_each(|measure| measure.finish(&mut bucket.values, before.as_deref(), &times_us));
                before = Some(bucket.values.clone());
            }
        }
    }
}

impl Entry<'_> {
    fn place(&self, grain: &Grain) -> (usize, i64) {
        (self.series, grain.interval.and_then(|interval| interval.start_of(self.time_us)).unwrap_or(0))
    }
}

/// SQLite has a null for NaN.
fn is_absent(value: &Value) -> bool {
    matches!(value, Value::Null) || matches!(value, Value::Float(number) if number.is_nan())
}

fn size(value: &Value) -> usize {
    match value {
        Value::Text(text) => text.len(),
        Value::Bytes(bytes) => bytes.len(),
        _ => 0,
    }
}

fn number(value: &Value) -> u64 {
    if let Value::Integer(number) = value { number.unsigned_abs() } else { 0 }
}
