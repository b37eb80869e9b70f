//! The queries that the routes, the stream and the pages share. Keys are in base58, as they are stored.

pub(crate) mod addresses;
pub(crate) mod balances;
pub(crate) mod blocks;
pub(crate) mod calls;
pub(crate) mod failures;
pub(crate) mod listing;
pub(crate) mod movements;
pub(crate) mod past;
pub(crate) mod pasted;
pub(crate) mod programs;
pub(crate) mod ranking;
pub(crate) mod readings;
pub(crate) mod search;
pub(crate) mod tokens;
pub(crate) mod transactions;
pub(crate) mod whole;

use archivolt_database::Session;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Asc,
    Desc,
}

impl Direction {
    pub(crate) fn keyword(self) -> &'static str {
        if self == Self::Asc { "ASC" } else { "DESC" }
    }

    pub(crate) fn reversed(self) -> Self {
        if self == Self::Asc { Self::Desc } else { Self::Asc }
    }

    /// The operator for the rows from some value on, inclusive.
    pub(crate) fn onward(self) -> &'static str {
        if self == Self::Asc { ">=" } else { "<=" }
    }

    /// Where a whole list starts, in each of its numbers.
    pub(crate) fn start(self) -> u64 {
        if self == Self::Asc { 0 } else { u64::MAX }
    }

    /// The list for `ORDER BY`.
    pub(crate) fn order(self, columns: &[&str]) -> String {
        columns.iter().map(|column| format!("{column} {}", self.keyword())).collect::<Vec<_>>().join(", ")
    }
}

/// A condition and an `ORDER BY` that walk an index. Its first column is `$1`. The others start at `$2` and
/// so on, inclusive.
///
/// If Postgres were told that the first column is equal, it could walk the primary key in its place and
/// filter, which takes for ever for a key that is rarer than it thought.
pub(crate) fn walk(session: &Session, index: &[&str], direction: Direction) -> String {
    let (onward, backward) = (direction.onward(), direction.reversed().onward());
    let (first, places): (_, Vec<String>) =
        (index[0], (1..=index.len()).map(|number| format!("${number}")).collect());
    let (relation, skipped) = if session.is_postgres() { (backward, 0) } else { ("=", 1) };
    let (columns, places) = (&index[skipped..], places[skipped..].join(", "));
    format!(
        "{first} {relation} $1 AND ({}) {onward} ({places}) ORDER BY {}",
        columns.join(", "),
        direction.order(columns)
    )
}

/// What follows a column's name, to ask whether its text is in the JSON list `$1`.
pub(crate) fn is_listed(session: &Session) -> &'static str {
    match session.is_postgres() {
        true => "= ANY (ARRAY(SELECT json_array_elements_text($1::json)))",
        false => "IN (SELECT value FROM json_each($1))",
    }
}

/// What follows `FROM`, for a row with a `value` for each text in the JSON list `$1`.
pub(crate) fn each_listed(session: &Session) -> &'static str {
    if session.is_postgres() {
        "json_array_elements_text($1::json) AS listed"
    } else {
        "json_each($1) AS listed"
    }
}

/// The time of the block of the row `own`, in a table whose rows go with their blocks.
pub(crate) const TIME: &str = "(SELECT timestamp_us FROM blocks WHERE blocks.height = own.height)";
