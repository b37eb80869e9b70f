//! A table's rows, as `/api/tables` gives them.

use std::fmt::Write;

use archivolt_database::{Field, Kind, json, quoted};
use serde::de::IgnoredAny;

use super::described::Described;

impl Described {
    /// What to select for all its columns, and their kinds, for [`Session::scan`](archivolt_database::Session::scan).
    pub fn selection(&self, is_postgres: bool) -> (String, Vec<Kind>) {
        // Under its own name, a column that is cast to text would be ordered as text.
        let selected = self.columns.iter().zip(1..).map(|(column, number)| {
            format!("{} AS archivolt_{number}", column.kind.selected(&quoted(&column.name), is_postgres))
        });
        (Vec::from_iter(selected).join(", "), self.columns.iter().map(|column| column.kind).collect())
    }

    /// Appends such a row as a JSON object on one line. Amounts are strings, and bytes are hex.
    pub fn write_json(&self, out: &mut String, row: &[Field]) {
        out.push('{');
        for (index, (column, field)) in self.columns.iter().zip(row).enumerate() {
            out.push_str(if index > 0 { "," } else { "" });
            json::string(out, &column.name);
            out.push(':');
            // Only a user's SQL can have put anything else in such a column.
            let is_json = |text: &str| self.is_ours() || serde_json::from_str::<IgnoredAny>(text).is_ok();
            match (column.kind, field) {
                (Kind::Boolean, Field::Integer(number @ (0 | 1))) => {
                    out.push_str(if *number == 1 { "true" } else { "false" })
                }
                (Kind::Integer | Kind::Float | Kind::Boolean | Kind::Json, Field::Integer(number)) => {
                    _ = write!(out, "{number}")
                }
                (Kind::Float | Kind::Json, Field::Float(number)) if number.is_finite() => {
                    json::value(out, &(*number).into())
                }
                (Kind::Json, Field::Text(text)) if is_json(text) => json::compact(out, text),
                _ => json::string_or_null(out, field.to_text().as_deref()),
            }
        }
        out.push('}');
    }

    fn is_ours(&self) -> bool {
        use super::described::Origin::{Projection, Standard, TypedView};
        matches!(self.origin, Standard | Projection | TypedView)
    }
}
