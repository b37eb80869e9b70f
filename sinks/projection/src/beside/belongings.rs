//! What hangs on a table, as the statements that would put it on another.

use archivolt_core::error::IndexerResult;
use archivolt_database::Session;

/// Each gives a kind, a name and a statement, for the table `$1`.
const SQLITE: &str = r#"
    SELECT CASE type WHEN 'table' THEN 'copy' WHEN 'view' THEN 'view' WHEN 'trigger' THEN 'trigger'
               ELSE iif(sql LIKE 'CREATE UNIQUE%', 'unique index', 'index') END,
           name, iif(type = 'view', printf('SELECT * FROM "%w" LIMIT 0', name), sql)
    FROM sqlite_master WHERE sql IS NOT NULL AND name NOT LIKE 'archivolt\_%' ESCAPE '\'
        AND (tbl_name = $1 COLLATE NOCASE OR (type = 'view' AND instr(lower(sql), lower($1)) > 0))"#;
/// `$2` is the name that the old table is about to get.
const POSTGRES: &str = r#"
    WITH own AS (SELECT * FROM pg_class WHERE oid = to_regclass(quote_ident($1)))
    SELECT 'copy', $1, format('CREATE TABLE %I (LIKE %I INCLUDING ALL EXCLUDING INDEXES)', $1, $2::text) FROM own
    UNION ALL SELECT CASE WHEN indisprimary THEN 'key' WHEN indisunique THEN 'unique index' ELSE 'index' END,
            index.relname::text, CASE WHEN conname IS NULL THEN pg_get_indexdef(indexrelid)
                ELSE format('ALTER TABLE %I ADD CONSTRAINT %I %s', $1, conname, pg_get_constraintdef(rule.oid)) END
        FROM own JOIN pg_index ON indrelid = own.oid JOIN pg_class AS index ON index.oid = indexrelid
        LEFT JOIN pg_constraint AS rule ON conindid = indexrelid AND conrelid = own.oid AND contype IN ('p', 'u', 'x')
    UNION ALL SELECT 'grant', format('%s%s to %s', privilege_type, columns, role),
            format('GRANT %s%s ON %I TO %s%s', privilege_type, columns, $1, role, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END)
        FROM own, LATERAL (
            SELECT relacl AS acl, '' AS columns UNION ALL
            SELECT attacl, format(' (%I)', attname) FROM pg_attribute WHERE attrelid = own.oid AND NOT attisdropped
        ) AS lists, aclexplode(acl), coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC') AS role
    UNION ALL SELECT 'owner', relowner::regrole::text, format('ALTER TABLE %I OWNER TO %s', $1, relowner::regrole) FROM own
    UNION ALL SELECT 'comment', $1, format('COMMENT ON TABLE %I IS %L', $1, said)
        FROM own, obj_description(own.oid, 'pg_class') AS said WHERE said IS NOT NULL
    UNION ALL SELECT 'policy', 'row security', format('ALTER TABLE %I ENABLE ROW LEVEL SECURITY', $1) FROM own WHERE relrowsecurity
    UNION ALL SELECT 'policy', policyname::text,
            format('DROP POLICY IF EXISTS %1$I ON %2$I; CREATE POLICY %1$I ON %2$I AS %3$s FOR %4$s TO %5$s%6$s%7$s',
                policyname, $1, permissive, cmd, (SELECT string_agg(quote_ident(role), ', ') FROM unnest(roles) AS role),
                ' USING (' || qual || ')', ' WITH CHECK (' || with_check || ')')
        FROM pg_policies WHERE (schemaname, tablename) = (current_schema(), $1::name)
    UNION ALL SELECT 'trigger', tgname::text, pg_get_triggerdef(pg_trigger.oid)
        FROM own JOIN pg_trigger ON tgrelid = own.oid WHERE NOT tgisinternal AND NOT starts_with(tgname, 'archivolt_')
    UNION ALL SELECT 'publication', pubname::text, NULL
        FROM own JOIN pg_publication_rel ON prrelid = own.oid JOIN pg_publication ON pg_publication.oid = prpubid
    UNION ALL SELECT DISTINCT 'view', view.oid::regclass::text, format('CREATE OR REPLACE VIEW %s%s AS %s', view.oid::regclass,
            ' WITH (' || array_to_string(view.reloptions, ', ') || ')', pg_get_viewdef(view.oid))
        FROM own JOIN pg_depend ON refobjid = own.oid AND classid = 'pg_rewrite'::regclass
        JOIN pg_rewrite ON pg_rewrite.oid = objid JOIN pg_class AS view ON view.oid = ev_class AND view.relkind = 'v'"#;

pub(super) struct Belonging {
    pub(super) table: String,
    /// Such as `index` or `grant`. A `copy` makes an empty table like the old one.
    pub(super) kind: String,
    pub(super) name: String,
    /// It is `None` if there is no way to carry it over.
    pub(super) sql: Option<String>,
}

impl Belonging {
    pub(super) fn is_index(&self) -> bool {
        self.kind.ends_with("index") || self.kind == "key"
    }
}

/// `parked` gives the name that a table will have when the statements are run.
pub(super) async fn read(
    session: &mut Session,
    tables: &[String],
    parked: fn(&str) -> String,
) -> IndexerResult<Vec<Belonging>> {
    let mut all = Vec::new();
    for table in tables {
        let rows = match session.is_postgres() {
            true => session.query(POSTGRES, [table.as_str().into(), parked(table).into()]).await?,
            false => session.query(SQLITE, [table.as_str().into()]).await?,
        };
        for row in rows {
            all.push(Belonging {
                table: table.clone(),
                kind: row.get(0)?,
                name: row.get(1)?,
                sql: row.get(2)?,
            });
        }
    }
    Ok(all)
}
