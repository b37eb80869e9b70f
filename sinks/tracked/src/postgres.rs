//! Tracking in Postgres.
//!
//! Two settings, which last for one transaction, tell the triggers whose turn it is and for which
//! block. Without a block, the recording triggers' conditions are false. The guard has its condition in
//! its function, since Postgres parses a trigger's own condition again for each statement.

use archivolt_core::error::IndexerResult;
use archivolt_database::Session;

use crate::table::{Column, Table, attached, quoted, saved, tag};

/// Takes the tags of the tables that may be written, each between commas, and the block or nothing.
pub(crate) const SET_WRITING: &str =
    "SELECT set_config('archivolt.tables', $1, true), set_config('archivolt.block', $2, true)";

/// `DISABLE TRIGGER` would need no privilege, but its lock would keep autovacuum away for a whole backfill.
pub(crate) const TRIGGERS_OFF: &str = "SET LOCAL session_replication_role = replica";
pub(crate) const TRIGGERS_ON: &str = "SET LOCAL session_replication_role TO DEFAULT";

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
    let (name, journal, own) = (quoted(&table.name), table.journal(), |role| attached(&table.name, role));
    let (index, function, guard, row, truncate) =
        (own("heights"), own("track"), own("guard"), own("row"), own("truncate"));
    let copies: Vec<String> = table
        .all()
        .iter()
        .map(|&column| format!("{} AS {}", table.list("", &[column]), saved(&[column])))
        .collect();
    let is_recording = "current_setting('archivolt.block', true) <> ''";
    let insert = own("insert");
    let is_at_another_height = "NEW.height <> nullif(current_setting('archivolt.block', true), '')::bigint";
    let needs_function = if table.is_by_height { is_at_another_height } else { is_recording };
    format!(
        "CREATE TABLE {journal} AS SELECT 0::bigint AS height, false AS existed, {} FROM {name} WITH NO DATA;
         ALTER TABLE {journal} ADD number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY;
         CREATE INDEX {index} ON {journal} (height);
         CREATE FUNCTION {function}() RETURNS trigger LANGUAGE plpgsql AS {};
         CREATE TRIGGER {guard} BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON {name}
             FOR EACH STATEMENT EXECUTE FUNCTION {function}('guard');
         CREATE TRIGGER {insert} AFTER INSERT ON {name}
             FOR EACH ROW WHEN ({needs_function}) EXECUTE FUNCTION {function}();
         CREATE TRIGGER {row} AFTER UPDATE OR DELETE ON {name}
             FOR EACH ROW WHEN ({is_recording}) EXECUTE FUNCTION {function}();
         CREATE TRIGGER {truncate} BEFORE TRUNCATE ON {name}
             FOR EACH STATEMENT WHEN ({is_recording}) EXECUTE FUNCTION {function}();",
        copies.join(", "),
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
    format!(
        "BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',{},') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = {};
            ELSIF TG_OP = 'TRUNCATE' THEN
                {} FROM {} AS doomed;
                RETURN NULL;
            END IF;
            {check_height}
            IF TG_OP <> 'INSERT' THEN {}; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW({}) IS DISTINCT FROM ROW({})) THEN {}; END IF;
            RETURN NULL;
        END",
        tag(&table.name),
        literal(&table.guard_message()),
        save("doomed.", true, &all),
        quoted(&table.name),
        save("OLD.", true, &all),
        table.list("NEW.", &keys),
        table.list("OLD.", &keys),
        save("NEW.", false, &needed),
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
