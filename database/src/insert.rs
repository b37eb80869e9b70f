//! Statements that write many rows, and the binding of cells.

use sqlx::Arguments;
use sqlx::postgres::PgArguments;
use sqlx::sqlite::SqliteArguments;

use crate::{CellRef, Kind, Mode, Rows, Table};

const MAX_ROWS: usize = 256;

/// Each cell comes with the kind that it has if it is null.
pub(crate) type Parameters<'a> = Vec<(Kind, CellRef<'a>)>;

/// Splits rows into statements of 2^n rows, so that few distinct ones are ever prepared.
pub(crate) fn statements(
    rows: &Rows,
    is_postgres: bool,
) -> impl Iterator<Item = (String, Parameters<'_>)> + Send {
    let (table, mut left, mut cells) = (rows.table, rows.len(), rows.cells.iter());
    std::iter::from_fn(move || {
        let count = 1 << left.min(MAX_ROWS).checked_ilog2()?;
        left -= count;
        let kinds = table.columns.iter().map(|(_, kind)| *kind).cycle().take(count * table.columns.len());
        Some((sql(table, count, is_postgres), kinds.zip(cells.by_ref()).collect()))
    })
}

pub(crate) fn sql(table: &Table, rows: usize, is_postgres: bool) -> String {
    let (name, values) = (table.name, values(table, rows, is_postgres));
    // Any failure ends the transaction. `OR FAIL` spares SQLite a journal for undoing one statement.
    let or_fail = if is_postgres { "" } else { " OR FAIL" };
    let insert = format!("INSERT{or_fail} INTO {name} ({}) VALUES {values}", table.column_list());
    let columns = table.columns.iter().map(|(column, _)| column);
    match table.mode {
        Mode::Insert => insert,
        Mode::Replace => {
            let updates: Vec<String> =
                columns.map(|column| format!("{column} = excluded.{column}")).collect();
            format!("{insert} ON CONFLICT ({}) DO UPDATE SET {}", table.key.join(", "), updates.join(", "))
        }
        Mode::Merge(on_conflict) => format!("{insert} ON CONFLICT {on_conflict}"),
        Mode::Update(key_columns) => {
            let pairs: Vec<String> =
                columns.zip(1..).map(|(column, number)| format!("{column} = given.column{number}")).collect();
            let (key, updates) = (pairs[..key_columns].join(" AND "), pairs[key_columns..].join(", "));
            format!("UPDATE{or_fail} {name} SET {updates} FROM (VALUES {values}) AS given WHERE {key}")
        }
    }
}

/// The places for the cells of `rows` rows.
fn values(table: &Table, rows: usize, is_postgres: bool) -> String {
    let width = table.columns.len();
    if !is_postgres {
        return vec![format!("({})", vec!["?"; width].join(",")).as_str(); rows].join(",");
    }
    let row = |row: usize| {
        let places = table.columns.iter().zip(row * width + 1..).map(|((_, kind), number)| match kind {
            Kind::Json => format!("${number}::jsonb"),
            Kind::Amount => format!("${number}::numeric"),
            _ => format!("${number}"),
        });
        format!("({})", places.collect::<Vec<_>>().join(","))
    };
    (0..rows).map(row).collect::<Vec<_>>().join(",")
}

pub(crate) fn sqlite_arguments(cells: Parameters) -> sqlx::Result<SqliteArguments> {
    let mut arguments = SqliteArguments::default();
    arguments.reserve(cells.len(), 0);
    for (_, cell) in cells {
        match cell {
            CellRef::Null => arguments.add(None::<i64>),
            CellRef::Integer(value) => arguments.add(value),
            CellRef::Boolean(value) => arguments.add(value),
            CellRef::Text(text) => arguments.add(text),
            CellRef::Bytes(bytes) => arguments.add(bytes),
            CellRef::Amount(amount) => match i64::try_from(amount) {
                Ok(amount) => arguments.add(amount),
                Err(_) => arguments.add(amount.to_string()),
            },
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}

pub(crate) fn postgres_arguments(cells: Parameters) -> sqlx::Result<PgArguments> {
    let mut arguments = PgArguments::default();
    for cell in cells {
        match cell {
            (Kind::Integer, CellRef::Null) => arguments.add(None::<i64>),
            (Kind::Boolean, CellRef::Null) => arguments.add(None::<bool>),
            (Kind::Bytes, CellRef::Null) => arguments.add(None::<Vec<u8>>),
            (_, CellRef::Null) => arguments.add(None::<&str>),
            (_, CellRef::Integer(value)) => arguments.add(value),
            (_, CellRef::Boolean(value)) => arguments.add(value),
            (_, CellRef::Text(text)) => arguments.add(text),
            (_, CellRef::Bytes(bytes)) => arguments.add(bytes),
            (_, CellRef::Amount(amount)) => arguments.add(amount.to_string()),
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}
