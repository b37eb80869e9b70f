//! Lets several pipelines share the tables, each with heights of its own.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::ops::RangeInclusive;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_database::{Cell, Table};
use archivolt_projection::chain::Stretch;

use crate::database::{PROJECTIONS_VERSION, Row, Session, version};
use crate::schema::{BITCOIN_BLOCKS, BLOCKS};

/// What a pipeline stores.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub(crate) programs: Choice,
    pub(crate) ends: HashMap<Chain, u64>,
}

/// The programs whose transactions are stored. Empty means all.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Choice(pub(crate) BTreeSet<Pubkey>);

/// A pipeline's heights on one chain.
pub(crate) struct Range {
    pub(crate) pipeline: String,
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
    pub(crate) programs: Choice,
    /// While programs are being added: the new choice, and the blocks that have yet to get it.
    pub(crate) widening: Option<(Choice, RangeInclusive<u64>)>,
    pub(crate) whole_from: Option<u64>,
}

/// A block's place and both its hashes, as stored.
pub(crate) struct Link {
    pub(crate) height: u64,
    pub(crate) hash: String,
    pub(crate) previous_hash: String,
}

/// A chain's stored name, and its table of blocks.
pub(crate) fn storage(chain: Chain) -> (&'static str, &'static Table) {
    if chain == Chain::Bitcoin { ("bitcoin", &BITCOIN_BLOCKS) } else { ("arch", &BLOCKS) }
}

impl Choice {
    pub(crate) fn parse(list: &str) -> IndexerResult<Self> {
        list.split_whitespace().map(parse_pubkey).collect::<IndexerResult<_>>().map(Self)
    }

    /// As it is stored.
    pub(crate) fn list(&self) -> String {
        self.names().join(" ")
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.0.iter().map(Pubkey::to_string).collect()
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.0.is_empty() || (!other.0.is_empty() && self.0.is_superset(&other.0))
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { formatter.write_str("all") } else { formatter.write_str(&self.list()) }
    }
}

impl Range {
    pub(crate) fn end(&self) -> u64 {
        self.last.unwrap_or(u64::MAX)
    }

    pub(crate) fn has_all_programs(&self) -> bool {
        self.programs.0.is_empty()
    }

    /// What a run must choose at least. Programs that no stored block has been given yet can be called off.
    fn least_programs(&self) -> &Choice {
        self.widening
            .as_ref()
            .filter(|(_, lacking)| *lacking.start() > self.first)
            .map_or(&self.programs, |(programs, _)| programs)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "pipeline `{}` (blocks {} ", printable(&self.pipeline), self.first)?;
        match self.last {
            Some(last) => write!(formatter, "to {last})"),
            None => write!(formatter, "and up)"),
        }
    }
}

/// Lowest first. The tables may be of any version, or absent.
pub(crate) async fn all(session: &mut Session, chain: Chain) -> IndexerResult<Vec<Range>> {
    let later = match version(session).await? {
        0 => return Ok(Vec::new()),
        PROJECTIONS_VERSION.. => "whole_from, new_programs, lacks_from, lacks_to",
        _ => "CAST(NULL AS BIGINT), CAST(NULL AS TEXT)",
    };
    let sql = format!(
        "SELECT pipeline, first_height, last_height, programs, {later} FROM archivolt_ranges WHERE chain = $1 ORDER BY 2"
    );
    let range = |row: &Row| {
        let widening = |list| IndexerResult::Ok((Choice::parse(list)?, row.number(6)?..=row.number(7)?));
        Ok(Range {
            pipeline: row.get(0)?,
            first: row.number(1)?,
            last: row.optional_number(2)?,
            programs: Choice::parse(row.get(3)?)?,
            whole_from: row.optional_number(4)?,
            widening: row.get::<Option<&str>>(5)?.map(widening).transpose()?,
        })
    };
    session.query(&sql, [storage(chain).0.into()]).await?.iter().map(range).collect()
}

/// The Arch ranges, as projections see them.
pub(crate) async fn stretches(session: &mut Session) -> IndexerResult<Vec<Stretch>> {
    let mut stretches = Vec::new();
    for range in all(session, Chain::Arch).await? {
        let (mut stretch, keys) = (Stretch::default(), |choice: Choice| Vec::from_iter(choice.0));
        stretch.last = stored_height(session, Chain::Arch, &range).await?;
        (stretch.pipeline, stretch.first, stretch.end) = (range.pipeline, range.first, range.last);
        stretch.programs = keys(range.programs);
        stretch.widening = range.widening.map(|(programs, lacking)| (keys(programs), lacking));
        stretch.whole_from = range.whole_from.unwrap_or(u64::MAX);
        stretches.push(stretch);
    }
    Ok(stretches)
}

pub(crate) async fn own(session: &mut Session, pipeline: &str, chain: Chain) -> IndexerResult<Option<Range>> {
    Ok(all(session, chain).await?.into_iter().find(|range| range.pipeline == pipeline))
}

/// Refuses a run that leaves out a program of the stored rows, and records a new end for the ranges that the
/// pipeline already has.
pub(crate) async fn reopen(session: &mut Session, pipeline: &str, scope: &Scope) -> IndexerResult<()> {
    lock(session).await?;
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let Some(range) = own(session, pipeline, chain).await? else { continue };
        check_programs(chain, &range, scope)?;
        let stored = stored_height(session, chain, &range).await?;
        let sql = "UPDATE archivolt_ranges SET whole_from = $3 WHERE pipeline = $1 AND chain = $2 AND whole_from IS NULL";
        session
            .query(sql, [pipeline.into(), storage(chain).0.into(), stored.map_or(0, |last| last + 1).into()])
            .await?;
        if stored.zip(scope.ends.get(&chain)).is_some_and(|(height, end)| height <= *end) {
            claim(session, pipeline, chain, range.first, scope).await?;
        }
    }
    Ok(())
}

/// The highest block of a range that is stored.
pub(crate) async fn stored_height(
    session: &mut Session,
    chain: Chain,
    range: &Range,
) -> IndexerResult<Option<u64>> {
    let sql = format!("SELECT max(height) FROM {} WHERE height BETWEEN $1 AND $2", storage(chain).1.name);
    session.number(&sql, [range.first.into(), range.end().into()]).await
}

fn check_programs(chain: Chain, stored: &Range, scope: &Scope) -> IndexerResult<()> {
    let (theirs, ours) = (stored.least_programs(), &scope.programs);
    if chain != Chain::Arch || ours.includes(theirs) {
        return Ok(());
    }
    Err(Error::Config(format!(
        "{stored} stored the transactions of these programs: {theirs}. Going on with others ({ours}) would leave the \
         tables inconsistent: a program can be added, and not removed. Choose those too, or index into a new database"
    )))
}

/// Records the range of a pipeline that is about to write `height`, unless it conflicts with another.
pub(crate) async fn claim(
    session: &mut Session,
    pipeline: &str,
    chain: Chain,
    height: u64,
    scope: &Scope,
) -> IndexerResult<()> {
    let stored = all(session, chain).await?;
    let (earlier, others): (Vec<_>, Vec<_>) =
        stored.into_iter().partition(|range| range.pipeline == pipeline);
    if earlier.is_empty() {
        others.iter().try_for_each(|range| check_programs(chain, range, scope))?;
    }
    let first = earlier.first().map_or(height, |earlier| earlier.first.min(height));
    let ours = Range {
        pipeline: pipeline.to_owned(),
        first,
        last: scope.ends.get(&chain).copied(),
        programs: scope.programs.clone(),
        widening: None,
        whole_from: None,
    };
    if let Some(other) = others.iter().find(|other| other.first <= ours.end() && ours.first <= other.end()) {
        return Err(Error::Custom(format!(
            "{ours} would overlap {other}. Pipelines that share the tables need ranges that don't"
        )));
    }
    let sql = "INSERT INTO archivolt_ranges (pipeline, chain, first_height, last_height, programs, whole_from)
               VALUES ($1, $2, $3, $4, $5, 0) ON CONFLICT (pipeline, chain) DO UPDATE SET first_height = $3, last_height = $4";
    let values: [Cell; 5] = [
        pipeline.into(),
        storage(chain).0.into(),
        first.into(),
        ours.last.into(),
        ours.programs.list().into(),
    ];
    session.query(sql, values).await.map(drop)
}

/// Checks a run of new blocks against the stored blocks just below and just above it.
pub(crate) async fn check_links(
    session: &mut Session,
    chain: Chain,
    first: &Link,
    last: &Link,
) -> IndexerResult<()> {
    let table = storage(chain).1.name;
    if session.exists(&format!("SELECT 1 FROM {table} WHERE height = $1"), [first.height.into()]).await? {
        return Err(Error::Custom(format!(
            "block {} is in `{table}` already, though no cursor covers it. Was the cursor deleted? Start over with \
             `archivolt reset`",
            first.height
        )));
    }
    let below = first.height.checked_sub(1).map(|height| (height, "hash", first, &first.previous_hash));
    let above = last.height.checked_add(1).map(|height| (height, "previous_hash", last, &last.hash));
    for (height, column, ours, expected) in below.into_iter().chain(above) {
        let sql = format!("SELECT 1 FROM {table} WHERE height = $1 AND {column} <> $2");
        if !session.query(&sql, [height.into(), expected.as_str().into()]).await?.is_empty() {
            return Err(Error::Custom(format!(
                "block {} doesn't link to block {height} in `{table}`: the two are from different chains or \
                 forks. If the chain has forked there, run the pipeline that holds block {height} again, and then this one",
                ours.height
            )));
        }
    }
    Ok(())
}

/// Keeps other pipelines from claiming a range, or writing its end, until the next commit. SQLite has
/// one writer at a time anyway.
pub(crate) async fn lock(session: &mut Session) -> IndexerResult<()> {
    if session.is_postgres() {
        session.query("LOCK TABLE archivolt_ranges IN EXCLUSIVE MODE", []).await?;
    }
    Ok(())
}
