//! What some blocks add to `archivolt_statistics`, whose migration says what each row means. It does no I/O.

use std::borrow::Cow;
use std::collections::BTreeMap;

use archivolt_core::Pubkey;
use archivolt_core::text::base58;
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{Cell, Mode, Rows, Table};
use foldhash::HashMap;

use crate::failure::Failure;

// The periods, in seconds.
pub(crate) const ALL_TIME: u64 = 0;
pub(crate) const MINUTE: u64 = 60;
pub(crate) const HOUR: u64 = 3_600;
pub(crate) const DAY: u64 = 86_400;
pub(crate) const MICROS: u64 = 1_000_000;
/// A longer name is cut, since it is part of a key.
const NAME_BYTES: usize = 500;

#[rustfmt::skip]
static TABLE: Table = Table::new("archivolt_statistics", &[], &[
    ("kind", Text), ("period", Integer), ("program", Text), ("item", Text), ("start_us", Integer), ("pipeline", Text),
    ("total", Integer), ("other", Integer), ("first_height", Integer), ("last_height", Integer),
]).mode(Mode::Merge(
    "(kind, period, program, item, start_us, pipeline) DO UPDATE SET
     total = archivolt_statistics.total + excluded.total, other = archivolt_statistics.other + excluded.other,
     first_height = CASE WHEN archivolt_statistics.total = 0 OR excluded.first_height < archivolt_statistics.first_height
         THEN excluded.first_height ELSE archivolt_statistics.first_height END,
     last_height = CASE WHEN archivolt_statistics.total = 0 OR excluded.last_height > archivolt_statistics.last_height
         THEN excluded.last_height ELSE archivolt_statistics.last_height END",
));

/// What is counted for each program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Counted {
    /// The transactions that call it at any depth.
    Transactions,
    /// Its calls, by their name. Those that are not decoded have an empty one.
    Calls,
    /// Its failed transactions, by their [`Failure`].
    Errors,
}

impl Counted {
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::Transactions => "transactions",
            Self::Calls => "calls",
            Self::Errors => "errors",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sum {
    pub(crate) total: i64,
    pub(crate) other: i64,
    pub(crate) heights: (u64, u64),
}

impl Sum {
    fn add(&mut self, more: Self) {
        (self.total, self.other) = (self.total + more.total, self.other + more.other);
        self.heights = (self.heights.0.min(more.heights.0), self.heights.1.max(more.heights.1));
    }
}

/// A row's kind, period, program, item and start.
pub(crate) type Key = (&'static str, u64, String, String, u64);

/// What is to be added to some rows.
#[derive(Default)]
pub(crate) struct Sheet(pub(crate) BTreeMap<Key, Sum>);

impl Sheet {
    /// Adds to the rows of this moment, in each of these periods.
    pub(crate) fn add(
        &mut self,
        (kind, program, item): (&'static str, &str, &str),
        periods: &[u64],
        micros: u64,
        sum: Sum,
    ) {
        for &period in periods {
            let key = (kind, period, program.to_owned(), item.to_owned(), start_of(period, micros));
            self.0.entry(key).and_modify(|own| own.add(sum)).or_insert(sum);
        }
    }

    pub(crate) fn subtract(&mut self, other: Self) {
        for (key, Sum { total, other, heights }) in other.0 {
            let sum = Sum { total: -total, other: -other, heights };
            self.0.entry(key).and_modify(|own| own.add(sum)).or_insert(sum);
        }
    }

    pub(crate) fn into_rows(self, pipeline: &str) -> Rows {
        let changed = self.0.into_iter().filter(|(_, sum)| (sum.total, sum.other) != (0, 0));
        let row = |((kind, period, program, item, start), Sum { total, other, heights }): (Key, Sum)| {
            let key =
                [kind.into(), period.into(), program.into(), item.into(), start.into(), pipeline.into()];
            key.into_iter().chain([
                Cell::Integer(total),
                Cell::Integer(other),
                heights.0.into(),
                heights.1.into(),
            ])
        };
        Rows::of(&TABLE, changed.map(row))
    }
}

/// The start of the period that has this moment. A stored time has 63 bits.
pub(crate) fn start_of(period: u64, micros: u64) -> u64 {
    let micros = micros.min(i64::MAX as u64);
    micros.checked_rem(period * MICROS).map_or(0, |rest| micros - rest)
}

/// Counts the calls of some transactions by the hour.
#[derive(Default)]
pub(crate) struct CallCounter<'a> {
    sums: HashMap<(Counted, Pubkey, Cow<'a, str>, u64), Sum>,
    /// Those of the transaction under way.
    calls: Vec<(Pubkey, &'a str)>,
}

impl<'a> CallCounter<'a> {
    pub(crate) fn add_call(&mut self, program: Option<Pubkey>, name: Option<&'a str>) {
        let name = name.unwrap_or_default();
        self.calls.extend(program.map(|program| (program, &name[..name.floor_char_boundary(NAME_BYTES)])));
    }

    /// Comes after its calls.
    pub(crate) fn end_transaction(&mut self, height: u64, micros: u64, failure: Option<&Failure>) {
        let one = Sum { total: 1, other: failure.is_some().into(), heights: (height, height) };
        let mut count = |counted, program, item| {
            let key = (counted, program, item, start_of(HOUR, micros));
            self.sums.entry(key).and_modify(|own| own.add(one)).or_insert(one);
        };
        for (index, &(program, name)) in self.calls.iter().enumerate() {
            count(Counted::Calls, program, name.into());
            if self.calls[..index].iter().all(|(earlier, _)| *earlier != program) {
                count(Counted::Transactions, program, "".into());
                failure
                    .into_iter()
                    .for_each(|failure| count(Counted::Errors, program, failure.to_string().into()));
            }
        }
        self.calls.clear();
    }

    pub(crate) fn finish(self) -> Sheet {
        let mut sheet = Sheet::default();
        for ((counted, program, item, hour), sum) in self.sums {
            sheet.add((counted.kind(), &base58(&program), &item), &[ALL_TIME, HOUR], hour, sum);
        }
        sheet
    }
}
