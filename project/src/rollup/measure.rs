//! What each measure does to a bucket. It does no I/O.
//!
//! A bucket has a value for each measure, and after those the parts that some are made of.

use std::ops::Range;

use archivolt_database::{Kind, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    Count,
    Sum,
    Min,
    Max,
    Avg,
    First,
    Last,
    RunningSum,
    TimeAvg,
}

pub(crate) struct Measure {
    pub(crate) function: Function,
    /// Its column among those that the rollup reads. `count()` has none.
    pub(crate) argument: Option<usize>,
    /// Where its value and its first part are in a bucket.
    pub(crate) place: usize,
    pub(crate) parts: usize,
}

impl Function {
    #[rustfmt::skip]
    pub(crate) const ALL: [(&str, Self); 9] = [
        ("count", Self::Count), ("sum", Self::Sum), ("min", Self::Min), ("max", Self::Max), ("avg", Self::Avg),
        ("first", Self::First), ("last", Self::Last), ("running_sum", Self::RunningSum), ("time_avg", Self::TimeAvg),
    ];

    pub(crate) fn needs_numbers(self) -> bool {
        matches!(self, Self::Sum | Self::Avg | Self::RunningSum | Self::TimeAvg)
    }

    /// Whether a bucket depends on the one before.
    pub(super) fn carries(self) -> bool {
        matches!(self, Self::RunningSum | Self::TimeAvg)
    }

    /// The kind of its value, and the names and kinds of its parts, for an argument of this kind.
    pub(crate) fn kinds(self, argument: Kind) -> (Kind, Vec<(&'static str, Kind)>) {
        let sum = if matches!(argument, Kind::Integer | Kind::Boolean) { Kind::Amount } else { argument };
        match self {
            Self::Count => (Kind::Integer, Vec::new()),
            Self::Sum => (sum, Vec::new()),
            Self::Min | Self::Max | Self::First | Self::Last => (argument, Vec::new()),
            Self::Avg => (Kind::Float, vec![("sum", sum), ("count", Kind::Integer)]),
            Self::RunningSum => (sum, vec![("sum", sum)]),
            Self::TimeAvg => (
                Kind::Float,
                vec![
                    ("carried", sum),
                    ("first_us", Kind::Integer),
                    ("area", sum),
                    ("last", sum),
                    ("last_us", Kind::Integer),
                ],
            ),
        }
    }
}

impl Measure {
    /// Its value in a bucket that has had no row for it.
    pub(super) fn empty(&self) -> Value {
        if self.function == Function::Count { Value::Integer(0) } else { Value::Null }
    }

    /// Adds a value that is not null.
    pub(super) fn add(&self, bucket: &mut [Value], value: &Value, time_us: i64) {
        let (own, parts) = split(bucket, self.place, self.parts);
        match (self.function, parts) {
            (Function::Count, _) => add(own, &Value::Integer(1)),
            (Function::Sum, _) => add(own, value),
            (Function::Min, _) if own.is_null() || *value < *own => own.clone_from(value),
            (Function::Max, _) if *value > *own => own.clone_from(value),
            (Function::First, _) if own.is_null() => own.clone_from(value),
            (Function::Last, _) => own.clone_from(value),
            (Function::Avg, [sum, count, ..]) => {
                add(sum, value);
                add(count, &Value::Integer(1));
            }
            (Function::RunningSum, [sum, ..]) => add(sum, value),
            (Function::TimeAvg, [_, first_us, area, last, last_us, ..]) => {
                // A row that is earlier than the one before it counts from that one's time.
                let since = integer(last_us);
                let now = time_us.max(since.unwrap_or(time_us));
                match since {
                    Some(since) => add(area, &last.times(&Value::Integer(now - since))),
                    None => *first_us = Value::Integer(now),
                }
                (*last, *last_us) = (value.clone(), Value::Integer(now));
            }
            _ => {}
        }
    }

    /// Makes its value from its parts, and from the key's last bucket before this one.
    pub(super) fn finish(&self, bucket: &mut [Value], before: Option<&[Value]>, times_us: &Range<i64>) {
        let (own, parts) = split(bucket, self.place, self.parts);
        match (self.function, parts) {
            (Function::Avg, [sum, count, ..]) => *own = ratio(sum, integer(count).unwrap_or(0)),
            (Function::RunningSum, [sum, ..]) => {
                *own = before.map_or(Value::Null, |before| before[self.place].clone());
                add(own, sum);
            }
            (Function::TimeAvg, [carried, first_us, area, last, last_us, ..]) => {
                *carried = match before.map(|before| &before[self.parts..]) {
                    Some([carried, _, _, Value::Null, ..]) => carried.clone(),
                    Some([_, _, _, last, ..]) => last.clone(),
                    _ => Value::Null,
                };
                let [first_us, last_us] =
                    [first_us, last_us].map(|time| integer(time).unwrap_or(times_us.end));
                let mut total = carried.times(&Value::Integer(first_us - times_us.start));
                add(&mut total, area);
                add(&mut total, &last.times(&Value::Integer(times_us.end - last_us)));
                *own =
                    ratio(&total, times_us.end - if carried.is_null() { first_us } else { times_us.start });
            }
            _ => {}
        }
    }
}

fn split(bucket: &mut [Value], place: usize, parts: usize) -> (&mut Value, &mut [Value]) {
    let (values, parts) = bucket.split_at_mut(parts);
    (&mut values[place], parts)
}

/// A null counts as nothing, on either side.
fn add(sum: &mut Value, value: &Value) {
    if sum.is_null() {
        sum.clone_from(value);
    } else if !value.is_null() {
        *sum = sum.plus(value);
    }
}

fn integer(value: &Value) -> Option<i64> {
    if let Value::Integer(number) = value { Some(*number) } else { None }
}

fn ratio(total: &Value, count: i64) -> Value {
    total.to_float().map_or(Value::Null, |total| Value::Float(total / count as f64))
}
