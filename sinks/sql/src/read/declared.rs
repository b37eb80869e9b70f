//! The views, tables and links that runs have added to the catalog.
//!
//! One counts as ours only while it has our mark: a view its text in SQLite and its comment in Postgres, and a table
//! the name of its primary key or our triggers. Anything else of its name is a user's, and is never changed.

use archivolt_core::prelude::*;
use archivolt_database::{Cell, quoted};
use serde::{Deserialize, Serialize};

use super::coverage::Coverage;
use super::described::{Described, Link};
use crate::database::{CATALOG_VERSION, Session, version};

pub(crate) const COMMENT: &str = "A declared view. Archivolt makes it again when its definition changes.";
const SQLITE_MARK: &str = r#"
    SELECT 1 FROM sqlite_master WHERE name = $1 AND iif($2 IS NULL,
        type = 'table' AND (instr(sql, 'CONSTRAINT archivolt_key_') > 0
            OR $1 IN (SELECT tbl_name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'archivolt_*')),
        sql = 'CREATE VIEW "' || $1 || '" AS ' || $2)"#;
const POSTGRES_MARK: &str = "
    SELECT 1 FROM to_regclass(quote_ident($1)) AS own WHERE CASE WHEN $2::text IS NULL
        THEN EXISTS (SELECT FROM pg_constraint WHERE conrelid = own AND starts_with(conname, 'archivolt_key_'))
            OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = own AND starts_with(tgname, 'archivolt_'))
        ELSE obj_description(own, 'pg_class') = $3 END";

/// A table or a view of a run, with what its rows stand on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    /// What it is.
    pub table: Described,
    /// A declared view's query. A declared table is made by its projection. It is tracked, or has a primary key whose
    /// name starts with `archivolt_key_`.
    pub query: Option<String>,
    /// The names of the projections that make its rows, or those that it reads.
    pub projections: Vec<String>,
    /// Any text that changes when its rows would, other than by a new revision of those projections.
    pub revision: String,
    /// Any text that changes with its columns, or with those of anything that it reads.
    pub shape: String,
    /// The tables that are of no use once it is dropped.
    pub private_tables: Vec<String>,
}

/// An entry as the database has it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    #[serde(flatten)]
    pub(crate) entry: Entry,
    /// While a view waits to be made: the statements that give it the grants that it had.
    pub(crate) waiting: Option<Vec<String>>,
    #[serde(skip)]
    pub(crate) pipeline: String,
    #[serde(skip)]
    pub(crate) is_left_out: bool,
}

/// A view or a table that an earlier run has declared, and the last one has not.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LeftOver {
    /// Its name in SQL.
    pub name: String,
    /// The statement that drops it.
    pub drop: String,
}

impl Entry {
    /// One that stands on nothing but its own projection, if it has one.
    pub fn new(table: Described) -> Self {
        let projections = Vec::from_iter(table.projection.clone());
        let shape = serde_json::json!(Vec::from_iter(table.columns.iter().map(|own| (&own.name, own.kind))))
            .to_string();
        Self { table, query: None, projections, revision: String::new(), shape, private_tables: Vec::new() }
    }

    /// Those that runs have declared, and that the database has as they were left.
    pub async fn all_declared(session: &mut Session) -> IndexerResult<Vec<Self>> {
        Ok(present(session).await?.into_iter().map(|record| record.entry).collect())
    }

    /// The statement that drops it.
    pub fn drop_statement(&self) -> String {
        format!("DROP {} {}", if self.query.is_some() { "VIEW" } else { "TABLE" }, quoted(&self.table.name))
    }
}

impl Record {
    /// All, or the one with this name.
    pub(crate) async fn read(session: &mut Session, name: Option<&str>) -> IndexerResult<Vec<Self>> {
        let sql = "SELECT entry, pipeline, is_left_out FROM archivolt_catalog WHERE $1 IS NULL OR name = $1 ORDER BY name";
        let mut all = Vec::new();
        for row in session.query(sql, [name.into()]).await? {
            let record = serde_json::from_str(row.get(0)?).map_err(Error::other)?;
            all.push(Self { pipeline: row.get(1)?, is_left_out: row.get(2)?, ..record });
        }
        Ok(all)
    }

    pub(crate) async fn save(&self, session: &mut Session) -> IndexerResult<()> {
        let sql = "INSERT INTO archivolt_catalog VALUES ($1, $2, $3, $4) ON CONFLICT (name)
                   DO UPDATE SET pipeline = excluded.pipeline, is_left_out = excluded.is_left_out, entry = excluded.entry";
        let (name, pipeline) = (self.name().into(), self.pipeline.as_str().into());
        session
            .query(sql, [name, pipeline, Cell::Boolean(self.is_left_out), Cell::json(self)])
            .await
            .map(drop)
    }

    pub(crate) fn name(&self) -> &str {
        &self.entry.table.name
    }

    pub(crate) async fn is_there(&self, session: &mut Session) -> IndexerResult<bool> {
        let (name, query) = (self.name().into(), self.entry.query.as_deref().into());
        match session.is_postgres() {
            true => session.exists(POSTGRES_MARK, [name, query, COMMENT.into()]).await,
            false => session.exists(SQLITE_MARK, [name, query]).await,
        }
    }

    pub(super) fn described(self) -> Described {
        self.entry.table
    }
}

async fn present(session: &mut Session) -> IndexerResult<Vec<Record>> {
    let mut present = Vec::new();
    if version(session).await? >= CATALOG_VERSION {
        for record in Record::read(session, None).await? {
            if record.is_there(session).await? {
                present.push(record);
            }
        }
    }
    Ok(present)
}

pub(super) async fn links(session: &mut Session, version: usize) -> IndexerResult<Vec<Link>> {
    let mut all = Vec::<Link>::new();
    if version >= CATALOG_VERSION {
        for row in session.query("SELECT links FROM archivolt_links ORDER BY pipeline", []).await? {
            let mut own: Vec<Link> = serde_json::from_str(row.get(0)?).map_err(Error::other)?;
            own.retain(|link| !all.contains(link));
            all.extend(own);
        }
    }
    Ok(all)
}

impl Coverage {
    /// Those that are served: all, or the one with this name.
    pub(super) async fn declared(
        &self,
        session: &mut Session,
        name: Option<&str>,
    ) -> IndexerResult<Vec<Record>> {
        let mut served = Vec::new();
        for record in self.records(session, name).await? {
            if record.waiting.is_some() || record.is_there(session).await? {
                served.push(record);
            }
        }
        Ok(served)
    }

    /// Those that their pipelines' last runs have declared.
    pub(super) async fn records(
        &self,
        session: &mut Session,
        name: Option<&str>,
    ) -> IndexerResult<Vec<Record>> {
        let all =
            if self.version < CATALOG_VERSION { Vec::new() } else { Record::read(session, name).await? };
        Ok(all.into_iter().filter(|record| !record.is_left_out).collect())
    }

    /// What is left in the database of earlier declarations. Views come before what they may read.
    pub async fn left_over(&self, session: &mut Session) -> IndexerResult<Vec<LeftOver>> {
        let mut all = present(session).await?;
        all.retain(|record| record.is_left_out);
        all.sort_by_key(|record| record.entry.query.is_none());
        Ok(all
            .iter()
            .map(|record| LeftOver { name: record.name().to_owned(), drop: record.entry.drop_statement() })
            .collect())
    }
}
