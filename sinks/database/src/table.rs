//! A table as bulk writes see it, and its rows.

use crate::{Cell, Cells};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Boolean,
    Text,
    Json,
    Bytes,
    /// Any u64.
    Amount,
}

pub struct Table {
    pub name: &'static str,
    pub columns: &'static [(&'static str, Kind)],
    pub mode: Mode,
}

/// What writing a row does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Adds it. A repeated key is an error.
    Insert,
    /// Adds it, in place of any row with the same key.
    Replace { key: &'static str },
    /// Adds it, or does as this clause says if its key is taken.
    Merge { on_conflict: &'static str },
    /// Sets the other columns of the row that its first columns name, if that row is still there.
    Update { key_columns: usize },
}

impl Table {
    pub fn column_list(&self) -> String {
        self.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
    }
}

/// Rows for one table, as their cells in a row.
pub struct Rows {
    pub table: &'static Table,
    pub cells: Cells,
}

impl Rows {
    pub fn new(table: &'static Table) -> Self {
        Self { table, cells: Cells::default() }
    }

    /// It has room for `count` rows, each with so many bytes of text and of data.
    pub fn with_capacity(table: &'static Table, count: usize, text: usize, bytes: usize) -> Self {
        Self { table, cells: Cells::with_capacity(count * table.columns.len(), count * text, count * bytes) }
    }

    pub fn of<R: IntoIterator<Item = Cell>>(
        table: &'static Table,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut all = Self::new(table);
        all.cells.extend(rows.into_iter().flatten());
        all
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.table.columns.len()
    }

    /// The heights of the first and the last row, in a table whose first column is the height.
    pub fn heights(&self) -> Option<(u64, u64)> {
        let height = |row: usize| self.cells.integer(row * self.table.columns.len()).map(i64::unsigned_abs);
        height(0).zip(height(self.len().checked_sub(1)?))
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }
}
