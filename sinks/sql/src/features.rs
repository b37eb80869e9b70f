//! The record of the tables that are made on request. It tells ours from a user's of the same name.

use archivolt_core::prelude::*;

use crate::database::{FEATURES_VERSION, Session, version};

pub(crate) struct Feature {
    /// In the record, and as a flag.
    pub(crate) name: &'static str,
    pub(crate) tables: &'static [&'static str],
}

/// A feature that is on.
pub(crate) struct Record {
    pub(crate) pipeline: String,
    pub(crate) first_height: u64,
    pub(crate) outdated_from: Option<u64>,
    /// False if some of its tables have been dropped.
    pub(crate) is_whole: bool,
}

impl Feature {
    /// It is `None` if the feature is off. Dropping all its tables turns it off.
    pub(crate) async fn record(&self, session: &mut Session) -> IndexerResult<Option<Record>> {
        if version(session).await? < FEATURES_VERSION {
            return Ok(None);
        }
        self.current_record(session).await
    }

    /// The same, for tables that are known to be of this version.
    pub(crate) async fn current_record(&self, session: &mut Session) -> IndexerResult<Option<Record>> {
        let names = self.tables.join("', '");
        let present = match session.is_postgres() {
            true => format!(
                "pg_class WHERE relname IN ('{names}') AND relnamespace = quote_ident(current_schema())::regnamespace"
            ),
            false => format!("sqlite_master WHERE name COLLATE NOCASE IN ('{names}') AND type <> 'trigger'"),
        };
        let sql = format!(
            "SELECT pipeline, first_height, outdated_from, (SELECT count(*) FROM {present})
             FROM archivolt_features WHERE name = $1 AND pipeline IS NOT NULL"
        );
        let Some(row) = session.query(&sql, [self.name.into()]).await?.pop() else { return Ok(None) };
        let present = row.number(3)? as usize;
        let record = Record {
            pipeline: row.get(0)?,
            first_height: row.number(1)?,
            outdated_from: row.optional_number(2)?,
            is_whole: present == self.tables.len(),
        };
        Ok(Some(record).filter(|_| present > 0))
    }

    /// Those of its tables that exist.
    pub(crate) async fn present(&self, session: &mut Session) -> IndexerResult<Vec<&'static str>> {
        let mut present = Vec::new();
        for table in self.tables {
            if session.has_table(table).await? {
                present.push(*table);
            }
        }
        Ok(present)
    }

    pub(crate) async fn turn_on(
        &self,
        session: &mut Session,
        pipeline: &str,
        first: u64,
    ) -> IndexerResult<()> {
        let is_ours =
            session.exists("SELECT 1 FROM archivolt_features WHERE name = $1", [self.name.into()]).await?;
        if let Some(table) = self.present(session).await?.first().filter(|_| !is_ours) {
            return Err(Error::Config(format!(
                "--{} needs the name `{table}`, and the database has something else of that name. Nothing was \
                 changed. Rename it, or use another database",
                self.name
            )));
        }
        let sql = "INSERT INTO archivolt_features VALUES ($1, $2, $3, NULL)
                   ON CONFLICT (name) DO UPDATE SET pipeline = $2, first_height = $3, outdated_from = NULL";
        session.query(sql, [self.name.into(), pipeline.into(), first.into()]).await.map(drop)
    }

    /// Its tables stay, empty, since a user's views may stand on them.
    pub(crate) async fn turn_off(&self, session: &mut Session) -> IndexerResult<()> {
        self.empty(session).await?;
        let sql = "UPDATE archivolt_features SET pipeline = NULL WHERE name = $1";
        session.query(sql, [self.name.into()]).await.map(drop)
    }

    pub(crate) async fn empty(&self, session: &mut Session) -> IndexerResult<()> {
        for table in self.tables {
            archivolt_tracked::stored::stop_tracking(session, table).await?;
        }
        for table in self.present(session).await? {
            session.script(&format!("DELETE FROM {table}")).await?;
        }
        Ok(())
    }

    /// How many rows each of its tables has. It is empty while the feature is off.
    pub(crate) async fn counts(&self, session: &mut Session) -> IndexerResult<Vec<(&'static str, u64)>> {
        let mut counts = Vec::new();
        if self.record(session).await?.is_some() {
            for table in self.present(session).await? {
                let count = session.number(&format!("SELECT count(*) FROM {table}"), []).await?;
                counts.push((table, count.unwrap_or(0)));
            }
        }
        Ok(counts)
    }
}
