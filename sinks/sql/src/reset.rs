//! Starts over: deletes rows together with the cursors that vouch for them.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;

use crate::database::{RECORDING_VERSION, Session};
use crate::holdings::{Holding, tables_of};
use crate::{Database, ranges};

/// The tables that have rows for each pipeline. The first three are those of every version.
const BY_PIPELINE: [&str; 5] = [
    "archivolt_ranges",
    "archivolt_decoders",
    "archivolt_cursors",
    "archivolt_holdings",
    "archivolt_options",
];
/// The tables that all pipelines share, and that go with the last of them.
const SHARED: [&str; 5] = [
    "accounts",
    "archivolt_account_reads",
    "archivolt_closed_accounts",
    "archivolt_error_codes",
    "archivolt_facts",
];

/// What a reset deletes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reset {
    /// The pipelines whose cursors go.
    pub pipelines: Vec<String>,
    /// How many rows go from each table.
    pub rows: BTreeMap<&'static str, u64>,
    /// Whether no pipeline is left, so that the database may then take another network.
    pub is_whole: bool,
}

impl Database {
    /// What [`reset`](Self::reset) would delete. It changes nothing.
    pub async fn plan_reset(&self, pipeline: Option<&str>) -> IndexerResult<Reset> {
        plan(&mut self.snapshot().await?, pipeline).await
    }

    /// Deletes the rows and cursors of one pipeline, or of all that write the standard tables, in one
    /// transaction. It fails if one of them is running. Tables of your own are not touched.
    pub async fn reset(&self, pipeline: Option<&str>) -> IndexerResult<Reset> {
        let mut writers = Vec::new();
        let outcome = self.reset_as(pipeline, &mut writers).await;
        for writer in writers {
            writer.store().close().await?;
        }
        outcome.map_err(|error| match error {
            Error::Locked { pipeline } => Error::Custom(format!(
                "pipeline `{}` is running. Nothing was deleted. Stop it first",
                printable(&pipeline)
            )),
            other => other,
        })
    }

    async fn reset_as(&self, pipeline: Option<&str>, writers: &mut Vec<Self>) -> IndexerResult<Reset> {
        let mut locked = self.plan_reset(pipeline).await?.pipelines;
        if locked.is_empty() {
            locked.push("default".to_owned());
        }
        for name in &locked {
            let writer = self.another_writer();
            writer.store().open(name).await?;
            writers.push(writer);
        }
        self.migrate().await?;
        let mut session = writers[0].transaction().await?;
        session.lock_ranges().await?;
        let reset = plan(&mut session, pipeline).await?;
        if reset.pipelines.iter().any(|name| !locked.contains(name)) {
            return Err(Error::Custom(
                "a new pipeline has just started. Nothing was deleted. Stop it first".to_owned(),
            ));
        }
        for (table, first, last) in
            doomed(&mut session, &reset.pipelines, reset.is_whole).await?.into_iter().rev()
        {
            session
                .query(
                    &format!("DELETE FROM {table} WHERE height BETWEEN $1 AND $2"),
                    [first.into(), last.into()],
                )
                .await?;
        }
        for name in &reset.pipelines {
            forget_pipeline(&mut session, name).await?;
        }
        for table in SHARED.iter().filter(|_| reset.is_whole) {
            session.query(&format!("DELETE FROM {table}"), []).await?;
        }
        drop(session);
        writers[0].commit().await.map(|()| reset)
    }
}

pub(crate) async fn forget_pipeline(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    for table in BY_PIPELINE {
        session.query(&format!("DELETE FROM {table} WHERE pipeline = $1"), [pipeline.into()]).await?;
    }
    Ok(())
}

async fn plan(session: &mut Session, wanted: Option<&str>) -> IndexerResult<Reset> {
    let tables = if session.version().await? < RECORDING_VERSION { &BY_PIPELINE[..3] } else { &BY_PIPELINE };
    // A pipeline that has only a cursor here keeps tables of its own.
    let mut all = BTreeSet::new();
    for table in tables.iter().filter(|table| **table != "archivolt_cursors") {
        for row in session.query(&format!("SELECT DISTINCT pipeline FROM {table}"), []).await? {
            all.insert(row.get::<String>(0)?);
        }
    }
    let cursors = session.cursors().await?;
    let pipelines = match wanted {
        None => Vec::from_iter(all.clone()),
        Some(name) if all.contains(name) || cursors.iter().any(|stored| stored.pipeline == name) => {
            vec![name.to_owned()]
        }
        Some(name) => {
            let known = printable(&Vec::from_iter(all).join(", "));
            return Err(Error::Config(format!(
                "there is no pipeline `{}`. The database has: {known}",
                printable(name)
            )));
        }
    };
    let is_whole = all.iter().all(|name| pipelines.contains(name));
    let mut rows = BTreeMap::new();
    for (table, first, last) in doomed(session, &pipelines, is_whole).await? {
        *rows.entry(table).or_default() += Holding::measure(session, table, first, last).await?.rows;
    }
    if is_whole {
        rows.insert("accounts", session.number("SELECT count(*) FROM accounts", []).await?.unwrap_or(0));
    }
    Ok(Reset { pipelines, rows, is_whole })
}

/// Each table, with the first and last of the heights that go from it.
async fn doomed(
    session: &mut Session,
    pipelines: &[String],
    is_whole: bool,
) -> IndexerResult<Vec<(&'static str, u64, u64)>> {
    let mut doomed = Vec::new();
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let own = ranges::all(session, chain)
            .await?
            .into_iter()
            .filter(|range| pipelines.contains(&range.pipeline));
        let heights: Vec<_> = if is_whole {
            vec![(0, u64::MAX)]
        } else {
            own.map(|range| (range.first, range.end())).collect()
        };
        for (first, last) in heights {
            doomed.extend(tables_of(chain).iter().map(|table| (*table, first, last)));
        }
    }
    Ok(doomed)
}
