//! The one description of a table of ours, for writing it, creating it and serving it, and its rows.

use serde::{Deserialize, Serialize};

use crate::{Cell, Cells};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// A whole number of 64 bits, with a sign.
    Integer,
    /// A whole number of any size. SQLite keeps one that is beyond its integers as text.
    Amount,
    /// An exact number that may have a fraction.
    Decimal,
    /// A floating-point number.
    Float,
    /// True or false.
    Boolean,
    /// Any text.
    Text,
    /// A key, in base58.
    Key,
    /// A txid or a hash, in hex.
    Hash,
    /// Bytes.
    Bytes,
    /// Any JSON.
    Json,
    /// A column of SQLite's that has no type.
    Any,
}

/// A table whose columns are known when the program is built.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Table {
    /// Its name in SQL.
    pub name: &'static str,
    /// In the order in which rows list them.
    pub columns: &'static [(&'static str, Kind)],
    /// The columns of its primary key.
    pub key: &'static [&'static str],
    /// The columns that may be null.
    pub optional: &'static [&'static str],
    /// Its columns that name a row of another table, each set with that table.
    pub links: &'static [(&'static [&'static str], &'static str)],
    /// Whether its rows have a place in the chain's order, and change only by a fork, a rollback or a new decoder.
    pub is_history: bool,
    /// What writing a row does.
    pub mode: Mode,
}

/// What writing a row does.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Adds it. A repeated key is an error.
    Insert,
    /// Adds it, in place of any row with the same key.
    Replace,
    /// Adds it, or does as this clause after `ON CONFLICT` says.
    Merge(&'static str),
    /// Sets the other columns of the row that this many of its first columns name, if that row is still there.
    Update(usize),
}

impl Table {
    /// A table to which rows are added.
    pub const fn new(
        name: &'static str,
        key: &'static [&'static str],
        columns: &'static [(&'static str, Kind)],
    ) -> Self {
        Self { name, columns, key, optional: &[], links: &[], is_history: false, mode: Mode::Insert }
    }

    /// Sets the columns that may be null.
    pub const fn optional(self, optional: &'static [&'static str]) -> Self {
        Self { optional, ..self }
    }

    /// Sets its links.
    pub const fn links(self, links: &'static [(&'static [&'static str], &'static str)]) -> Self {
        Self { links, ..self }
    }

    /// Makes it a history.
    pub const fn history(self) -> Self {
        Self { is_history: true, ..self }
    }

    /// The same table, written in another way.
    pub const fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Its columns, with commas between.
    pub fn column_list(&self) -> String {
        self.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
    }

    /// The statement that creates it, unless it exists. Keys and hashes are compared as bytes in both databases.
    pub fn creation(&self, is_postgres: bool) -> String {
        let column = |(name, kind): &(&str, Kind)| {
            let declared = match (kind, is_postgres) {
                (Kind::Integer, _) => "BIGINT",
                (Kind::Boolean, _) => "BOOLEAN",
                (Kind::Float, _) => "DOUBLE PRECISION",
                (Kind::Amount, true) => "NUMERIC(20)",
                (Kind::Decimal, true) => "NUMERIC",
                (Kind::Key | Kind::Hash, true) => "TEXT COLLATE \"C\"",
                (Kind::Bytes, true) => "BYTEA",
                (Kind::Json, true) => "JSONB",
                (Kind::Bytes, false) => "BLOB",
                // Without a type, a large amount stays exact, as text.
                (Kind::Amount | Kind::Decimal | Kind::Any, false) => "",
                _ => "TEXT",
            };
            format!("{name} {declared}{}", if self.optional.contains(name) { "" } else { " NOT NULL" })
        };
        let (columns, key) =
            (Vec::from_iter(self.columns.iter().map(column)).join(", "), self.key.join(", "));
        let by_key = if is_postgres { "" } else { " WITHOUT ROWID" };
        format!("CREATE TABLE IF NOT EXISTS {} ({columns}, PRIMARY KEY ({key})){by_key};", self.name)
    }
}

/// Rows for one table.
pub struct Rows {
    /// That table.
    pub table: &'static Table,
    /// The cells of one row after another.
    pub cells: Cells,
}

impl Rows {
    /// None yet.
    pub fn new(table: &'static Table) -> Self {
        Self { table, cells: Cells::default() }
    }

    /// These rows.
    pub fn of<R: IntoIterator<Item = Cell>>(
        table: &'static Table,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut all = Self::new(table);
        all.cells.extend(rows.into_iter().flatten());
        all
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.cells.len() / self.table.columns.len()
    }

    /// The heights of the first and the last row, in a table whose first column is the height.
    pub fn heights(&self) -> Option<(u64, u64)> {
        let height = |row: usize| self.cells.integer(row * self.table.columns.len()).map(i64::unsigned_abs);
        height(0).zip(height(self.len().checked_sub(1)?))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }
}
