//! Reads the columns and the key of a user's table from the database's catalogue.

use archivolt_core::error::IndexerResult;
use archivolt_core::text::printable;
use archivolt_database::Session;

use super::catalog::{Origin, Table};
use super::column::{Column, Kind, quoted};

/// Each gives a column's name, its type, its place in the primary key or 0, and whether it may be null.
const SQLITE_COLUMNS: &str =
    r#"SELECT name, type, pk, NOT "notnull" FROM pragma_table_xinfo($1) WHERE hidden <> 1 ORDER BY cid"#;
const POSTGRES_COLUMNS: &str = "
    SELECT attname::text, format_type(CASE typtype WHEN 'd' THEN typbasetype ELSE atttypid END, -1),
           coalesce((SELECT array_position(conkey, attnum) FROM pg_constraint
                     WHERE conrelid = attrelid AND contype = 'p'), 0)::bigint, NOT attnotnull
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum";

/// The indexer's own tables hold cursors and journals, which are not for clients.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    let is_private =
        ["archivolt_", "sqlite_", "pg_"].iter().any(|start| name.to_ascii_lowercase().starts_with(start));
    match name.is_empty() || name.contains('\0') || is_private {
        true => Err(format!("`{}` can't be exposed: name a table of your own", printable(name))),
        false => Ok(()),
    }
}

/// The inner error says why it can't be served.
pub(crate) async fn describe_exposed(
    session: &mut Session,
    name: &str,
) -> IndexerResult<Result<Table, String>> {
    let is_postgres = session.is_postgres();
    let rows = match is_postgres {
        true => session.query(POSTGRES_COLUMNS, [quoted(name).into()]).await?,
        false => session.query(SQLITE_COLUMNS, [name.into()]).await?,
    };
    let (mut columns, mut key) = (Vec::new(), Vec::new());
    for row in &rows {
        let (name, declared): (String, String) = (row.get(0)?, row.get(1)?);
        let kind = if is_postgres { postgres_kind(&declared) } else { sqlite_kind(&declared) };
        let postgres_type = is_postgres.then_some(declared);
        columns.push(Column { postgres_type, may_be_null: row.get(3)?, ..Column::new(&name, kind) });
        if row.number(2)? > 0 {
            key.push((row.number(2)?, name));
        }
    }
    key.sort();
    let key: Vec<String> = key.into_iter().map(|(_, name)| name).collect();
    Ok(match (columns.is_empty(), key.is_empty()) {
        (true, _) => Err(format!("the database has no table `{}` to expose", printable(name))),
        (_, true) => Err(format!("`{}` can't be exposed: it has no primary key to page by", printable(name))),
        _ => Ok(Table {
            name: name.to_owned(),
            kind: Origin::Exposed,
            columns,
            key,
            is_of_transactions: false,
        }),
    })
}

fn postgres_kind(declared: &str) -> Kind {
    match declared {
        "smallint" | "integer" | "bigint" => Kind::Integer,
        "numeric" => Kind::Decimal,
        "real" | "double precision" => Kind::Float,
        "boolean" => Kind::Boolean,
        "bytea" => Kind::Bytes,
        "json" | "jsonb" => Kind::Json,
        _ => Kind::Text,
    }
}

/// By SQLite's rules of affinity, which look for these letters in this order.
fn sqlite_kind(declared: &str) -> Kind {
    let declared = declared.to_ascii_uppercase();
    let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
    match () {
        () if declared.is_empty() || declared == "ANY" => Kind::Any,
        () if has(&["INT"]) => Kind::Integer,
        () if has(&["CHAR", "CLOB", "TEXT"]) => Kind::Text,
        () if has(&["BLOB", "BYTEA"]) => Kind::Bytes,
        () if has(&["REAL", "FLOA", "DOUB"]) => Kind::Float,
        () if has(&["BOOL"]) => Kind::Boolean,
        () if has(&["JSON"]) => Kind::Json,
        () if has(&["NUM", "DEC"]) => Kind::Decimal,
        () => Kind::Text,
    }
}
