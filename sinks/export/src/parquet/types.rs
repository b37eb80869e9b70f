//! The type that a column has in Parquet. It is the first of its kind's that holds each of its values exactly.

use archivolt_database::{Field, Kind};
use archivolt_sql::read::{Column, Described};
use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::errors::Result;
use parquet::schema::types::Type;

const DIGITS: u32 = 38;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Boolean,
    Integer,
    /// With the number of microseconds in its unit.
    Time(i64),
    /// With the number of digits after the point.
    Decimal(u32),
    Float,
    Binary,
    Text,
}

/// The last holds anything.
pub(super) fn shapes(table: &Described, column: &Column) -> &'static [Shape] {
    use Shape::*;
    match (column.kind, column.name.as_str()) {
        (Kind::Integer, "timestamp_us" | "start_us") => &[Time(1), Text],
        (Kind::Integer, "time") if table.is_on_bitcoin() => &[Time(1_000_000), Text],
        (Kind::Integer, _) => &[Integer, Decimal(0), Float, Text],
        (Kind::Boolean, _) => &[Boolean, Integer, Text],
        (Kind::Amount | Kind::Decimal | Kind::Any, _) => &[Decimal(0), Decimal(18), Decimal(28), Float, Text],
        (Kind::Float, _) => &[Float, Text],
        (Kind::Bytes, _) => &[Binary, Text],
        _ => &[Text],
    }
}

impl Shape {
    pub(super) fn column(self, name: &str) -> Result<Type> {
        let plain =
            |physical| Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        match self {
            Self::Boolean => plain(Physical::BOOLEAN),
            Self::Integer => plain(Physical::INT64),
            Self::Time(_) => {
                plain(Physical::INT64).with_logical_type(Some(LogicalType::timestamp(true, TimeUnit::MICROS)))
            }
            Self::Decimal(scale) => plain(Physical::FIXED_LEN_BYTE_ARRAY)
                .with_logical_type(Some(LogicalType::decimal(scale as i32, DIGITS as i32)))
                .with_length(16)
                .with_precision(DIGITS as i32)
                .with_scale(scale as i32),
            Self::Float => plain(Physical::DOUBLE),
            Self::Binary => plain(Physical::BYTE_ARRAY),
            Self::Text => plain(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
        }
        .build()
    }
}

/// A number in units of its last digit, if it fits.
pub(super) fn decimal(field: &Field, scale: u32) -> Option<i128> {
    let (units, digits_after) = match field {
        Field::Integer(number) => (i128::from(*number), 0),
        Field::Text(text) => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            // Text such as `007` or `+1` is no number that a database has written.
            let digits = whole.strip_prefix('-').unwrap_or(whole);
            let is_plain = digits == "0" || digits.starts_with(|first: char| ('1'..='9').contains(&first));
            let fraction = fraction.trim_end_matches('0');
            ([whole, fraction].concat().parse().ok().filter(|_| is_plain)?, fraction.len() as u32)
        }
        _ => return None,
    };
    let scaled = units.checked_mul(10i128.pow(scale.checked_sub(digits_after)?))?;
    (scaled.unsigned_abs() < 10u128.pow(DIGITS)).then_some(scaled)
}
