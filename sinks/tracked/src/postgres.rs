//! Tracking in Postgres.
//!
//! Two settings, which last for one transaction, tell the triggers whose turn it is and for which
//! block. Without a block, the recording triggers' conditions are false. The guard has its condition in
//! its function, since Postgres parses a trigger's own condition again for each statement.
//!
//! Rows are recorded before they change. Triggers that fire afterwards wait for the end of their statement,
//! so those of a statement within it would be first, and the journal would be out of order.

use archivolt_core::error::IndexerResult;
use archivolt_database::{Session, quoted};

use crate::table::{Column, Table, attached, saved, tag};

/// Takes the tags of the tables that may be written, each between commas, and the block or nothing.
pub(crate) const SET_WRITING: &str =
    "SELECT set_config('archivolt.tables', $1, true), set_config('archivolt.block', $2, true)";
pub(crate) const END_WRITING: &str = "SET LOCAL archivolt.tables = ''; SET LOCAL archivolt.block = ''";

/// `DISABLE TRIGGER` would need no privilege, but its lock would keep autovacuum away for a whole backfill.
pub(crate) const TRIGGERS_OFF: &str = "SET LOCAL session_replication_role = replica";
pub(crate) const TRIGGERS_ON: &str = "SET LOCAL session_replication_role = origin";

const RELATION: &str = "to_regclass(quote_ident($1))";
const COLUMNS: &str = "SELECT attname::text, format_type(atttypid, atttypmod), typtype = 'd',
        EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND contype = 'p' AND attnum = ANY (conkey))
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = to_regclass(quote_ident($1)) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    ORDER BY attnum";
/// Each reason why the table can't be tracked. `$2` lists our own triggers.
const OBSTACLES: &str = "WITH own AS (SELECT * FROM pg_class WHERE oid = to_regclass(quote_ident($1)))
    SELECT 'it is a view, or a partitioned or foreign table' FROM own WHERE relkind <> 'r'
    UNION ALL SELECT 'it is unlogged or temporary, so its rows may vanish' FROM own WHERE relpersistence <> 'p'
    UNION ALL SELECT 'it inherits, or is inherited from' FROM own, pg_inherits WHERE own.oid IN (inhrelid, inhparent)
    UNION ALL SELECT 'row security may hide rows from an undo' FROM own WHERE row_security_active(own.oid)
    UNION ALL SELECT format('there is a foreign key from `%s` to `%s`, which an undo would break',
            conrelid::regclass, confrelid::regclass)
        FROM own, pg_constraint WHERE contype = 'f' AND own.oid IN (conrelid, confrelid)
    UNION ALL SELECT 'its primary key is deferrable, so two rows may share a key for a time'
        FROM own, pg_constraint WHERE contype = 'p' AND conrelid = own.oid AND condeferrable
    UNION ALL SELECT format('it has the trigger `%s`, which an undo would fire', tgname)
        FROM own, pg_trigger WHERE tgrelid = own.oid AND NOT tgisinternal AND tgname <> ALL (string_to_array($2, ','))
    UNION ALL SELECT format('it has the rule `%s`, which an undo would fire', rulename)
        FROM own, pg_rewrite WHERE ev_class = own.oid
    UNION ALL SELECT format('its column `%s` is from a sequence, which can''t be put back', attname)
        FROM own JOIN pg_attribute ON attrelid = own.oid LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE NOT attisdropped AND (attidentity <> '' OR pg_get_expr(adbin, adrelid) LIKE '%nextval(%')
    UNION ALL SELECT format('the column `%s` of its primary key is generated', attname)
        FROM own JOIN pg_attribute ON attrelid = own.oid JOIN pg_constraint ON conrelid = own.oid
        WHERE contype = 'p' AND attnum = ANY (conkey) AND attgenerated <> ''";

/// The setting can be granted from Postgres 15 on.
pub(crate) async fn may_skip_triggers(session: &mut Session) -> IndexerResult<bool> {
    let sql = match session.exists("SELECT 1 WHERE to_regclass('pg_parameter_acl') IS NOT NULL", []).await? {
        true => "SELECT 1 WHERE has_parameter_privilege('session_replication_role', 'SET')",
        false => "SELECT 1 WHERE current_setting('is_superuser') = 'on'",
    };
    session.exists(sql, []).await
}

/// Where a session is a replica unless it says otherwise, ordinary triggers would neither record our writes
/// nor refuse those of others.
pub(crate) async fn fire_for_replicas_if_need_be(session: &mut Session, name: &str) -> IndexerResult<()> {
    let sql = format!(
        "SELECT tgname::text FROM pg_trigger, pg_settings WHERE tgrelid = {RELATION} AND tgenabled = 'O'
         AND NOT tgisinternal AND name = 'session_replication_role' AND reset_val = 'replica'"
    );
    for row in session.query(&sql, [name.into()]).await? {
        let trigger = quoted(&row.get::<String>(0)?);
        session.script(&format!("ALTER TABLE {} ENABLE ALWAYS TRIGGER {trigger}", quoted(name))).await?;
    }
    Ok(())
}

pub(crate) async fn read(session: &mut Session, name: &str) -> IndexerResult<Option<Table>> {
    if !session.exists(&format!("SELECT 1 WHERE {RELATION} IS NOT NULL"), [name.into()]).await? {
        return Ok(None);
    }
    let mut columns = Vec::new();
    for row in session.query(COLUMNS, [name.into()]).await? {
        columns.push(Column {
            name: row.get(0)?,
            kind: row.get(1)?,
            is_domain: row.get(2)?,
            is_key: row.get(3)?,
        });
    }
    let ours = ["guard", "insert", "row", "truncate"].map(|role| attached(name, role)).join(",");
    let obstacles = session.query(OBSTACLES, [name.into(), ours.as_str().into()]).await?;
    let obstacle = obstacles.first().map(|row| row.get(0)).transpose()?;
    let sql = format!(
        "SELECT 1 FROM pg_trigger WHERE tgrelid = {RELATION} AND tgname = ANY (string_to_array($2, ',')) AND tgenabled IN ('O', 'A')"
    );
    let has_its_triggers = session.query(&sql, [name.into(), ours.into()]).await?.len() == 4;
    Ok(Some(Table { name: name.to_owned(), columns, obstacle, has_its_triggers, is_by_height: false }))
}

pub(crate) fn install(table: &Table) -> String {
    let (name, journal, index) = (quoted(&table.name), table.journal(), attached(&table.name, "heights"));
    let copies: Vec<String> = table
        .all()
        .iter()
        .map(|&column| format!("{} AS {}", table.list("", &[column]), saved(&[column])))
        .collect();
    format!(
        "CREATE TABLE {journal} AS SELECT 0::bigint AS height, false AS existed, {} FROM {name} WITH NO DATA;
         ALTER TABLE {journal} ADD number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY;
         CREATE INDEX {index} ON {journal} (height); {}",
        copies.join(", "),
        replace_triggers(table),
    )
}

pub(crate) fn replace_triggers(table: &Table) -> String {
    let name = quoted(&table.name);
    let [function, guard, insert, row, truncate] =
        ["track", "guard", "insert", "row", "truncate"].map(|role| attached(&table.name, role));
    let is_recording = "current_setting('archivolt.block', true) <> ''";
    // A history's inserts are only checked. Doing that afterwards lets `COPY` add many rows at once.
    let (moment, needs_function) = match table.is_by_height {
        true => ("AFTER", "NEW.height <> nullif(current_setting('archivolt.block', true), '')::bigint"),
        false => ("BEFORE", is_recording),
    };
    format!(
        "DROP FUNCTION IF EXISTS {function}() CASCADE;
         CREATE FUNCTION {function}() RETURNS trigger LANGUAGE plpgsql AS {};
         CREATE TRIGGER {guard} BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON {name}
             FOR EACH STATEMENT EXECUTE FUNCTION {function}('guard');
         CREATE TRIGGER {insert} {moment} INSERT ON {name}
             FOR EACH ROW WHEN ({needs_function}) EXECUTE FUNCTION {function}();
         CREATE TRIGGER {row} BEFORE UPDATE OR DELETE ON {name}
             FOR EACH ROW WHEN ({is_recording}) EXECUTE FUNCTION {function}();
         CREATE TRIGGER {truncate} BEFORE TRUNCATE ON {name}
             FOR EACH STATEMENT WHEN ({is_recording}) EXECUTE FUNCTION {function}();",
        literal(&function_body(table)),
    )
}

fn function_body(table: &Table) -> String {
    let (journal, all, keys) = (table.journal(), table.all(), table.keys());
    let save = |row: &str, existed: bool, columns: &[usize]| {
        format!(
            "INSERT INTO {journal} (height, existed, {}) SELECT current_setting('archivolt.block')::bigint, {existed}, {}",
            saved(columns),
            table.list(row, columns)
        )
    };
    let mut needed = all.clone();
    needed.retain(|&column| table.columns[column].is_key || table.columns[column].is_domain);
    let check_height = match table.is_by_height {
        true => format!(
            "IF TG_OP <> 'DELETE' AND NEW.height IS DISTINCT FROM OLD.height
                 AND NEW.height <> current_setting('archivolt.block')::bigint THEN RAISE EXCEPTION USING MESSAGE = {};
             END IF;",
            literal(&table.height_message())
        ),
        false => String::new(),
    };
    let (name, new_key) = (quoted(&table.name), table.list("NEW.", &keys));
    // An insert of a key that is taken fails, does nothing, or becomes an update, which is recorded by itself.
    format!(
        "BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',{},') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = {};
            ELSIF TG_OP = 'TRUNCATE' THEN
                {} FROM {name} AS doomed;
                RETURN NULL;
            END IF;
            {check_height}
            IF TG_OP <> 'INSERT' THEN {}; END IF;
            IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
            IF TG_OP = 'INSERT' OR ROW({new_key}) IS DISTINCT FROM ROW({}) THEN
                {} WHERE NOT EXISTS (SELECT FROM {name} AS taken WHERE ({}) = ({new_key}));
            END IF;
            RETURN NEW;
        END",
        tag(&table.name),
        literal(&table.guard_message()),
        save("doomed.", true, &all),
        save("OLD.", true, &all),
        table.list("OLD.", &keys),
        save("NEW.", false, &needed),
        table.list("taken.", &keys),
    )
}

/// The triggers go with their function.
pub(crate) fn uninstall(name: &str) -> String {
    format!(
        "DROP FUNCTION IF EXISTS {}() CASCADE; DROP TABLE IF EXISTS {};",
        attached(name, "track"),
        attached(name, "journal")
    )
}

fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', r"\\").replace('\'', "''"))
}
