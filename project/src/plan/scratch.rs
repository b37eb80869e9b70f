//! Asks the database about a query, without changing it and before any table exists.
//!
//! Each table that the query names has a temporary stand-in, whose types tell its columns' kinds apart.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use archivolt_core::error::IndexerResult;
use archivolt_database::sql::{Token, text_of};
use archivolt_database::{Kind, Session, Value, message_of, quoted};
use archivolt_sql::read::{Column, Described};

use crate::scopes::{has_word, without_where};

const TRIAL: &str = "archivolt_trial";
/// Each kind's type in SQLite and in Postgres, and two values for SQLite.
const TYPES: [(Kind, &str, &str, [&str; 2]); 11] = [
    (Kind::Integer, "INTEGER", "bigint", ["1", "2"]),
    (Kind::Amount, "AMOUNT_BLOB", "numeric(1000,0)", ["1", "1.5"]),
    (Kind::Decimal, "DECIMAL_BLOB", "numeric", ["1.5", "1.5"]),
    (Kind::Float, "REAL", "double precision", ["1.5", "1.5"]),
    (Kind::Boolean, "BOOLEAN", "boolean", ["1", "1"]),
    (Kind::Text, "TEXT", "text", ["'a'", "'b'"]),
    (Kind::Key, "KEY_TEXT", "character varying(44)", ["'a'", "'b'"]),
    (Kind::Hash, "HASH_TEXT", "character varying(64)", ["'a'", "'b'"]),
    (Kind::Bytes, "BYTES_BLOB", "bytea", ["x'00'", "x'01'"]),
    (Kind::Json, "JSON_TEXT", "jsonb", ["'{}'", "'{}'"]),
    (Kind::Any, "ANY_BLOB", "text", ["NULL", "NULL"]),
];
const POSTGRES_TYPES: &str = "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'archivolt_trial'::regclass ORDER BY attnum";
/// Each table and function that the view depends on, whether it is a stand-in, and a column or null.
const POSTGRES_READS: &str = "
    WITH used AS (SELECT pg_depend.* FROM pg_depend JOIN pg_rewrite ON pg_rewrite.oid = objid AND classid = 'pg_rewrite'::regclass
                  WHERE ev_class = 'archivolt_trial'::regclass AND refobjid <> ev_class)
    SELECT relname::text, relpersistence = 't', attname::text
        FROM used JOIN pg_class ON pg_class.oid = refobjid AND refclassid = 'pg_class'::regclass
        LEFT JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
    UNION SELECT proname || '()', false, NULL
        FROM used JOIN pg_proc ON pg_proc.oid = refobjid AND refclassid = 'pg_proc'::regclass WHERE provolatile <> 'i'";
const SQLITE_PAGES: &str = "SELECT 0, rootpage, tbl_name FROM main.sqlite_master UNION ALL SELECT 1, rootpage, tbl_name FROM temp.sqlite_master";

pub(super) struct Scratch {
    pub(super) session: Session,
    /// The columns of each stand-in.
    made: BTreeMap<String, Vec<String>>,
}

/// What the database says of a query.
#[derive(Default)]
pub(super) struct Examined {
    pub(super) columns: Vec<Column>,
    /// The columns that it reads of each stand-in.
    pub(super) reads: BTreeMap<String, BTreeSet<String>>,
    /// All else that it reads.
    pub(super) strangers: BTreeSet<String>,
}

impl Scratch {
    pub(super) fn new(session: Session) -> Self {
        Self { session, made: BTreeMap::new() }
    }

    pub(super) async fn stand_in_for(&mut self, table: &Described) -> IndexerResult<()> {
        let names = table.columns.iter().map(|column| column.name.clone()).collect();
        if self.made.insert(table.name.clone(), names).is_some() {
            return Ok(());
        }
        let (name, is_postgres) = (quoted(&table.name), self.session.is_postgres());
        let types =
            |column: &Column| TYPES.iter().find(|(kind, ..)| *kind == column.kind).unwrap_or(&TYPES[10]);
        let list =
            |part: &dyn Fn(&Column) -> String| Vec::from_iter(table.columns.iter().map(part)).join(", ");
        let columns = list(&|column| {
            let (_, sqlite, postgres, _) = types(column);
            format!(
                "{} {}",
                quoted(&column.name),
                if is_postgres { column.declared.as_deref().unwrap_or(postgres) } else { sqlite }
            )
        });
        let mut sql = format!("CREATE TEMP TABLE {name} ({columns});");
        if !is_postgres {
            let [one, other] = [0, 1].map(|row| list(&|column| types(column).3[row].to_owned()));
            sql += &format!("INSERT INTO temp.{name} VALUES ({one}), ({other})");
        }
        self.session.script(&sql).await
    }

    /// The inner error has the database's words for what is wrong with it.
    pub(super) async fn examine(&mut self, query: &[Token]) -> IndexerResult<Result<Examined, String>> {
        let mut examined = Examined::default();
        self.session.begin_attempt().await?;
        let outcome = self.try_as_a_view(query, &mut examined).await;
        match self.session.end_attempt(outcome).await? {
            Some(refusal) => message_of(&refusal).map(Err).ok_or(refusal),
            None => Ok(Ok(examined)),
        }
    }

    async fn try_as_a_view(&mut self, query: &[Token], examined: &mut Examined) -> IndexerResult<()> {
        self.session.values(&format!("CREATE TEMP VIEW {TRIAL} AS {}", text_of(query)), &[]).await?;
        let reads = if self.session.is_postgres() {
            self.postgres_reads().await?
        } else {
            self.sqlite_reads().await?
        };
        for (table, is_stand_in, column) in reads {
            match is_stand_in {
                true => examined.reads.entry(table).or_default().extend(column),
                false => examined.strangers.extend([table]),
            }
        }
        examined.columns =
            Described::of_user(&mut self.session, TRIAL).await?.map(|view| view.columns).unwrap_or_default();
        match self.session.is_postgres() {
            true => self.refine_postgres_kinds(&mut examined.columns).await?,
            false => self.refine_sqlite_kinds(query, &mut examined.columns).await,
        }
        self.session.script(&format!("DROP VIEW {TRIAL}")).await
    }

    async fn postgres_reads(&mut self) -> IndexerResult<Vec<(String, bool, Option<String>)>> {
        self.session
            .query(POSTGRES_READS, [])
            .await?
            .iter()
            .map(|row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))
            .collect()
    }

    /// From the program that SQLite compiles: which tables it opens, and which of their columns it takes.
    async fn sqlite_reads(&mut self) -> IndexerResult<Vec<(String, bool, Option<String>)>> {
        let program = self.session.values(&format!("EXPLAIN SELECT * FROM {TRIAL}"), &[Kind::Any; 5]).await?;
        let mut tables = HashMap::<(i64, i64), String>::new();
        for row in self.session.query(SQLITE_PAGES, []).await? {
            tables.insert((row.get(0)?, row.get(1)?), row.get(2)?);
        }
        let (mut cursors, mut reads) = (HashMap::new(), Vec::new());
        for step in program.chunks(5) {
            let [
                _,
                Value::Text(operation),
                Value::Integer(cursor),
                Value::Integer(second),
                Value::Integer(third),
            ] = step
            else {
                continue;
            };
            match (&**operation, cursors.get(cursor)) {
                ("OpenRead", _) => {
                    let table = tables.get(&(*third, *second)).map_or("sqlite_master", String::as_str);
                    cursors.extend((*third == 1).then_some((*cursor, table)));
                    reads.push((table.to_owned(), *third == 1, None));
                }
                ("Column", Some(table)) => {
                    let column = self.made.get(*table).and_then(|columns| columns.get(*second as usize));
                    reads.push(((*table).to_owned(), true, column.cloned()));
                }
                _ => {}
            }
        }
        Ok(reads)
    }

    async fn refine_postgres_kinds(&mut self, columns: &mut [Column]) -> IndexerResult<()> {
        for (column, row) in columns.iter_mut().zip(self.session.query(POSTGRES_TYPES, []).await?) {
            let declared: &str = row.get(0)?;
            if let Some((kind, ..)) =
                TYPES.iter().find(|(_, _, postgres, _)| *postgres == declared && declared.contains('('))
            {
                (column.kind, column.declared) = (*kind, None);
            }
        }
        Ok(())
    }

    /// SQLite knows no type for a column that is computed, so the stand-ins' rows are put through the query.
    async fn refine_sqlite_kinds(&mut self, query: &[Token], columns: &mut [Column]) {
        let sql = format!("SELECT * FROM ({}) LIMIT 8", text_of(&without_where(query)));
        let samples = self.session.values(&sql, &vec![Kind::Text; columns.len()]).await.unwrap_or_default();
        let (width, has_branches) = (columns.len(), has_word(query, &["case", "iif", "if"]));
        for (index, column) in columns.iter_mut().enumerate() {
            let has = |is_it: fn(&Value) -> bool| samples.iter().skip(index).step_by(width).any(is_it);
            let declared = column.declared.take().unwrap_or_default();
            let (has_integer, has_float) =
                (has(|own| matches!(own, Value::Integer(_))), has(|own| matches!(own, Value::Float(_))));
            column.kind = match TYPES.iter().find(|(_, sqlite, ..)| *sqlite == declared) {
                Some((kind, ..)) => *kind,
                None if !["", "BLOB"].contains(&declared.as_str()) => column.kind,
                // The second row's amounts have a fraction, which shows what depends on them.
                None if has_integer && (has_float || has_branches) => Kind::Amount,
                None if has_integer => Kind::Integer,
                None if has_float => Kind::Float,
                None if has(|own| matches!(own, Value::Text(_))) => Kind::Text,
                None if has(|own| matches!(own, Value::Bytes(_))) => Kind::Bytes,
                None => Kind::Any,
            };
        }
    }
}
