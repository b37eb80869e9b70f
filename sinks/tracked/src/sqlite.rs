//! Tracking in SQLite.
//!
//! The triggers read the block from the table's record, which has one only inside the pipe's
//! transaction. For settled blocks our connection turns all triggers off, unless some are a user's.

use archivolt_core::error::IndexerResult;
use archivolt_database::{Session, quoted};

use crate::table::{Column, Table, attached, saved};

const TRIGGERS: [&str; 3] = ["insert", "update", "delete"];
/// In place of a block: writes are let through, and not recorded.
pub(crate) const UNRECORDED: i64 = -1;

pub(crate) async fn has_users_triggers(session: &mut Session) -> IndexerResult<bool> {
    session.exists(r"SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND name NOT LIKE '%archivolt\_%' ESCAPE '\'", []).await
}

pub(crate) async fn read(session: &mut Session, name: &str) -> IndexerResult<Option<Table>> {
    let sql = "SELECT sql, rootpage FROM sqlite_master WHERE type IN ('table', 'view') AND name = $1 COLLATE NOCASE";
    let Some(found) = session.query(sql, [name.into()]).await?.pop() else { return Ok(None) };
    let (definition, is_stored) = (found.get::<String>(0)?, found.number(1)? > 0);

    let mut columns = Vec::new();
    for row in session.query("SELECT name, type, pk FROM pragma_table_info($1)", [name.into()]).await? {
        columns.push(Column {
            name: row.get(0)?,
            kind: row.get(1)?,
            is_key: row.number(2)? > 0,
            is_domain: false,
        });
    }
    let sql = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = $1 COLLATE NOCASE";
    let triggers: Vec<String> =
        session.query(sql, [name.into()]).await?.iter().map(|row| row.get(0)).collect::<Result<_, _>>()?;
    let is_ours = |trigger: &&String| TRIGGERS.iter().any(|role| trigger.ends_with(&attached(name, role)));
    let sql = r#"SELECT child.name, link."table" FROM sqlite_master AS child, pragma_foreign_key_list(child.name) AS link
                 WHERE child.type = 'table' AND (child.name = $1 COLLATE NOCASE OR link."table" = $1 COLLATE NOCASE)"#;
    let foreign_key = session.query(sql, [name.into()]).await?.pop();

    let obstacle = if !is_stored {
        Some("it is a view or a virtual table".to_owned())
    } else if let Some(link) = foreign_key {
        let (from, to): (String, String) = (link.get(0)?, link.get(1)?);
        Some(format!("there is a foreign key from `{from}` to `{to}`, which an undo would break"))
    } else if let Some(trigger) = triggers.iter().find(|trigger| !is_ours(trigger)) {
        Some(format!("it has the trigger `{trigger}`, which an undo would fire"))
    } else if has_keyword(&definition, "AUTOINCREMENT") {
        Some("its key is from a sequence (AUTOINCREMENT), which can't be put back".to_owned())
    } else {
        None
    };
    Ok(Some(Table {
        name: name.to_owned(),
        columns,
        obstacle,
        has_its_triggers: triggers.iter().filter(is_ours).count() == TRIGGERS.len(),
        is_by_height: false,
    }))
}

/// Passes over strings, quoted names and comments.
fn has_keyword(mut sql: &str, keyword: &str) -> bool {
    const ENCLOSURES: [(&str, &str); 6] =
        [("'", "'"), ("\"", "\""), ("`", "`"), ("[", "]"), ("--", "\n"), ("/*", "*/")];
    let is_part_of_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '$';
    while let Some(first) = sql.chars().next() {
        if let Some((open, close)) = ENCLOSURES.iter().find(|(open, _)| sql.starts_with(open)) {
            sql = sql[open.len()..].split_once(close).map_or("", |(_, rest)| rest);
            continue;
        }
        let length = sql.find(|letter| !is_part_of_word(letter)).unwrap_or(sql.len()).max(first.len_utf8());
        if sql[..length].eq_ignore_ascii_case(keyword) {
            return true;
        }
        sql = &sql[length..];
    }
    false
}

/// The journal's columns have no type, so each value stays exactly as it is.
pub(crate) fn install(table: &Table) -> String {
    let (journal, columns, index) = (table.journal(), saved(&table.all()), attached(&table.name, "heights"));
    format!(
        "CREATE TABLE {journal} (number INTEGER PRIMARY KEY, height INTEGER NOT NULL, existed INTEGER NOT NULL, {columns});
         CREATE INDEX {index} ON {journal} (height); {}",
        create_triggers(table)
    )
}

pub(crate) fn uninstall(name: &str) -> String {
    format!("{} DROP TABLE IF EXISTS {};", drop_triggers(name), attached(name, "journal"))
}

fn drop_triggers(name: &str) -> String {
    TRIGGERS.map(|role| format!("DROP TRIGGER IF EXISTS {};", attached(name, role))).concat()
}

fn create_triggers(table: &Table) -> String {
    let (journal, all, keys) = (table.journal(), table.all(), table.keys());
    let record =
        format!("FROM archivolt_tracked WHERE name = {} AND block IS NOT NULL", literal(&table.name));
    let guard = format!(
        "SELECT RAISE(ABORT, {}) WHERE NOT EXISTS (SELECT 1 {record});",
        literal(&table.guard_message())
    );
    let save = |row: &str, existed: u8, columns: &[usize], condition: &str| {
        // SQLite lets a key be null, and then several rows can share it.
        let is_null = keys.iter().map(|&key| format!("{} IS NULL", table.list(row, &[key])));
        let message =
            literal(&format!("a row of the tracked table `{}` has a null in its primary key", table.name));
        format!(
            "SELECT RAISE(ABORT, {message}) WHERE {};
             INSERT INTO {journal} (height, existed, {}) SELECT block, {existed}, {} {record} AND block >= 0 {condition};",
            is_null.collect::<Vec<_>>().join(" OR "),
            saved(columns),
            table.list(row, columns),
        )
    };
    let differs = |&key: &usize| {
        format!("{} IS NOT {} COLLATE BINARY", table.list("NEW.", &[key]), table.list("OLD.", &[key]))
    };
    let key_changed = format!("AND ({})", keys.iter().map(differs).collect::<Vec<_>>().join(" OR "));
    let check_height = |condition: &str| {
        let message = literal(&table.height_message());
        format!(
            "SELECT RAISE(ABORT, {message}) {record} AND block >= 0 AND NEW.height IS NOT block {condition};"
        )
    };
    let (on_insert, on_update) = match table.is_by_height {
        true => (check_height(""), check_height("AND NEW.height IS NOT OLD.height")),
        false => (save("NEW.", 0, &keys, ""), String::new()),
    };
    let bodies = [
        on_insert,
        on_update + &save("OLD.", 1, &all, "") + &save("NEW.", 0, &keys, &key_changed),
        save("OLD.", 1, &all, ""),
    ];
    let create = |(role, body): (&&str, String)| {
        format!(
            "CREATE TRIGGER {} AFTER {role} ON {} BEGIN {guard} {body} END;",
            attached(&table.name, role),
            quoted(&table.name)
        )
    };
    TRIGGERS.iter().zip(bodies).map(create).collect()
}

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
