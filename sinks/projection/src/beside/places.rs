//! Moves a projection's tables between their names and two places aside, with their indexes and triggers.
//!
//! The old tables are aside only for a moment within a transaction, under other names. The new ones are aside
//! while they are built: in a schema of their own in Postgres, and under other names in SQLite.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Cell, Session, quoted};
use sha2::{Digest, Sha256};

const OLD: &str = "archivolt_old_";
const NEW: &str = "archivolt_new_";
/// The tables in the schema `$2` that the JSON list `$1` names, their indexes, and our triggers' functions.
const POSTGRES_OBJECTS: &str = "
    WITH own AS (SELECT oid, relname FROM pg_class WHERE relkind = 'r' AND relnamespace = to_regnamespace(quote_ident($2))
                 AND relname IN (SELECT json_array_elements_text($1::json)))
    SELECT 'TABLE', relname::text FROM own
    UNION SELECT 'INDEX', index.relname::text FROM own JOIN pg_index ON indrelid = own.oid JOIN pg_class AS index ON index.oid = indexrelid
    UNION SELECT 'FUNCTION', proname::text FROM own JOIN pg_trigger ON tgrelid = own.oid JOIN pg_proc ON pg_proc.oid = tgfoid
        WHERE starts_with(proname, 'archivolt_')";
/// How many rows this session has written to the tables that the JSON list `$1` names.
const POSTGRES_WRITES: &str = "(SELECT concat(sum(pg_stat_get_xact_tuples_inserted(own) + pg_stat_get_xact_tuples_updated(own)
    + pg_stat_get_xact_tuples_deleted(own))) FROM json_array_elements_text($1::json) AS name, to_regclass(quote_ident(name)) AS own)";

#[derive(Clone)]
pub(super) struct Places {
    /// With the private ones.
    tables: Vec<String>,
    /// In Postgres, the schemas of the readers' tables and of the new ones.
    home: String,
    schema: String,
}

/// The old tables, while they are aside. In Postgres it has the kind and the name of each object.
pub(super) struct Parked(Vec<(String, String)>);

fn digest(text: &str) -> String {
    const_hex::encode(&Sha256::digest(text)[..8])
}

/// The name that an old object has in Postgres while it is aside.
pub(super) fn parked_name(name: &str) -> String {
    format!("{OLD}{}", digest(name))
}

impl Places {
    pub(super) async fn of(
        session: &mut Session,
        projection: &str,
        tables: Vec<String>,
    ) -> IndexerResult<Self> {
        let sql = if session.is_postgres() { "SELECT current_schema()::text" } else { "SELECT 'main'" };
        let home: String =
            session.query(sql, []).await?.first().map_or(Ok(String::new()), |row| row.get(0))?;
        Ok(Self { tables, schema: format!("{NEW}{}", digest(&format!("{home}.{projection}"))), home })
    }

    /// Whether there is a place for the new tables. A Postgres role may lack the right to make one.
    pub(super) async fn make_room(&self, session: &mut Session) -> IndexerResult<bool> {
        self.discard_new(session).await?;
        Ok(!session.is_postgres()
            || session.attempt(&format!("CREATE SCHEMA {}", self.schema)).await?.is_none())
    }

    pub(super) async fn has_new(&self, session: &mut Session) -> IndexerResult<bool> {
        let count = match session.is_postgres() {
            true => {
                self.objects(session, &self.schema).await?.iter().filter(|(kind, _)| kind == "TABLE").count()
            }
            false => self.sqlite_tables(session, NEW).await?.len(),
        };
        Ok(count == self.tables.len())
    }

    pub(super) async fn discard_new(&self, session: &mut Session) -> IndexerResult<()> {
        let drop = |name: &String| format!("DROP TABLE IF EXISTS {};", quoted(&format!("{NEW}{name}")));
        let sql = match session.is_postgres() {
            true => format!("DROP SCHEMA IF EXISTS {} CASCADE", self.schema),
            false => self.tables.iter().map(drop).collect(),
        };
        session.script(&sql).await
    }

    pub(super) async fn park_old(&self, session: &mut Session) -> IndexerResult<Parked> {
        if !session.is_postgres() {
            return self.rename_in_sqlite(session, "", OLD, true).await.map(|()| Parked(Vec::new()));
        }
        let objects = self.objects(session, &self.home).await?;
        let rename = |(kind, name): &(String, String)| {
            format!("ALTER {kind} {} RENAME TO {};", quoted(name), parked_name(name))
        };
        session.script(&objects.iter().map(rename).collect::<String>()).await.map(|()| Parked(objects))
    }

    pub(super) async fn restore_old(
        &self,
        session: &mut Session,
        Parked(objects): &Parked,
    ) -> IndexerResult<()> {
        if !session.is_postgres() {
            return self.rename_in_sqlite(session, OLD, "", true).await;
        }
        let rename = |(kind, name): &(String, String)| {
            format!("ALTER {kind} {} RENAME TO {};", parked_name(name), quoted(name))
        };
        session.script(&objects.iter().map(rename).collect::<String>()).await
    }

    /// Postgres refuses if anything still depends on them.
    pub(super) async fn drop_old(
        &self,
        session: &mut Session,
        Parked(objects): &Parked,
    ) -> IndexerResult<()> {
        let mut sql = String::new();
        for kind in ["TABLE", "FUNCTION"] {
            let names = objects.iter().filter(|(own, _)| own == kind).map(|(_, name)| parked_name(name));
            sql.extend(names.map(|name| format!("DROP {kind} {name};")));
        }
        for name in self.tables.iter().filter(|_| !session.is_postgres()) {
            sql += &format!("DROP TABLE IF EXISTS {};", quoted(&format!("{OLD}{name}")));
        }
        session.script(&sql).await
    }

    /// Moves the tables that have the projection's names to the place of the new ones, or back from there.
    pub(super) async fn move_new(&self, session: &mut Session, is_aside: bool) -> IndexerResult<()> {
        if !session.is_postgres() {
            let (from, to) = if is_aside { ("", NEW) } else { (NEW, "") };
            return self.rename_in_sqlite(session, from, to, true).await;
        }
        let (from, to) = if is_aside { (&self.home, &self.schema) } else { (&self.schema, &self.home) };
        let mut objects = self.objects(session, from).await?;
        objects.retain(|(kind, _)| kind != "INDEX");
        let (from, to) = (quoted(from), quoted(to));
        let moving = |(kind, name): &(String, String)| {
            format!("ALTER {kind} {from}.{} SET SCHEMA {to};", quoted(name))
        };
        session.script(&objects.iter().map(moving).collect::<String>()).await
    }

    /// Until `leave`, the projection's names mean the new tables in this transaction. No reader is held up.
    pub(super) async fn enter(&self, session: &mut Session) -> IndexerResult<()> {
        if !session.is_postgres() {
            self.rename_in_sqlite(session, "", OLD, false).await?;
            return self.rename_in_sqlite(session, NEW, "", false).await;
        }
        let note = format!(
            "SELECT set_config('archivolt.writes', {POSTGRES_WRITES}, true), set_config('archivolt.path', current_setting('search_path'), true)"
        );
        session.query(&note, [Cell::json(&self.tables)]).await?;
        let sql = "SELECT set_config('search_path', $1 || ', ' || current_setting('search_path'), true)";
        session.query(sql, [self.schema.as_str().into()]).await.map(drop)
    }

    pub(super) async fn leave(&self, session: &mut Session) -> IndexerResult<()> {
        if !session.is_postgres() {
            self.rename_in_sqlite(session, "", NEW, false).await?;
            return self.rename_in_sqlite(session, OLD, "", false).await;
        }
        session
            .query("SELECT set_config('search_path', current_setting('archivolt.path'), true)", [])
            .await?;
        let sql = format!("SELECT 1 WHERE current_setting('archivolt.writes') <> {POSTGRES_WRITES}");
        match session.exists(&sql, [Cell::json(&self.tables)]).await? {
            false => Ok(()),
            true => Err(Error::Custom(
                "the new revision wrote to the old tables. Name them without their schema in its SQL, or drop them \
                 before the next start"
                    .to_owned(),
            )),
        }
    }

    async fn objects(&self, session: &mut Session, schema: &str) -> IndexerResult<Vec<(String, String)>> {
        let rows = session.query(POSTGRES_OBJECTS, [Cell::json(&self.tables), schema.into()]).await?;
        rows.iter().map(|row| Ok((row.get(0)?, row.get(1)?))).collect()
    }

    /// Those of the tables that exist with this prefix.
    async fn sqlite_tables(&self, session: &mut Session, prefix: &str) -> IndexerResult<Vec<String>> {
        let sql = "SELECT value FROM json_each($1)
                   WHERE EXISTS (SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = $2 || value COLLATE NOCASE)";
        session
            .query(sql, [Cell::json(&self.tables), prefix.into()])
            .await?
            .iter()
            .map(|row| row.get(0))
            .collect()
    }

    /// Gives the tables another prefix, and with `is_whole` their indexes and triggers too. Views and the bodies
    /// of triggers go on naming whichever table has the name.
    async fn rename_in_sqlite(
        &self,
        session: &mut Session,
        from: &str,
        to: &str,
        is_whole: bool,
    ) -> IndexerResult<()> {
        let mut renaming = String::new();
        for table in self.sqlite_tables(session, from).await? {
            let (old, new) = (format!("{from}{table}"), format!("{to}{table}"));
            if is_whole {
                rename_attached(session, &old, from, to).await?;
            }
            renaming += &format!("ALTER TABLE {} RENAME TO {};", quoted(&old), quoted(&new));
        }
        session.script("PRAGMA legacy_alter_table = ON").await?;
        let renamed = session.script(&renaming).await;
        session.script("PRAGMA legacy_alter_table = OFF").await.and(renamed)
    }
}

/// SQLite has no statement that renames an index or a trigger, and making a large index again would hold up
/// the tip. Its documentation allows a change to the schema's text that leaves the stored content as it is.
async fn rename_attached(session: &mut Session, table: &str, from: &str, to: &str) -> IndexerResult<()> {
    let sql =
        "SELECT name, sql, rowid FROM sqlite_master WHERE type IN ('index', 'trigger') AND sql IS NOT NULL
               AND tbl_name = $1 COLLATE NOCASE";
    let mut changes = Vec::new();
    for row in session.query(sql, [table.into()]).await? {
        let (name, text): (&str, &str) = (row.get(0)?, row.get(1)?);
        let name = format!("{to}{}", name.strip_prefix(from).unwrap_or(name));
        let unknown =
            || Error::Custom(format!("the definition of an index or a trigger of `{table}` can't be read"));
        changes.push([
            with_name(text, &name).ok_or_else(unknown)?.into(),
            name.into(),
            row.number(2)?.into(),
        ]);
    }
    session.script("PRAGMA writable_schema = ON").await?;
    let mut outcome = Ok(Vec::new());
    for change in changes {
        if outcome.is_ok() {
            outcome =
                session.query("UPDATE sqlite_master SET sql = $1, name = $2 WHERE rowid = $3", change).await;
        }
    }
    session.script("PRAGMA writable_schema = RESET").await.and(outcome.map(drop))
}

/// SQLite stores such a statement with these words first, and then as it was typed, from its name on.
fn with_name(statement: &str, name: &str) -> Option<String> {
    let starts = ["CREATE INDEX ", "CREATE UNIQUE INDEX ", "CREATE TRIGGER "];
    let (start, mut rest) = starts.iter().find_map(|start| Some((start, statement.strip_prefix(start)?)))?;
    match rest.chars().next()? {
        '[' => rest = rest.split_once(']')?.1,
        // A quote within a name is doubled.
        quote @ ('"' | '`' | '\'') => {
            while let Some(within) = rest.strip_prefix(quote) {
                rest = within.split_once(quote)?.1;
            }
        }
        _ => {
            rest = rest.trim_start_matches(|letter: char| {
                letter.is_alphanumeric() || "_$".contains(letter) || !letter.is_ascii()
            })
        }
    }
    Some(format!("{start}{}{rest}", quoted(name)))
}
