//! Random rollups, and what they should hold, worked out the slow way from the whole chain.

use std::collections::BTreeMap;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::Chain;
use fastrand::Rng;
use num_bigint::BigInt;

use crate::Moved;

type Argument = (&'static str, fn(&Moved) -> Option<BigInt>);
type Condition = (&'static str, fn(&Moved) -> bool);

const VIEW: &str = "[views.moves]\nsql = 'SELECT *, amount - delta AS gap FROM amm_evt_moved'\n";
const ARGUMENTS: [Argument; 8] = [
    ("amount", |row| Some(row.amount.into())),
    ("delta", |row| Some(row.delta.into())),
    ("fee", |row| row.fee.map(Into::into)),
    ("gap", |row| Some(BigInt::from(row.amount) - row.delta)),
    ("abs(delta)", |row| Some(row.delta.unsigned_abs().into())),
    ("2 * amount + fee * delta", |row| {
        row.fee.map(|fee| BigInt::from(row.amount) * 2 + BigInt::from(row.delta) * fee)
    }),
    ("CASE WHEN is_buy THEN amount ELSE -amount END", |row| {
        Some(BigInt::from(row.amount) * if row.is_buy { 1 } else { -1 })
    }),
    ("CASE WHEN delta < 0 THEN delta % 1000 END", |row| (row.delta < 0).then(|| (row.delta % 1000).into())),
];
const CONDITIONS: [Condition; 5] = [
    ("true", |_| true),
    ("true", |_| true),
    ("delta > 0", |row| row.delta > 0),
    ("amount >= 18446744073709551616 OR NOT is_buy", |row| row.amount >= 1 << 64 || !row.is_buy),
    ("delta NOT BETWEEN -99999999999999999999 AND 5", |row| {
        !(-99_999_999_999_999_999_999..=5).contains(&row.delta)
    }),
];
const FUNCTIONS: [&str; 9] =
    ["count", "sum", "min", "max", "avg", "first", "last", "running_sum", "time_avg"];
/// Each with its seconds, and those of a moment at which a bucket starts.
const INTERVALS: [(&str, i64, i64); 5] =
    [("7s", 7, 0), ("1m", 60, 0), ("90m", 5_400, 0), ("1d", 86_400, 0), ("1w", 604_800, 345_600)];

pub(crate) struct Rollup {
    name: String,
    is_by_pool: bool,
    condition: Condition,
    intervals: Vec<(&'static str, i64, i64)>,
    measures: Vec<(&'static str, Argument)>,
}

pub(crate) fn file(rollups: &[Rollup]) -> String {
    rollups.iter().fold(VIEW.to_owned(), |file, rollup| file + &rollup.section())
}

impl Rollup {
    pub(crate) fn random(name: &str, rng: &mut Rng) -> Self {
        let count = rng.usize(0..3);
        let intervals = rng.choose_multiple(INTERVALS, count);
        let functions = &FUNCTIONS[..if intervals.is_empty() { 8 } else { 9 }];
        let measures = (0..rng.usize(1..7))
            .map(|_| (*rng.choice(functions).unwrap(), rng.choice(ARGUMENTS).unwrap()))
            .collect();
        Self {
            name: name.to_owned(),
            is_by_pool: rng.u8(..4) > 0,
            condition: rng.choice(CONDITIONS).unwrap(),
            intervals,
            measures,
        }
    }

    fn section(&self) -> String {
        let every = Vec::from_iter(self.intervals.iter().map(|(name, ..)| name));
        let by: &[&str] = if self.is_by_pool { &["pool"] } else { &[] };
        let head = format!(
            "[rollups.{}]\nfrom = 'moves'\nby = {by:?}\nevery = {every:?}\nwhere = '{}'\n",
            self.name, self.condition.0
        );
        let column = |(index, (function, (argument, _))): (usize, &(&str, Argument))| {
            format!("columns.c{index} = '{function}({argument})'\n")
        };
        head + &String::from_iter(self.measures.iter().enumerate().map(column))
    }

    pub(crate) async fn assert_in(&self, db: &TestDb, chain: &Chain, context: &str) {
        let mut series = BTreeMap::<String, Vec<(i64, Moved)>>::new();
        for (time, row) in rows(chain).into_iter().filter(|(_, row)| self.condition.1(row)) {
            let key = if self.is_by_pool { Pubkey(row.pool).to_string() + "|" } else { String::new() };
            series.entry(key).or_default().push((time, row));
        }
        let totals = self.intervals.is_empty().then_some(None);
        for interval in self.intervals.iter().map(Some).chain(totals) {
            let (table, mut expected) = (
                interval.map_or(self.name.clone(), |(name, ..)| format!("{}_{name}", self.name)),
                Vec::new(),
            );
            let length = interval.map_or(i64::MAX, |(_, seconds, _)| seconds * 1_000_000);
            let start_of =
                |time: i64| interval.map_or(0, |(.., origin)| time - (time - origin * 1_000_000) % length);
            for (key, rows) in &series {
                for start in
                    std::collections::BTreeSet::from_iter(rows.iter().map(|(time, _)| start_of(*time)))
                {
                    let cells = self.measures.iter().map(|(function, (_, value))| {
                        let values =
                            Vec::from_iter(rows.iter().filter_map(|(time, row)| Some((*time, value(row)?))));
                        measure(function, &values, start..start + length, &start_of)
                    });
                    let key = match interval {
                        Some(_) => format!("{key}{start}|"),
                        None if key.is_empty() => "1|".to_owned(),
                        None => key.clone(),
                    };
                    expected.push(key + &Vec::from_iter(cells).join("|"));
                }
            }
            let mut found = db.query(&format!("SELECT * FROM {table}")).await;
            found.sort();
            expected.sort();
            let is_same = |(found, expected): (&String, &String)| {
                found.split('|').zip(expected.split('|')).all(is_same_cell)
            };
            let are_same = found.len() == expected.len() && found.iter().zip(&expected).all(is_same);
            assert!(
                are_same,
                "{context}, {}\n{}\n{table}: {found:#?}\nexpected: {expected:#?}",
                db.url,
                self.section()
            );
        }
    }
}

/// A whole number must be exact. The model marks an average with `~`.
fn is_same_cell((found, expected): (&str, &str)) -> bool {
    match expected.strip_prefix('~').map(|float| float.parse::<f64>().unwrap()) {
        Some(expected) => {
            found.parse::<f64>().is_ok_and(|found| (found - expected).abs() <= expected.abs() * 1e-12)
        }
        None => found == expected,
    }
}

fn rows(chain: &Chain) -> Vec<(i64, Moved)> {
    let mut rows = Vec::new();
    for block in chain.blocks() {
        for made in block.transactions.iter().filter(|made| {
            made.status == Status::Processed && made.rollback_status == RollbackStatus::NotRolledback
        }) {
            let (_, _, events): (u8, u32, Vec<Moved>) =
                borsh::from_slice(&made.runtime_transaction.message.instructions[0].data).unwrap();
            rows.extend(events.into_iter().map(|event| (block.header.timestamp as i64, event)));
        }
    }
    rows
}

/// `values` are all of one key's, in the chain's order.
fn measure(
    function: &str,
    values: &[(i64, BigInt)],
    bucket: std::ops::Range<i64>,
    start_of: &dyn Fn(i64) -> i64,
) -> String {
    let own = || values.iter().filter(|(time, _)| bucket.contains(time));
    let numbers = || own().map(|(_, value)| value.clone());
    let mean =
        |total: BigInt, count: i64| format!("~{}", total.to_string().parse::<f64>().unwrap() / count as f64);
    let exact = match function {
        "count" => Some(numbers().count().into()),
        "sum" => numbers().reduce(|sum, next| sum + next),
        "min" => numbers().min(),
        "max" => numbers().max(),
        "first" => numbers().next(),
        "last" => numbers().next_back(),
        "running_sum" => values
            .iter()
            .filter(|(time, _)| *time < bucket.end)
            .map(|(_, value)| value.clone())
            .reduce(|sum, next| sum + next),
        "avg" if numbers().count() > 0 => return mean(numbers().sum(), numbers().count() as i64),
        "time_avg" => {
            let carried = values
                .iter()
                .filter(|(time, _)| *time < bucket.start)
                .max_by_key(|(time, _)| start_of(*time));
            let mut steps = Vec::from_iter(carried.map(|(_, value)| (bucket.start, value)));
            for (time, value) in own() {
                steps.push((steps.last().map_or(*time, |(last, _)| *last.max(time)), value));
            }
            let ends = steps.iter().skip(1).map(|(time, _)| *time).chain([bucket.end]);
            let area = steps.iter().zip(ends).map(|((time, value), end)| *value * (end - time)).sum();
            return steps.first().map_or("NULL".to_owned(), |(first, _)| mean(area, bucket.end - first));
        }
        _ => None,
    };
    exact.map_or("NULL".to_owned(), |number| number.to_string())
}
