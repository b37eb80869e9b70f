//! Deletes rows together with the records that vouch for them: all of a pipeline's, or its oldest.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;

use crate::addresses::ADDRESSES;
use crate::database::{RECORDING_VERSION, Session};
use crate::holdings::{Holding, tables_of};
use crate::ledger::LEDGER;
use crate::{Database, changes, facts, ranges, tallies};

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

/// What to delete. The default is all rows and cursors of every pipeline that writes the standard tables.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ResetScope {
    /// Only this pipeline's.
    pub pipeline: Option<String>,
    /// Only the Arch rows below this height. The cursors stay, and each range then starts there.
    pub below: Option<u64>,
}

/// What a reset deletes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reset {
    /// The pipelines that it concerns.
    pub pipelines: Vec<String>,
    /// How many rows go from each table.
    pub rows: BTreeMap<&'static str, u64>,
    /// Whether no pipeline is left, so that the database may then take another network.
    pub is_whole: bool,
}

/// A table, and the first and last of the heights that go from it.
type Doomed = (&'static str, u64, u64);

impl Database {
    /// What [`reset`](Self::reset) would delete. It changes nothing.
    pub async fn plan_reset(&self, scope: &ResetScope) -> IndexerResult<Reset> {
        Ok(plan(&mut self.snapshot().await?, scope).await?.0)
    }

    /// Deletes in one transaction. It fails if one of the pipelines is running. Tables of your own are not touched.
    pub async fn reset(&self, scope: &ResetScope) -> IndexerResult<Reset> {
        let mut writers = Vec::new();
        let outcome = self.reset_as(scope, &mut writers).await;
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

    async fn reset_as(&self, scope: &ResetScope, writers: &mut Vec<Self>) -> IndexerResult<Reset> {
        let mut locked = self.plan_reset(scope).await?.pipelines;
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
        crate::ranges::lock(&mut session).await?;
        let (reset, doomed) = plan(&mut session, scope).await?;
        if reset.pipelines.iter().any(|name| !locked.contains(name)) {
            return Err(Error::Custom(
                "a new pipeline has just started. Nothing was deleted. Stop it first".to_owned(),
            ));
        }
        for (table, first, last) in doomed.into_iter().rev() {
            let sql = format!("DELETE FROM {table} WHERE height BETWEEN $1 AND $2");
            session.query(&sql, [first.into(), last.into()]).await?;
        }
        for name in &reset.pipelines {
            match scope.below {
                Some(height) => raise_start(&mut session, name, height).await?,
                None => forget_pipeline(&mut session, name).await?,
            }
        }
        if loses_ledger(&mut session, scope, &reset.pipelines).await? {
            LEDGER.turn_off(&mut session).await?;
        }
        if reset.is_whole && ADDRESSES.record(&mut session).await?.is_some() {
            ADDRESSES.turn_off(&mut session).await?;
        }
        for table in SHARED.iter().filter(|_| reset.is_whole) {
            session.query(&format!("DELETE FROM {table}"), []).await?;
        }
        drop(session);
        writers[0].commit().await.map(|()| reset)
    }
}

/// A pipeline whose cursors and blocks were both deleted by hand is a new one.
pub(crate) async fn forget_if_emptied(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    let mut emptied = Vec::new();
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let Some(range) = ranges::own(session, pipeline, chain).await? else { continue };
        if ranges::stored_height(session, chain, &range).await?.is_some() {
            return Ok(());
        }
        emptied.push(chain);
    }
    for chain in emptied {
        forget_pipeline(session, pipeline).await?;
        if !session.exists(&format!("SELECT 1 FROM {}", tables_of(chain)[0]), []).await? {
            session
                .query("DELETE FROM archivolt_facts WHERE name = $1", [facts::genesis_name(chain).into()])
                .await?;
        }
    }
    Ok(())
}

async fn forget_pipeline(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    for table in BY_PIPELINE
        .into_iter()
        .chain(tallies::TABLES)
        .chain(["archivolt_outlooks", crate::undecoded::TABLE.name])
    {
        session.query(&format!("DELETE FROM {table} WHERE pipeline = $1"), [pipeline.into()]).await?;
    }
    changes::start_over(session).await
}

/// The next run checks what is left against the cursor, and counts it afresh.
async fn raise_start(session: &mut Session, pipeline: &str, height: u64) -> IndexerResult<()> {
    let sql = "UPDATE archivolt_ranges SET first_height = $2 WHERE pipeline = $1 AND chain = 'arch'";
    session.query(sql, [pipeline.into(), height.into()]).await?;
    let sql = "DELETE FROM archivolt_holdings WHERE pipeline = $1 AND table_name <> 'bitcoin_blocks'";
    session.query(sql, [pipeline.into()]).await?;
    crate::undecoded::outdate(session, pipeline).await?;
    tallies::rewind(session, pipeline, 0).await?;
    let Some(range) = ranges::own(session, pipeline, Chain::Arch).await? else { return Ok(()) };
    if let Some(stored) = ranges::stored_height(session, Chain::Arch, &range).await? {
        tallies::add_blocks(session, &range, stored).await?;
    }
    if ADDRESSES.record(session).await?.is_some() {
        tallies::recount_addresses(session, &range).await?;
    }
    Ok(())
}

async fn plan(session: &mut Session, scope: &ResetScope) -> IndexerResult<(Reset, Vec<Doomed>)> {
    let all = writers_of_tables(session).await?;
    let cursors = session.cursors().await?;
    let mut pipelines = match &scope.pipeline {
        None => Vec::from_iter(all.clone()),
        Some(name) if all.contains(name) || cursors.iter().any(|stored| stored.pipeline == *name) => {
            vec![name.clone()]
        }
        Some(name) => {
            let known = printable(&Vec::from_iter(all).join(", "));
            return Err(Error::Config(format!(
                "there is no pipeline `{}`. The database has: {known}",
                printable(name)
            )));
        }
    };
    let is_whole = scope.below.is_none() && all.iter().all(|name| pipelines.contains(name));
    let mut doomed = match scope.below {
        Some(height) => oldest(session, &mut pipelines, height).await?,
        None => whole_ranges(session, &pipelines, is_whole).await?,
    };
    if ADDRESSES.record(session).await?.is_some() {
        let blocks = doomed.clone().into_iter().filter(|(table, ..)| *table == "blocks");
        doomed.extend(blocks.map(|(_, first, last)| (ADDRESSES.tables[0], first, last)));
    }
    let mut rows = BTreeMap::new();
    if loses_ledger(session, scope, &pipelines).await? {
        rows.extend(LEDGER.counts(session).await?);
    }
    for &(table, first, last) in &doomed {
        *rows.entry(table).or_default() += Holding::measure(session, table, first, last).await?.rows;
    }
    if is_whole {
        rows.insert("accounts", session.number("SELECT count(*) FROM accounts", []).await?.unwrap_or(0));
    }
    Ok((Reset { pipelines, rows, is_whole }, doomed))
}

/// The ledger goes with its pipeline's cursor. It keeps what the oldest blocks did.
async fn loses_ledger(
    session: &mut Session,
    scope: &ResetScope,
    pipelines: &[String],
) -> IndexerResult<bool> {
    let owner = LEDGER.record(session).await?.map(|record| record.pipeline);
    Ok(scope.below.is_none() && owner.is_some_and(|owner| pipelines.contains(&owner)))
}

/// A pipeline that has only a cursor here keeps tables of its own, and is left out.
async fn writers_of_tables(session: &mut Session) -> IndexerResult<BTreeSet<String>> {
    let tables = if crate::database::version(session).await? < RECORDING_VERSION {
        &BY_PIPELINE[..3]
    } else {
        &BY_PIPELINE
    };
    let mut names = BTreeSet::new();
    for table in tables.iter().filter(|table| **table != "archivolt_cursors") {
        for row in session.query(&format!("SELECT DISTINCT pipeline FROM {table}"), []).await? {
            names.insert(row.get(0)?);
        }
    }
    Ok(names)
}

async fn whole_ranges(
    session: &mut Session,
    pipelines: &[String],
    is_whole: bool,
) -> IndexerResult<Vec<Doomed>> {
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

/// Leaves in `pipelines` only those that start below `height`.
async fn oldest(
    session: &mut Session,
    pipelines: &mut Vec<String>,
    height: u64,
) -> IndexerResult<Vec<Doomed>> {
    crate::ledger::check_has_had(session, height).await?;
    let mut affected = ranges::all(session, Chain::Arch).await?;
    affected.retain(|range| pipelines.contains(&range.pipeline) && range.first < height);
    *pipelines = affected.iter().map(|range| range.pipeline.clone()).collect();
    let mut doomed = Vec::new();
    for range in affected {
        if ranges::stored_height(session, Chain::Arch, &range).await? < Some(height) {
            return Err(Error::Config(format!(
                "{range} has no block from {height} on. Reset it whole, by its name"
            )));
        }
        doomed.extend(tables_of(Chain::Arch).iter().map(|table| (*table, range.first, height - 1)));
    }
    Ok(doomed)
}
