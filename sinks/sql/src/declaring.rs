//! Gives the database the views that a run declares, and the catalog its entries.
//!
//! 1. Before any other view or table changes, the declared views that would no longer fit are dropped.
//! 2. Once the projections are open, the views are made, and the entries recorded. One that needs the new tables
//!    of a rebuild waits until those have taken the old ones' place.

use std::collections::BTreeSet;

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::{Cell, detail_of, quoted};
use archivolt_projection::Progress;

use crate::database::Session;
use crate::indexes;
use crate::read::declared::{COMMENT, Record};
use crate::read::{Entry, Index, Link};

const GRANTS: &str = "
    SELECT format('GRANT %s ON %I TO %s%s', privilege_type, relname, coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'),
                  CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END)
    FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(quote_ident($1))";

/// What a run declares.
#[derive(Default)]
pub(crate) struct Declared {
    /// Each comes after those that it reads.
    pub(crate) entries: Vec<Entry>,
    pub(crate) links: Vec<Link>,
    pub(crate) indexes: Vec<Index>,
}

impl Declared {
    pub(crate) async fn make_way(&self, session: &mut Session) -> IndexerResult<()> {
        for entry in self.entries.iter().rev() {
            let Some(mut old) = Record::read(session, Some(&entry.table.name)).await?.pop() else { continue };
            let fits = old.entry.query.is_none() || (entry.query.is_some() && old.entry.shape == entry.shape);
            if fits || !old.is_there(session).await? {
                continue;
            }
            let mut grants = Vec::new();
            if session.is_postgres() {
                for row in session.query(GRANTS, [old.name().into()]).await? {
                    grants.push(row.get(0)?);
                }
            }
            // One that something of the user's stands on may still be replaced, if it only gains columns.
            if session.attempt(&old.entry.drop_statement()).await?.is_none() {
                old.waiting = Some(grants);
                old.save(session).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn record(&self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let (before, progress) = (Record::read(session, None).await?, Progress::all(session).await?);
        for entry in &self.entries {
            let old = before.iter().find(|old| old.name() == entry.table.name);
            let is_building =
                progress.iter().any(|row| row.is_build && entry.projections.contains(&row.name));
            let mut new = Record {
                entry: entry.clone(),
                waiting: None,
                pipeline: pipeline.to_owned(),
                is_left_out: false,
            };
            match (&entry.query, old) {
                (Some(query), _) => new.waiting = make_view(session, &new, query, old, is_building).await?,
                // Readers still get the old table.
                (None, Some(old)) if is_building => new.entry = old.entry.clone(),
                (None, _) => {}
            }
            if old != Some(&new) {
                new.save(session).await?;
            }
        }
        self.leave_the_others(session, &before, pipeline).await?;
        self.record_links(session, pipeline).await?;
        indexes::bring_up_to_date(session).await
    }

    async fn record_links(&self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let needs_one = |entry: &&Entry| {
            !session.is_postgres() && entry.query.is_none() && indexes::has_wide_key(&entry.table)
        };
        let of_keys =
            self.entries.iter().filter(needs_one).map(|entry| Index::new(&entry.table.name, Vec::new()));
        let indexes = Vec::from_iter(self.indexes.iter().cloned().chain(of_keys));
        let sql = "INSERT INTO archivolt_links VALUES ($1, $2, $3)
                   ON CONFLICT (pipeline) DO UPDATE SET links = excluded.links, indexes = excluded.indexes";
        session.query(sql, [pipeline.into(), Cell::json(&self.links), Cell::json(&indexes)]).await.map(drop)
    }

    /// They stay until the user drops them, and then their private tables go too.
    async fn leave_the_others(
        &self,
        session: &mut Session,
        before: &[Record],
        pipeline: &str,
    ) -> IndexerResult<()> {
        for old in before.iter().filter(|old| self.entries.iter().all(|entry| entry.table.name != old.name()))
        {
            if old.pipeline != pipeline {
                continue;
            } else if !old.is_there(session).await? {
                session.query("DELETE FROM archivolt_catalog WHERE name = $1", [old.name().into()]).await?;
            } else if !old.is_left_out {
                Record { is_left_out: true, ..old.clone() }.save(session).await?;
            }
        }
        let now = Record::read(session, None).await?;
        let entries = now.iter().map(|record| &record.entry).chain(&self.entries);
        let in_use = BTreeSet::from_iter(entries.flat_map(|entry| &entry.private_tables));
        for table in
            before.iter().flat_map(|old| &old.entry.private_tables).filter(|table| !in_use.contains(table))
        {
            session.script(&format!("DROP TABLE IF EXISTS {}", quoted(table))).await?;
        }
        Ok(())
    }
}

/// If the view has to wait, it returns the grants that it is to get.
async fn make_view(
    session: &mut Session,
    new: &Record,
    query: &str,
    old: Option<&Record>,
    is_building: bool,
) -> IndexerResult<Option<Vec<String>>> {
    let (name, grants) = (quoted(new.name()), old.and_then(|old| old.waiting.clone()).unwrap_or_default());
    let is_there = if let Some(old) = old { old.is_there(session).await? } else { false };
    let start = match (is_there, session.is_postgres()) {
        (true, _)
            if old.is_some_and(|old| {
                (&old.entry.query, &old.entry.shape) == (&new.entry.query, &new.entry.shape)
            }) =>
        {
            return Ok(None);
        }
        (false, _) if is_building => return Ok(Some(grants)),
        (false, _) => "CREATE".to_owned(),
        (true, true) => "CREATE OR REPLACE".to_owned(),
        (true, false) => format!("DROP VIEW {name}; CREATE"),
    };
    if let Some(refusal) = session.attempt(&format!("{start} VIEW {name} AS {query}")).await? {
        let advice =
            if is_there { ". Something of yours stands on the old one. Drop that first" } else { "" };
        let reason = detail_of(&refusal).unwrap_or_else(|| refusal.to_string());
        return Err(Error::Config(printable(&format!(
            "the view `{}` can't be made: {reason}{advice}",
            new.name()
        ))));
    }
    if session.is_postgres() {
        session.script(&format!("COMMENT ON VIEW {name} IS '{COMMENT}'")).await?;
    }
    for grant in grants {
        if let Some(refusal) = session.attempt(&grant).await? {
            tracing::warn!("a grant of the view `{}` can't be carried over: {refusal}", new.name());
        }
    }
    Ok(None)
}
