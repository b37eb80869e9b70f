//! Decides what a reset deletes, and refuses one that would lose too much. It changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_projection::{Progress, Span, pruning};

use crate::chain::holdings::{Holding, tables_of};
use crate::chain::ranges;
use crate::database::Session;
use crate::projections;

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
pub(super) type Doomed = (&'static str, u64, u64);

pub(super) async fn plan(session: &mut Session, scope: &ResetScope) -> IndexerResult<(Reset, Vec<Doomed>)> {
    let on = projections::progress(session).await?;
    let all = writers_of_tables(session, &on).await?;
    let cursors = session.cursors().await?;
    let mut pipelines = match &scope.pipeline {
        None => Vec::from_iter(all.clone()),
        Some(name) if all.contains(name) || cursors.iter().any(|stored| stored.pipeline == *name) => {
            vec![name.clone()]
        }
        Some(name) => {
            let known =
                if all.is_empty() { "none".to_owned() } else { printable(&Vec::from_iter(all).join(", ")) };
            return Err(Error::Config(format!(
                "there is no pipeline `{}`. The database has: {known}",
                printable(name)
            )));
        }
    };
    let is_whole = scope.below.is_none() && all.iter().all(|name| pipelines.contains(name));
    let doomed = match scope.below {
        Some(height) => oldest(session, &mut pipelines, height, &on).await?,
        None => whole_ranges(session, &pipelines, is_whole).await?,
    };
    // One that needs its blocks in order goes with its pipeline's cursor. It keeps what the oldest blocks did.
    let (mut in_order, by_range): (Vec<_>, Vec<_>) = on.into_iter().partition(|row| row.in_order);
    in_order.retain(|row| scope.below.is_none() && pipelines.contains(&row.pipeline));
    let mut rows = projections::row_counts(session, &in_order).await?;
    let blocks = doomed.iter().filter(|(table, ..)| *table == "blocks");
    let derived = blocks.flat_map(|&(_, first, last)| {
        projections::tables_of(&by_range).into_iter().map(move |own| (own.name, first, last))
    });
    for (table, first, last) in Vec::from_iter(doomed.iter().copied().chain(derived)) {
        *rows.entry(table).or_default() += Holding::measure(session, table, first, last).await?.rows;
    }
    if is_whole {
        rows.insert("accounts", session.number("SELECT count(*) FROM accounts", []).await?.unwrap_or(0));
    }
    Ok((Reset { pipelines, rows, is_whole }, doomed))
}

/// A pipeline that has only a cursor here keeps tables of its own, and is left out.
async fn writers_of_tables(session: &mut Session, on: &[Progress]) -> IndexerResult<BTreeSet<String>> {
    let rows = session.query("SELECT pipeline FROM archivolt_ranges", []).await?;
    let with_ours = on.iter().filter(|row| !row.in_order).map(|row| Ok(row.pipeline.clone()));
    rows.iter().map(|row| row.get(0)).chain(with_ours).collect()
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
    on: &[Progress],
) -> IndexerResult<Vec<Doomed>> {
    let mut affected = ranges::all(session, Chain::Arch).await?;
    affected.retain(|range| pipelines.contains(&range.pipeline) && range.first < height);
    *pipelines = affected.iter().map(|range| range.pipeline.clone()).collect();
    let mut doomed = Vec::new();
    for range in affected {
        let with_tables = Vec::from_iter(
            on.iter()
                .filter(|row| {
                    row.is_follower || (!row.tables.is_empty() && (row.in_order || row.height.is_some()))
                })
                .cloned(),
        );
        if let Some((needed, row)) =
            pruning::first_needed(session, &with_tables, &Span::new(&range.pipeline, range.first, height - 1))
                .await?
        {
            let what = if row.name == projections::LEDGER {
                "the token ledger".to_owned()
            } else {
                format!("`{}`", row.name)
            };
            return Err(Error::Config(printable(&format!(
                "{what} still needs block {needed}. Nothing was deleted. Run pipeline `{}` first",
                row.pipeline
            ))));
        }
        if ranges::stored_height(session, Chain::Arch, &range).await? < Some(height) {
            return Err(Error::Config(format!(
                "{range} has no block from {height} on. Reset it whole, by its name"
            )));
        }
        doomed.extend(tables_of(Chain::Arch).iter().map(|table| (*table, range.first, height - 1)));
    }
    Ok(doomed)
}
