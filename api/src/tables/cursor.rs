//! Where a table's page ended: the table, the order and the start of the last row, as JSON in base64.

use archivolt_core::text::printable;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::json;

use super::catalog::Origin;
use super::column::{Kind, Stored};
use super::selection::Selection;
use crate::lookup::Direction;

impl Selection {
    /// The cursor for the rows after this one.
    pub(crate) fn cursor(&self, row: &[Stored]) -> String {
        URL_SAFE_NO_PAD.encode(
            json!([self.list(), self.direction == Direction::Asc, row[..self.order_length]]).to_string(),
        )
    }

    pub(crate) fn start_after(&mut self, cursor: &str) -> Result<(), String> {
        let is_of_this_list = |(list, is_ascending, start): &(String, bool, Vec<Stored>)| {
            (list, *is_ascending, start.len())
                == (&self.list(), self.direction == Direction::Asc, self.order_length)
                && start.iter().enumerate().all(|(place, value)| self.can_hold(place, value))
        };
        let decoded =
            URL_SAFE_NO_PAD.decode(cursor.trim()).ok().and_then(|json| serde_json::from_slice(&json).ok());
        let wrong = || format!("`{}` is not a cursor of this table and order", printable(cursor));
        self.after = Some(decoded.filter(is_of_this_list).ok_or_else(wrong)?.2);
        Ok(())
    }

    fn list(&self) -> String {
        let by = self.order_by.map(|column| format!(" by {}", self.table.columns[column].name));
        self.table.name.clone() + &by.unwrap_or_default()
    }

    fn can_hold(&self, place: usize, value: &Stored) -> bool {
        let column = self.column(place);
        let is_a_users =
            [Origin::Exposed, Origin::View, Origin::Handlers, Origin::Rollup].contains(&self.table.kind);
        match (column.kind, value) {
            (_, Stored::Null) if place == 0 && self.meets_nulls() => true,
            // In SQLite, such a column may hold anything.
            _ if is_a_users && !self.table.is_in_postgres => true,
            (Kind::Integer | Kind::Boolean, _) => matches!(value, Stored::Integer(_)),
            (Kind::Bytes, _) => matches!(value, Stored::Bytes(_)),
            (Kind::Text | Kind::Key | Kind::Hash, _) => matches!(value, Stored::Text(_)),
            _ => !matches!(value, Stored::Null | Stored::Bytes(_)),
        }
    }
}
