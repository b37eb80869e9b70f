//! Statements that write many rows, and the binding of cells.

use sqlx::Arguments;
use sqlx::postgres::PgArguments;
use sqlx::sqlite::SqliteArguments;

use crate::{Cell, Kind, Mode, Rows, Table};

const MAX_ROWS: usize = 256;

/// Splits rows into statements of 2^n rows, so that few distinct ones are ever prepared.
pub(crate) fn statements(rows: Rows, is_postgres: bool) -> impl Iterator<Item = (String, Vec<(Kind, Cell)>)> {
    let (table, mut left) = (rows.table, rows.len());
    let mut cells = table.columns.iter().map(|(_, kind)| *kind).cycle().zip(rows.cells);
    std::iter::from_fn(move || {
        let count = 1 << left.min(MAX_ROWS).checked_ilog2()?;
        left -= count;
        Some((sql(table, count, is_postgres), cells.by_ref().take(count * table.columns.len()).collect()))
    })
}

fn sql(table: &Table, rows: usize, is_postgres: bool) -> String {
    let (name, values) = (table.name, values(table, rows, is_postgres));
    // Any failure ends the transaction. `OR FAIL` spares SQLite a journal for undoing one statement.
    let or_fail = if is_postgres { "" } else { " OR FAIL" };
    let insert = format!("INSERT{or_fail} INTO {name} ({}) VALUES {values}", table.column_list());
    let columns = table.columns.iter().map(|(column, _)| column);
    match table.mode {
        Mode::Insert => insert,
        Mode::Replace { key } => {
            let updates: Vec<String> =
                columns.map(|column| format!("{column} = excluded.{column}")).collect();
            format!("{insert} ON CONFLICT ({key}) DO UPDATE SET {}", updates.join(", "))
        }
        Mode::Merge { on_conflict } => format!("{insert} ON CONFLICT {on_conflict}"),
        Mode::Update { key_columns } => {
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

pub(crate) fn sqlite_arguments(cells: Vec<(Kind, Cell)>) -> sqlx::Result<SqliteArguments> {
    let mut arguments = SqliteArguments::default();
    arguments.reserve(cells.len(), 0);
    for (_, cell) in cells {
        match cell {
            Cell::Null(_) => arguments.add(None::<i64>),
            Cell::Integer(value) => arguments.add(value),
            Cell::Boolean(value) => arguments.add(value),
            Cell::Text(text) => arguments.add(text),
            Cell::Bytes(bytes) => arguments.add(bytes),
            Cell::Amount(amount) => match i64::try_from(amount) {
                Ok(amount) => arguments.add(amount),
                Err(_) => arguments.add(amount.to_string()),
            },
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}

pub(crate) fn postgres_arguments(cells: Vec<(Kind, Cell)>) -> sqlx::Result<PgArguments> {
    let mut arguments = PgArguments::default();
    for cell in cells {
        match cell {
            (Kind::Integer, Cell::Null(_)) => arguments.add(None::<i64>),
            (Kind::Boolean, Cell::Null(_)) => arguments.add(None::<bool>),
            (Kind::Bytes, Cell::Null(_)) => arguments.add(None::<Vec<u8>>),
            (_, Cell::Null(_)) => arguments.add(None::<&str>),
            (_, Cell::Integer(value)) => arguments.add(value),
            (_, Cell::Boolean(value)) => arguments.add(value),
            (_, Cell::Text(text)) => arguments.add(&*text),
            (_, Cell::Bytes(bytes)) => arguments.add(bytes),
            (_, Cell::Amount(amount)) => arguments.add(amount.to_string()),
        }
        .map_err(sqlx::Error::Encode)?;
    }
    Ok(arguments)
}
