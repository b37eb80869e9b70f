//! The values in a request's path and query. Each refuses what is wrong, and describes itself for OpenAPI.

use std::borrow::Cow;
use std::fmt;

use archivolt_core::Pubkey;
use archivolt_core::text::{base58, parse_pubkey, printable};
use archivolt_database::{Cell, Place};
use axum::http::Uri;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::error::Outcome;
use crate::limits;
use crate::query;

/// A value that is given as text.
pub(crate) trait Parameter: JsonSchema + Sized + Send + 'static {
    /// The error says what is wrong with the text.
    fn read(text: &str) -> Result<Self, String>;
}

/// A route's query.
pub(crate) trait Question: DeserializeOwned + JsonSchema + Send + 'static {
    fn read(uri: &Uri) -> Outcome<Self> {
        query::read(uri)
    }

    /// Whether its cost may grow with the tables.
    fn may_scan(&self) -> bool {
        false
    }
}

/// For a route without a value in its path, or without a query.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Nothing {}

impl Question for Nothing {}

impl Parameter for Nothing {
    fn read(_: &str) -> Result<Self, String> {
        Ok(Self {})
    }
}

impl Parameter for String {
    fn read(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }
}

/// Lets a parameter be a field of a query, with this schema.
macro_rules! described {
    ($type:ty $(, const $constant:ident: $kind:ty)* => $schema:tt) => {
        impl<'de $(, const $constant: $kind)*> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::read(&String::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }

        impl<$(const $constant: $kind),*> JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

#[derive(Clone)]
pub(crate) struct Key {
    pub(crate) pubkey: Pubkey,
    /// As the tables have it.
    pub(crate) base58: String,
}

impl Key {
    pub(crate) fn cell(&self) -> Cell {
        self.base58.as_str().into()
    }

    pub(crate) fn hex(&self) -> String {
        const_hex::encode(self.pubkey.0)
    }
}

impl From<Pubkey> for Key {
    fn from(pubkey: Pubkey) -> Self {
        Self { pubkey, base58: base58(&pubkey) }
    }
}

impl Parameter for Key {
    fn read(text: &str) -> Result<Self, String> {
        let wrong = |_| format!("`{}` is not a key: expected 32 bytes in hex or base58", printable(text));
        parse_pubkey(text).map(Self::from).map_err(wrong)
    }
}

/// Only texts that are sure to be 32 bytes. To say exactly which base58 texts are would take pages.
fn key_pattern() -> String {
    "^([0-9a-fA-F]{64}|[2-9A-H]_{43}|J[1-9A-D]_{42}|[5-9A-HJ-NP-Za-km-z]_{42}|4[v-z]_{41}|1[23]_{42}|1[2-9A-HJ-NP-Za-km-z]_{41}|1{32})$"
        .replace('_', "[1-9A-HJ-NP-Za-km-z]")
}

described!(Key => {
    "type": "string",
    "description": "32 bytes in hex or base58. The pattern leaves out a few rare keys in base58, which are taken too.",
    "pattern": key_pattern(),
});

/// In lower case.
pub(crate) struct Txid(pub(crate) String);

impl Parameter for Txid {
    fn read(text: &str) -> Result<Self, String> {
        match const_hex::decode_to_array::<_, 32>(text.trim()) {
            Ok(bytes) => Ok(Self(const_hex::encode(bytes))),
            Err(_) => Err(format!("`{}` is not a txid or a hash: expected 64 hex digits", printable(text))),
        }
    }
}

described!(Txid => {"type": "string", "pattern": "^[0-9a-fA-F]{64}$"});

#[derive(Clone, Copy)]
pub(crate) struct Number<const MIN: u64, const MAX: u64>(pub(crate) u64);

pub(crate) type Height = Number<0, { i64::MAX as u64 }>;
pub(crate) type Limit = Number<1, { limits::PAGE }>;
pub(crate) type LongLimit = Number<1, { limits::LONG_PAGE }>;
pub(crate) type PageNumber = Number<1, { limits::PAGE_NUMBER }>;

impl<const MIN: u64, const MAX: u64> Parameter for Number<MIN, MAX> {
    fn read(text: &str) -> Result<Self, String> {
        let number = text.parse().ok().filter(|number| (MIN..=MAX).contains(number));
        number
            .map(Self)
            .ok_or_else(|| format!("`{}` is not a whole number from {MIN} to {MAX}", printable(text)))
    }
}

described!(Number<MIN, MAX>, const MIN: u64, const MAX: u64 => {"type": "integer", "minimum": MIN, "maximum": MAX});

/// In microseconds since 1970, rounded up. An earlier one is 0.
#[derive(Clone, Copy)]
pub(crate) struct Moment(pub(crate) u64);

impl Parameter for Moment {
    fn read(text: &str) -> Result<Self, String> {
        // In a query, a plus that isn't escaped arrives as a space.
        let mut whole = if text.len() == 10 { format!("{text}T00:00:00Z") } else { text.to_owned() };
        if let Some(sign) = whole.rfind(' ').filter(|sign| *sign > 10) {
            whole.replace_range(sign..=sign, "+");
        }
        let wrong = |_| {
            format!(
                "`{}` is not a date or a time such as 2026-03-01 or 2026-03-01T12:00:00Z",
                printable(text)
            )
        };
        let nanos = OffsetDateTime::parse(&whole, &Rfc3339).map_err(wrong)?.unix_timestamp_nanos();
        Ok(Self(((nanos + 999) / 1_000).try_into().unwrap_or(0)))
    }
}

described!(Moment => {"type": "string", "anyOf": [{"format": "date"}, {"format": "date-time"}]});

/// A length of time, in microseconds.
#[derive(Clone, Copy)]
pub(crate) struct Timeframe(pub(crate) u64);

impl Parameter for Timeframe {
    fn read(text: &str) -> Result<Self, String> {
        let in_unit = |(unit, seconds): (char, u64)| {
            let digits = text
                .trim_end()
                .strip_suffix(unit)
                .filter(|own| own.len() <= 4 && !own.starts_with(['+', '0']))?;
            Some(Self(digits.parse::<u64>().ok()? * seconds * 1_000_000))
        };
        let found = [('m', 60), ('h', 3_600), ('d', 86_400)].into_iter().find_map(in_unit);
        found.ok_or_else(|| format!("`{}` is not a length of time such as 90m, 24h or 7d", printable(text)))
    }
}

described!(Timeframe => {"type": "string", "pattern": "^[1-9][0-9]{0,3}[mhd]$"});

/// Where a list goes on: some numbers, with dashes between.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<const N: usize>(pub(crate) [u64; N]);

impl<const N: usize> Parameter for Cursor<N> {
    fn read(text: &str) -> Result<Self, String> {
        let is_digits = |part: &str| part.len() <= 18 && part.bytes().all(|byte| byte.is_ascii_digit());
        let numbers: Option<Vec<u64>> = text
            .trim_end_matches('\n')
            .split('-')
            .map(|part| part.parse().ok().filter(|_| is_digits(part)))
            .collect();
        let cursor = numbers.and_then(|numbers| numbers.try_into().ok());
        cursor.map(Self).ok_or_else(|| format!("`{}` is not a `next_cursor` of this route", printable(text)))
    }
}

described!(Cursor<N>, const N: usize => {"type": "string", "pattern": format!("^[0-9]{{1,18}}(-[0-9]{{1,18}}){{{}}}$", N - 1)});

impl<const N: usize> fmt::Display for Cursor<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.map(|number| number.to_string()).join("-"))
    }
}

impl From<Cursor<2>> for Place {
    fn from(Cursor([height, position]): Cursor<2>) -> Self {
        Self { height, position }
    }
}

/// One numbered page of a list.
#[derive(Clone, Copy)]
pub(crate) struct Paging {
    pub(crate) page: u64,
    pub(crate) limit: u64,
}

impl Paging {
    pub(crate) fn new(page: Option<PageNumber>, limit: Option<Limit>) -> Self {
        Self {
            page: page.map_or(1, |page| page.0),
            limit: limit.map_or(limits::DEFAULT_PAGE, |limit| limit.0),
        }
    }

    pub(crate) fn first(limit: u64) -> Self {
        Self { page: 1, limit }
    }

    pub(crate) fn offset(self) -> u64 {
        (self.page - 1) * self.limit
    }

    pub(crate) fn is_deep(self) -> bool {
        self.offset() > limits::QUICK_OFFSET
    }

    /// For `LIMIT` and `OFFSET`. It asks for one more than the page, to learn whether there is more.
    pub(crate) fn cells(self) -> [Cell; 2] {
        [(self.limit + 1).into(), self.offset().into()]
    }

    /// Drops that one, and gives the cursor for it.
    pub(crate) fn cut_places(self, places: &mut Vec<Place>) -> Option<String> {
        let next =
            places.get(self.limit as usize).map(|next| Cursor([next.height, next.position]).to_string());
        self.cut(places);
        next
    }

    /// Drops that one, and says whether it was there.
    pub(crate) fn cut<T>(self, items: &mut Vec<T>) -> bool {
        let has_more = items.len() as u64 > self.limit;
        items.truncate(self.limit as usize);
        has_more
    }
}
