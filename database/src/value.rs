//! A value of any kind, and exact arithmetic on it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bigdecimal::{BigDecimal, ToPrimitive, Zero};

/// A value as either database has it. A boolean is 0 or 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// A whole number that fits.
    Integer(i64),
    /// Any other number that is exact.
    Exact(Exact),
    /// A floating-point number.
    Float(f64),
    /// Plain text, or JSON.
    Text(Arc<str>),
    /// Bytes.
    Bytes(Arc<[u8]>),
}

/// A number of any size, which may have a fraction.
#[derive(Clone, Debug)]
pub struct Exact(pub(crate) Arc<BigDecimal>);

impl Value {
    /// The number that plain digits spell, with or without a sign and a fraction, or `NaN` or `Infinity`.
    pub fn number(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        if ["NaN", "Infinity"].contains(&digits) {
            return text.parse().ok().map(Self::Float);
        }
        if !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            return None;
        }
        let text = without_last_zeros(text);
        if let Ok(small) = text.parse() {
            return Some(Self::Integer(small));
        }
        // Most have few enough digits for the quicker way.
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        match [whole, fraction].concat().parse::<i128>() {
            Ok(units) => Some(Self::exact(BigDecimal::new(units.into(), fraction.len() as i64))),
            Err(_) => text.parse().ok().map(Self::exact),
        }
    }

    /// SQLite has a whole number that is beyond its integers as text.
    pub(crate) fn from_sqlite_text(text: &str) -> Self {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_wide = digits.len() > 18 && !digits.starts_with('0') && !digits.contains('.');
        match Some(text).filter(|_| is_wide || text == "NaN").and_then(Self::number) {
            Some(Self::Integer(_)) | None => Self::Text(text.into()),
            Some(number) => number,
        }
    }

    fn exact(number: BigDecimal) -> Self {
        match Some(&number)
            .filter(|number| number.fractional_digit_count() == 0)
            .and_then(|whole| whole.to_i64())
        {
            Some(small) => Self::Integer(small),
            None => Self::Exact(Exact(number.into())),
        }
    }

    /// Whether it is null.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The nearest float, if it is a number.
    pub fn to_float(&self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(*number as f64),
            Self::Exact(_) => self.to_text()?.parse().ok(),
            Self::Float(number) => Some(*number),
            _ => None,
        }
    }

    /// As Postgres reads it, with bytes in hex. It is `None` for a null.
    pub fn to_text(&self) -> Option<String> {
        Some(match self {
            Self::Null => return None,
            Self::Integer(number) => number.to_string(),
            Self::Exact(Exact(number)) => without_last_zeros(&number.to_plain_string()).to_owned(),
            Self::Float(number) => number.to_string().replace("inf", "Infinity"),
            Self::Text(text) => text.to_string(),
            Self::Bytes(bytes) => format!("\\x{}", const_hex::encode(bytes)),
        })
    }

    /// The sum of two numbers. It is exact unless one is a float, and null unless both are numbers.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_add, |one, other| one + other, |one, other| one + other)
    }

    /// Their product, likewise.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, i64::checked_mul, |one, other| one * other, |one, other| one * other)
    }

    /// The quotient or the remainder of two whole numbers, as SQLite rounds them.
    pub(crate) fn divided(&self, other: &Self, is_remainder: bool) -> Option<Self> {
        let whole = |value: &Self| Some(value.to_decimal()?.as_bigint_and_exponent().0);
        let (one, other) = (whole(self)?, whole(other)?);
        Some(match (other.is_zero(), is_remainder) {
            (true, _) => Self::Null,
            (_, true) => Self::exact((one % other).into()),
            (_, false) => Self::exact((one / other).into()),
        })
    }

    fn combine(
        &self,
        other: &Self,
        small: fn(i64, i64) -> Option<i64>,
        exact: fn(&BigDecimal, &BigDecimal) -> BigDecimal,
        float: fn(f64, f64) -> f64,
    ) -> Self {
        if let (Self::Integer(one), Self::Integer(other)) = (self, other)
            && let Some(result) = small(*one, *other)
        {
            return Self::Integer(result);
        }
        match self.to_decimal().zip(other.to_decimal()) {
            Some((one, other)) => Self::exact(exact(&one, &other)),
            None => self
                .to_float()
                .zip(other.to_float())
                .map_or(Self::Null, |(one, other)| Self::Float(float(one, other))),
        }
    }

    fn to_decimal(&self) -> Option<Arc<BigDecimal>> {
        match self {
            Self::Integer(number) => Some(BigDecimal::from(*number).into()),
            Self::Exact(Exact(number)) => Some(Arc::clone(number)),
            _ => None,
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Null => 0,
            Self::Integer(_) | Self::Exact(_) | Self::Float(_) => 1,
            Self::Text(_) => 2,
            Self::Bytes(_) => 3,
        }
    }

    /// It is `None` for NaN and the infinities too.
    fn to_comparable(&self) -> Option<Arc<BigDecimal>> {
        if let Self::Float(number) = self {
            BigDecimal::try_from(*number).ok().map(Arc::new)
        } else {
            self.to_decimal()
        }
    }
}

fn without_last_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

/// Nulls come first, then numbers by their size, then text and bytes.
impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        let floats =
            |one: f64, other: f64| one.partial_cmp(&other).unwrap_or(one.is_nan().cmp(&other.is_nan()));
        match (self, other) {
            (Self::Integer(one), Self::Integer(other)) => one.cmp(other),
            (Self::Float(one), Self::Float(other)) => floats(*one, *other),
            (Self::Text(one), Self::Text(other)) => one.cmp(other),
            (Self::Bytes(one), Self::Bytes(other)) => one.cmp(other),
            _ if self.rank() != 1 || other.rank() != 1 => self.rank().cmp(&other.rank()),
            _ => match (self.to_comparable(), other.to_comparable()) {
                (Some(one), Some(other)) => one.cmp(&other),
                (None, _) => floats(self.to_float().unwrap_or_default(), 0.0),
                (_, None) => floats(0.0, other.to_float().unwrap_or_default()),
            },
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Text(text) => text.hash(hasher),
            Self::Bytes(bytes) => bytes.hash(hasher),
            // Equal numbers have the same nearest float. Adding zero makes the two zeros one.
            _ => self
                .to_float()
                .filter(|number| !number.is_nan())
                .map(|number| (number + 0.0).to_bits())
                .hash(hasher),
        }
    }
}
