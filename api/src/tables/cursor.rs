//! Where a table's page ended: the table, the order and the last key, as JSON in base64.

use archivolt_core::text::printable;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::json;

use super::catalog::{Origin, Table};
use super::column::{Column, Kind, Stored};
use crate::error::{ApiError, Outcome};
use crate::lookup::Direction;

pub(super) fn write(table: &Table, direction: Direction, key: &[Stored]) -> String {
    URL_SAFE_NO_PAD.encode(json!([table.name, direction == Direction::Asc, key]).to_string())
}

pub(super) fn read(text: &str, table: &Table, direction: Direction) -> Outcome<Vec<Stored>> {
    let columns = table.key_columns();
    let is_of_this_list = |(name, is_ascending, key): &(String, bool, Vec<Stored>)| {
        *name == table.name
            && *is_ascending == (direction == Direction::Asc)
            && key.len() == columns.len()
            && columns.iter().zip(key).all(|(column, value)| can_hold(table, column, value))
    };
    let decoded =
        URL_SAFE_NO_PAD.decode(text.trim()).ok().and_then(|json| serde_json::from_slice(&json).ok());
    let wrong = || {
        ApiError::wrong(format!(
            "cursor: `{}` is not a `next_cursor` of this table and order",
            printable(text)
        ))
    };
    decoded.filter(is_of_this_list).map(|(_, _, key)| key).ok_or_else(wrong)
}

fn can_hold(table: &Table, column: &Column, value: &Stored) -> bool {
    let is_loosely_typed = table.kind == Origin::Exposed && column.postgres_type.is_none();
    match column.kind {
        _ if is_loosely_typed => true,
        Kind::Integer | Kind::Boolean => matches!(value, Stored::Integer(_)),
        Kind::Bytes => matches!(value, Stored::Bytes(_)),
        _ => matches!(value, Stored::Text(_)),
    }
}
