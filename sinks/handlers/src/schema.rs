//! One schema for both databases.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::sql::{Token, statements, text_of};
use archivolt_database::{Session, message_of};
use archivolt_sql::read::Described;

/// A schema as one database is to run it.
pub(crate) struct Schema {
    pub(crate) sql: String,
    pub(crate) tables: Vec<Described>,
}

impl Schema {
    /// Tries it on temporary tables.
    pub(crate) async fn read(text: &str, scratch: &mut Session) -> IndexerResult<Result<Self, String>> {
        let all = match statements(text.trim_start_matches('\u{feff}'), scratch.is_postgres()) {
            Ok(all) => all,
            Err(reason) => return Ok(Err(reason)),
        };
        let mut schema = Self { sql: String::new(), tables: Vec::new() };
        for statement in &all {
            let Some((table, sql)) = for_the_database(statement, scratch.is_postgres()) else {
                return Ok(Err(format!(
                    "it may only create tables and indexes, and has `{}`",
                    text_of(statement)
                )));
            };
            let on_trial =
                if table.is_some() { format!("CREATE TEMP {sql}") } else { format!("CREATE {sql}") };
            if let Some(refusal) = scratch.attempt(&on_trial).await? {
                return message_of(&refusal)
                    .map(|reason| Err(format!("{reason}, in `{}`", text_of(statement))))
                    .ok_or(refusal);
            }
            if let Some(name) = table {
                schema.tables.push(Described::of_user(scratch, name).await?.ok_or(Error::Stopped)?);
            }
            schema.sql += &format!("CREATE {sql};\n");
        }
        Ok(match schema.tables.iter().find(|table| table.key.is_empty()) {
            Some(table) => Err(format!(
                "`{}` has no primary key, by which a row could be put back after a fork",
                table.name
            )),
            None if schema.tables.is_empty() => Err("it creates no table".to_owned()),
            None => Ok(schema),
        })
    }
}

/// The name of the table that it creates, if any, and what follows `CREATE`.
fn for_the_database(statement: &[Token], is_postgres: bool) -> Option<(Option<&str>, String)> {
    let [create, what, rest @ ..] = statement else { return None };
    if create.is("create") && what.is_any(&["index", "unique"]) {
        return Some((None, text_of(&statement[1..])));
    }
    let [.., name, columns] = rest else { return None };
    let columns = columns.group().filter(|_| {
        create.is("create") && what.is("table") && !rest.iter().any(|word| word.is_any(&[".", "as"]))
    })?;
    let columns = columns
        .split(|token| token.is(","))
        .map(|column| if is_postgres { text_of(column) } else { for_sqlite(column) });
    Some((Some(name.name()?), format!("TABLE {} ({})", name.text, Vec::from_iter(columns).join(", "))))
}

/// SQLite would round a large number in a `NUMERIC` or a `BIGINT`. The first must keep it, and the second refuse it, as in Postgres.
fn for_sqlite(column: &[Token]) -> String {
    let [name, kind, rest @ ..] = column else { return text_of(column) };
    let without_size =
        text_of(rest.split_first().filter(|(size, _)| size.group().is_some()).map_or(rest, |(_, rest)| rest));
    let name = &name.text;
    match () {
        () if kind.is_any(&["numeric", "decimal"]) => format!("{name} AMOUNT_BLOB {without_size}"),
        () if kind.is("bytea") => format!("{name} BLOB {without_size}"),
        // An `INTEGER PRIMARY KEY` would get a value by itself.
        () if kind.is_any(&["bigint", "integer", "int", "smallint"]) => {
            format!("{name} BIGINT CHECK (typeof({name}) IN ('integer', 'null')) {without_size}")
        }
        () => text_of(column),
    }
}
